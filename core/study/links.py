"""Models and scenarios as the entries of a link."""

from ..control.limits import Period
from ..control.sirpq.presets import OPENING
from ..control.sirpq.scenario import LAWS, Scenario
from ..formatting import exact
from ..model.declaration import Model
from ..model.formats.writer import model_text
from ..model.library import TEXTBOOK, built_in
from ..model.roles import main_compartment
from ..packing import pack

# The link's name for a model whose file it holds.
CUSTOM = "custom"
# The longest run of a model page, in the model's unit of time.
MAX_DURATION = 1_000_000
_SHARES = {"on": "on_above", "off": "off_below", "half": "half_at"}


def own_model_entries(model: Model) -> dict[str, str]:
    return {"model": CUSTOM, "spec": pack(model_text(model))}


def model_entries(model: Model) -> dict[str, str]:
    """A textbook model by its name and values, and any other as its file."""
    name = textbook_name(model)
    if name is None or model.calendar.start or model.calendar.days != 1:
        return own_model_entries(model)
    sizes = dict(zip(model.compartments, model.initial, strict=True))
    del sizes[main_compartment(built_in(name))]
    entries = {"model": name, "N": exact(sum(model.initial))} | {f"i.{key}": exact(size) for key, size in sizes.items()}
    return entries | {f"p.{parameter.name}": exact(parameter.value) for parameter in model.parameters}


def textbook_name(model: Model) -> str | None:
    """That of the textbook model with the same equations. An edited model may keep a name that no longer fits it."""

    def structure(which: Model) -> tuple[object, ...]:
        stated = which.not_people or (), which.susceptible, which.infections, which.deaths, which.r0_of_shares
        parts = which.flows, which.definitions, which.events, which.initial_formulas
        return which.compartments, which.infected, list(which.parameter_index), parts, stated

    return next((name for name in TEXTBOOK if structure(built_in(name)) == structure(model)), None)


def scenario_entries(scenario: Scenario, days: float) -> dict[str, str]:
    """The entries that differ from the control page's opening scenario."""
    opening = _entries(OPENING.scenario, OPENING.days)
    return {name: value for name, value in _entries(scenario, days).items() if value != opening[name]}


def _entries(scenario: Scenario, days: float) -> dict[str, str]:
    entries = {f"p.{name}": exact(value) for name, value in scenario.values.items()}
    entries |= {"N": exact(scenario.population), "i.I": exact(scenario.infected), "days": exact(days)}
    entries |= {"contact": _percent(scenario.contact_cut), "contact.days": _periods_text(scenario.contact_periods)}
    entries |= {
        name: exact(value) if value else ""
        for name, value in (("latent", scenario.latent_days), ("imported", scenario.imported))
    }
    for law in LAWS:
        limits = scenario.limits_of(law)
        entries[f"{law}.days"] = _periods_text(limits.periods)
        entries[f"{law}.delay"] = exact(limits.delay) if limits.delay else ""
        entries[f"{law}.capacity"] = "" if limits.capacity is None else exact(limits.capacity)
        entries |= {f"{law}.{name}": _percent(getattr(limits, field)) for name, field in _SHARES.items()}
    return entries


def _periods_text(periods: tuple[Period, ...]) -> str:
    return "; ".join(
        f"{exact(start)}-{'' if end is None else exact(end)}{'' if strength == 1 else f' x{exact(strength)}'}"
        for start, end, strength in periods
    )


def _percent(share: float | None) -> str:
    return f"{100 * share:.15g}" if share else ""
