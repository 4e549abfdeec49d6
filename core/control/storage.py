"""Named scenarios as a versioned file. A link carries the same text, compressed."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from ..errors import InputError, quote
from ..model.values import checked_positive
from ..translation import _
from .scenario import MAX_DAYS, Limits, Period, Scenario

KIND, FORMAT = "brote-scenarios", 1
MAX_SCENARIOS = 6
MAX_NAME = 40
MAX_BYTES = 200_000


def dump(scenarios: Mapping[str, Scenario], days: float | None = None) -> str:
    """Every value is written, so that a file keeps its meaning if a default changes."""
    listed = [{"name": name, **asdict(replace(item, params=item.values))} for name, item in scenarios.items()]
    return json.dumps({"kind": KIND, "format": FORMAT, "days": days, "scenarios": listed}, indent=1, ensure_ascii=False)


def load(content: str | bytes) -> dict[str, Scenario]:
    foreign = InputError(_("This is not a whole scenario file. Open one that was saved from this page."))
    if len(content) > MAX_BYTES:
        raise foreign
    try:
        document = json.loads(content)
        if document["kind"] != KIND:
            raise foreign
        if document["format"] != FORMAT:
            raise InputError(
                _("This file has format {format}. Update Brote to open it.", format=quote(document["format"]))
            )
        scenarios: dict[str, Scenario] = {}
        for fields in document["scenarios"]:
            name = fields.pop("name")
            scenarios = with_scenario(scenarios, name, _scenario(fields))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise foreign from None
    return scenarios


def duration(content: str | bytes) -> float | None:
    """The days over which a file that loads was compared, if it says."""
    days = json.loads(content).get("days")
    return None if days is None else checked_positive(days, _("The duration"), MAX_DAYS)


def with_scenario(scenarios: Mapping[str, Scenario], name: str, scenario: Scenario) -> dict[str, Scenario]:
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME or not name.isprintable():
        raise InputError(_("Give the scenario a name of up to {limit} characters.", limit=MAX_NAME))
    if name in scenarios:
        raise InputError(_("There is already a scenario called {name}. Choose another name.", name=quote(name)))
    if len(scenarios) >= MAX_SCENARIOS:
        raise InputError(_("A comparison holds {limit} scenarios. Remove one first.", limit=MAX_SCENARIOS))
    scenario.check()
    return {**scenarios, name: scenario}


def merged(scenarios: Mapping[str, Scenario], more: Mapping[str, Scenario]) -> dict[str, Scenario]:
    """With those of `more` that are new. A name that is taken gets a number."""
    result = dict(scenarios)
    for name, scenario in more.items():
        names = (name, *(f"{name} {number}" for number in range(2, MAX_SCENARIOS + 3)))
        if scenario not in result.values():
            result[next(free for free in names if free not in result)] = scenario
    return result


def _scenario(fields: dict[str, Any]) -> Scenario:
    def periods(listed: Any) -> tuple[Period, ...]:
        return tuple(Period(*period) for period in listed)

    limits = {law: Limits(**own | {"periods": periods(own["periods"])}) for law, own in fields["limits"].items()}
    return Scenario(**fields | {"limits": limits, "contact_periods": periods(fields["contact_periods"])})
