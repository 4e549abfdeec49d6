"""The units that data and models count time in."""

from .translation import N_, _

DAYS_IN = {N_("day"): 1.0, N_("week"): 7.0, N_("month"): 365.25 / 12, N_("year"): 365.25}


def plural(unit: str | None) -> str:
    """Translated."""
    names = {"day": _("days"), "week": _("weeks"), "month": _("months"), "year": _("years")}
    return names[unit] if unit else _("time units")
