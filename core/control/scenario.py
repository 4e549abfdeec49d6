"""A scenario: the disease, the gains of three laws, and the limits that each law works under."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError, quote
from ..model.library import built_in
from ..model.values import checked, checked_positive, fill_population, parameter_values
from ..translation import N_, _

LAWS = {"protection": N_("Protection"), "quarantine": N_("Quarantine"), "vaccination": N_("Vaccination")}
GAINS = ("tau", "delta", "eps1", "eps2")
MAX_PERIODS = 24
MAX_DAYS = 40_000


class Period(NamedTuple):
    """From `start` until `end`, or for good, a measure works at this share of its full strength."""

    start: float
    end: float | None = None
    strength: float = 1.0


@dataclass(frozen=True)
class Limits:
    periods: tuple[Period, ...] = ()  # none: always on
    delay: float = 0.0
    capacity: float | None = None
    # Prevalences, as shares. The law is on from `on_above` until `off_below`, and at half its gain at `half_at`.
    on_above: float | None = None
    off_below: float | None = None
    half_at: float | None = None

    def check(self, law: str) -> None:
        check_periods(self.periods, law)
        checked(self.delay, _("{law}: the delay", law=law), 0, MAX_DAYS)
        if self.capacity is not None:
            checked(self.capacity, _("{law}: the capacity", law=law))
        for share in (self.on_above, self.off_below, self.half_at):
            if share is not None:
                checked_positive(share, _("{law}: a prevalence", law=law), 1.0)
        on, off = self.on_above, self.off_below
        if (on is None) != (off is None) or (on is not None and off is not None and off >= on):
            raise InputError(_("{law}: give both prevalences, and switch off at a lower one than on.", law=law))


@dataclass(frozen=True)
class Scenario:
    params: dict[str, float] = field(default_factory=dict)  # overrides of the SIRPQ model's values
    population: float = 47_615_034
    infected: float = 1_190_375.85
    limits: dict[str, Limits] = field(default_factory=dict)
    contact_cut: float = 0.0
    contact_periods: tuple[Period, ...] = ()
    latent_days: float = 0.0
    imported: float = 0.0

    def check(self) -> None:
        parameter_values(built_in("sirpq"), self.params)
        checked_positive(self.population, _("The population"))
        fill_population(self.population, {"I": checked(self.infected, _("The number infected"))}, "S")
        for law, limits in self.limits.items():
            if law not in LAWS:
                raise InputError(_("There is no law {law}. Use {laws}.", law=quote(law), laws=", ".join(LAWS)))
            limits.check(_(LAWS[law]))
        checked(self.contact_cut, _("The contact reduction"), 0, 1)
        check_periods(self.contact_periods, _("Contact reduction"))
        checked(self.latent_days, _("The latent period"), 0, MAX_DAYS)
        checked(self.imported, _("The number of imported cases"))

    @property
    def values(self) -> dict[str, float]:
        return {parameter.name: parameter.value for parameter in built_in("sirpq").parameters} | self.params

    def limits_of(self, law: str) -> Limits:
        return self.limits.get(law, Limits())

    def uncontrolled(self) -> "Scenario":
        params = self.params | dict.fromkeys(GAINS, 0.0)
        return replace(self, params=params, limits={}, contact_cut=0.0, contact_periods=())

    def ideal(self) -> "Scenario":
        """The same gains held for ever without limits or imports, which is what R0 and equilibria describe."""
        return replace(self, limits={}, contact_cut=0.0, contact_periods=(), imported=0.0)

    @property
    def is_ideal(self) -> bool:
        return not (self.contact_cut or self.imported or any(limits != Limits() for limits in self.limits.values()))


def check_periods(periods: tuple[Period, ...], what: str) -> None:
    if len(periods) > MAX_PERIODS:
        raise InputError(_("{what}: give at most {limit} periods.", what=what, limit=MAX_PERIODS))
    for start, end, strength in periods:
        checked(start, _("{what}: a start day", what=what))
        checked(strength, _("{what}: a strength", what=what), 0, 1)
        if end is not None and checked(end, _("{what}: an end day", what=what)) <= start:
            raise InputError(_("{what}: a period must end after it starts.", what=what))
    if any(later.start < (math.inf if earlier.end is None else earlier.end) for earlier, later in pairwise(periods)):
        raise InputError(_("{what}: list the periods in order, without overlaps.", what=what))
