"""On a page, a message names the controls, where in Python it names the arguments."""

from ...translation import N_, _

_LABELS = {
    "time": N_("Time"),
    "values": N_("Counts"),
    "regions_in_columns": N_("Each column is a region"),
    "as_of": N_("Date of report"),
    "where": N_("Choose rows by"),
    "aggregate": N_("Rows of the same time"),
    "first": N_("Prepare the data"),
    **dict.fromkeys(("decimal", "day_first", "weeks", "blank_is_zero"), N_("How the file is read")),
    **dict.fromkeys(("delay", "imported"), N_("Model, delay and imports")),
    "completeness": N_("Last rows complete (%)"),
    "ahead": N_("The epidemic"),
    "beds_today": N_("Admissions and deaths"),
    "weekly": N_("Prepare the data"),
    "dt": N_("Time step Δt (days)"),
}
# A button under the message sets this, or a list beside it that is named after the column.
_NEEDLESS = ("meanings", "transmission")


def control_for(setting: str) -> str | None:
    if setting in _LABELS:
        return _('under "{label}"', label=_(_LABELS[setting]))
    return "" if setting in _NEEDLESS else None
