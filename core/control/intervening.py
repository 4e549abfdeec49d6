"""`intervene`: a model under measures is another model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..engines.simulation import check_model
from ..errors import InputError, quote, suggest
from ..model.declaration import MAX_VALUE, Flow, Model
from ..model.editing import rewritten, substitute, unused_name
from ..model.expression import ONE, ZERO, Expression, Name, Number, call, difference, literal, product, total
from ..model.guesses import reached, routes
from ..model.roles import has_implicit_susceptibles, infectious_hosts
from ..model.stratification import setting_parameter
from ..model.values import checked
from ..translation import N_, _
from .measures import ALWAYS, KINDS, Given, Measure, Timeline, read_measures, unmet_needs
from .remodelling import Remodelling

# No measure moves more than this many times what a compartment holds in a day, so that none turns negative.
FASTEST = 100.0
ONSET_STAGES = 4


def intervene(model: Model, interventions: Given) -> Model:
    """Put a model under measures. Everyone whom they move still counts in N.

    Parameters
    ----------
    model : Model
    interventions : list of dict
        Up to 24. Each has a `kind`, and says how strong it is. Rates are per unit of the model's time.

        - "contacts": every infection is multiplied by 1 - `cut`.
        - "vaccination": `doses`, or a `percent` of the people, or `per_case` and `per_quarantined` doses for each
          person infectious or in quarantine. The share `efficacy` become immune, or if it is `leaky` all are that much
          less at risk. `onset` is the mean time until they are, `waning` the rate at which they stop being, and
          `stock` the doses in all. With `also_immune`, those who had the disease get their share of the doses.
        - "quarantine": the infectious move at `rate` to where they infect nobody.
        - "protection": the susceptible move at `rate` to where they cannot be infected.
        - "parameter": the one of this `name` takes a `value`, or is multiplied by a `factor`.

        Each acts from `start` up to `end`, which may be dates, or in `periods` of [start, end, strength]. `groups`
        names groups or compartments, and `capacity` limits the people reached in a unit of time. It may follow the
        infectious share of the people, as it was a `delay` ago: from `on_above` until `off_below`, or with half its
        strength at `half_at`.

    Returns
    -------
    Model
        With a parameter for each strength, such as "contacts_cut", and new compartments after its own.

    Raises
    ------
    InputError
        If an intervention is not valid, or this model cannot take it.

    Examples
    --------
    >>> sir = brote.load_model("sir")
    >>> changed = brote.intervene(sir, [{"kind": "contacts", "cut": 0.2}, {"kind": "quarantine", "rate": 0.05}])
    >>> changed.compartments, round(brote.analyse(changed).r0, 6)
    (('S', 'I', 'R', 'Q'), 1.6)
    """
    measures = read_measures(interventions, Timeline(check_model(model).calendar))[0]
    for message in unmet_needs(measures):
        raise InputError(str(message))
    return under(model, measures).model


@dataclass(frozen=True, eq=False, kw_only=True)
class Intervened:
    model: Model
    # By the name of one of the model's own compartments or flows, those that stand for the same under the measures.
    copies: dict[str, list[str]]
    dose_flows: list[str]
    # By the label of each measure that moves people, its flows.
    moves: dict[str, list[str]]
    # The infectious people, with those of them who are in quarantine.
    infectious: list[str]
    # For each measure, the parameter of each of its strengths.
    gains: list[dict[str, str]] = field(default_factory=list)


def under(
    model: Model, measures: Sequence[Measure], counts_doses: bool = False, fastest: Expression | None = None
) -> Intervened:
    """Apply the measures to the model.

    With `counts_doses`, doses given in vain have a flow too. A `fastest` of 0 lets compartments be overdrawn.
    """
    ill = [model.compartments[index] for index in infectious_hosts(model)]
    if not measures:
        return Intervened(model=model, copies={}, dose_flows=[], moves={}, infectious=ill)
    work = Remodelling(model)
    labels, gains = _labels(measures), [dict[str, str]()] * len(measures)
    for place in sorted(range(len(measures)), key=lambda place: list(KINDS).index(measures[place].kind)):
        measure = replace(measures[place], label=labels[place])
        if measure.kind != "parameter" and not work.model.infections:
            raise InputError(
                _("No flow of this model infects anyone, so there is nothing to act on. Mark the infected.")
            )
        if measure.kind not in ("contacts", "parameter") and has_implicit_susceptibles(work.base):
            raise InputError(_("The susceptible have no compartment here, so nobody can be moved. Give them one."))
        if measure.kind not in ("contacts", "parameter") and work.has_remainders:
            raise InputError(
                _("An infection's rate does not name those whom it infects. Write their compartment in it.")
            )
        application = _Application(work, measure, fastest or Number(FASTEST * model.calendar.days), counts_doses)
        getattr(application, measure.kind)()
        gains[place] = {key: gain.name for key, gain in application.gains.items()}
    vaccinations = [label for label, measure in zip(labels, measures, strict=True) if measure.kind == "vaccination"]
    return Intervened(
        model=work.finished(),
        copies=work.copies,
        dose_flows=[flow for label in vaccinations for flow in work.moves[label]],
        moves=work.moves,
        infectious=[*ill, *(copy for name in ill for copy in work.copies.get(name, ()))],
        gains=gains,
    )


def asked(label: str) -> str:
    """The definition of the people that a measure asks for in a unit of time, before its capacity."""
    return f"asked_{label}"


def strength(label: str, period: int) -> str:
    """The parameter of a measure's strength in one of its periods."""
    return f"{label}_{period + 1}"


def _labels(measures: Sequence[Measure]) -> list[str]:
    kinds = [measure.kind for measure in measures]
    numbers = [kinds[: place + 1].count(kind) for place, kind in enumerate(kinds)]
    return [
        measure.label or measure.kind + (str(number) if number > 1 else "")
        for measure, number in zip(measures, numbers, strict=True)
    ]


class _Application:
    """One measure being applied. It has a method for each kind."""

    def __init__(self, work: Remodelling, measure: Measure, fastest: Expression, counts_doses: bool) -> None:
        self.work, self.measure, self.fastest, self.label = work, measure, fastest, measure.label
        self.counts_doses = counts_doses or measure.vaccine.stock is not None
        self.chosen = work.chosen(measure.groups, measure.kind != "contacts")
        self.gains = {
            key: Name(value)
            if isinstance(value, str)
            else work.parameter(f"{self.label}_{key}", value, 1.0 if key == "cut" else MAX_VALUE)
            for key, value in measure.strengths.items()
        }
        self.level = self._level()

    def contacts(self) -> None:
        work, setting = self.work, self.measure.target
        kept = work.define(f"{self.label}_kept", difference(ONE, product([self.level, self.gains["cut"]])))
        if not setting:
            flows = map(work.current, work.model.infections or ())
            work.scale({flow.name: kept for flow in flows if (flow.source or flow.target) in self.chosen})
            return
        settings = [
            name.removeprefix(setting_parameter(""))
            for name in work.base.parameter_index
            if name.startswith(setting_parameter(""))
        ]
        if setting not in settings:
            raise InputError(
                _(
                    "The model has no contacts in {name}. {remedy}",
                    name=quote(setting),
                    remedy=suggest(setting, settings),
                )
            )
        if self.measure.groups:
            raise InputError(_("Contacts in a setting are cut for everyone. Leave out the groups, or the setting."))
        self._change(setting_parameter(setting), product([kept, Name(setting_parameter(setting))]))

    def parameter(self) -> None:
        base, name = self.work.base, self.measure.target
        if name not in base.parameter_index:
            remedy = suggest(name, base.parameter_index)
            raise InputError(_("The model has no parameter {name}. {remedy}", name=quote(name), remedy=remedy))
        declared, given = base.parameters[base.parameter_index[name]], self.measure.strengths
        checked(given.get("value", declared.value * float(given.get("factor", 1.0))), name, declared.min, declared.max)
        times = [lag.arguments[1] for lag in base.calls("lag")]
        times += [tree for event in base.events for tree in (*event.at, event.every, event.until) if tree]
        if any(name in base.inputs_of(tree) for tree in times) or not any(
            name in base.inputs_of(tree) for tree in base.expressions
        ):
            raise InputError(
                _("{name} sets a delay, a time or only the start, so it cannot change during a run.", name=quote(name))
            )
        wanted = self.gains.get("value") or product([self.gains["factor"], Name(name)])
        self._change(name, total([Name(name), product([self.level, difference(wanted, Name(name))])]))

    def quarantine(self) -> None:
        work, into = self.work, self.measure.into
        sources = [name for name in work.infectious if name in self.chosen]
        later = reached(sources, routes(work.base.flows), set(work.base.compartments) - set(work.infectious))
        copies = dict.fromkeys(sources, into) if into else self._copies(later, "Q", N_("Quarantined"))
        for name, copy in () if into else copies.items():
            for flow in work.exits(name):
                work.copy_flow(flow, copy, copies.get(flow.target or "", flow.target), ONE, copy)
        work.quarantined += dict.fromkeys(copies.values())
        demands = {name: product([self.gains["rate"], self._seen([name])]) for name in sources}
        self._move(self._delivered(demands, bool(self.measure.limits.delay or into)), copies)

    def protection(self) -> None:
        work, into = self.work, self.measure.into
        sources = [name for name in work.susceptible if name in self.chosen]
        copies = dict.fromkeys(sources, into) if into else self._shelters(sources, "P", N_("Protected"))
        # It acts on whoever is susceptible now. Only reports of cases are late.
        self._move(
            self._delivered({name: product([self.gains["rate"], Name(name)]) for name in sources}, bool(into)), copies
        )

    def vaccination(self) -> None:
        work, vaccine, into = self.work, self.measure.vaccine, self.measure.into
        sources = [name for name in work.susceptible if name in self.chosen]
        people = [
            name
            for name in work.model.counted
            if name in self.chosen and (name in work.people or name not in work.base.compartments)
        ]
        per: dict[str, Expression] = {"doses": ONE, "percent": call("/", total(map(Name, people)), Number(100.0))}
        per |= {
            "per_case": self._seen([n for n in work.infectious if n in self.chosen]),
            "per_quarantined": self._seen([n for n in work.quarantined if n in self.chosen]),
        }
        doses = total(product([gain, per[key]]) for key, gain in self.gains.items())
        takers = (
            [name for name in work.people if name in self.chosen and name not in work.base.infected]
            if vaccine.also_immune
            else sources
        )
        pool = total(map(Name, takers))
        tally = work.compartment(f"{self.label}_given", None, N_("Doses given")) if self.counts_doses else None
        [given] = self._delivered({"": doses}, True, pool, tally).values()
        given = given if into else work.define(f"{self.label}_delivered", given)
        rates = {name: given if takers == [name] else product([given, call("/", Name(name), pool)]) for name in sources}
        taking = ONE if vaccine.leaky else literal(vaccine.efficacy)
        entries = dict.fromkeys(sources, into) if into else self._vaccinated(sources)
        self._move({name: product([taking, rate]) for name, rate in rates.items()}, entries, tally)
        if tally:
            unused = product([given, call("max", _share_in_vain(taking, sources, takers), ZERO)])
            work.moves[self.label].append(work.flow(Flow(f"{self.label}_in_vain", None, tally, unused)))

    def _vaccinated(self, sources: list[str]) -> dict[str, str]:
        """For each susceptible compartment, where a dose that takes moves its people."""
        work, vaccine = self.work, self.measure.vaccine
        if work.echoes and (vaccine.leaky or vaccine.onset):
            raise InputError(_("With a fixed stay, a vaccine must protect fully and at once. Use stages for the stay."))
        risk = literal(1 - vaccine.efficacy) if vaccine.leaky else None
        following = protected = self._shelters(sources, "V", N_("Vaccinated"), risk)
        for name, copy in protected.items() if vaccine.waning else ():
            work.flow(Flow(f"{self.label}_waning", copy, name, product([Number(vaccine.waning), Name(copy)])))
        for stage in range(ONSET_STAGES, 0, -1) if vaccine.onset else ():
            waiting = self._shelters(sources, f"U{stage}", N_("Not yet protected"), ONE)
            for name, copy in waiting.items():
                rate = product([Number(ONSET_STAGES / vaccine.onset), Name(copy)])
                work.flow(Flow(f"{copy}_onward", copy, following[name], rate))
            following = waiting
        return following

    def _shelters(self, sources: list[str], letter: str, title: str, risk: Expression | None = None) -> dict[str, str]:
        """Copies of susceptible compartments, whose people die and age alike. Only with a `risk` do they fall ill."""
        work, vaccine = self.work, self.measure.vaccine
        # Those who can still fall ill also take whatever else the model offers, such as a vaccine of its own.
        passable = set(work.people) - set(work.base.infected) if vaccine.leaky or vaccine.onset else work.susceptible
        later = reached(sources, routes(work.base.flows), set(work.base.compartments).difference(passable))
        copies = self._copies(later, letter, title)
        for name, copy in copies.items():
            for flow in work.exits(name):
                if flow.name in (work.base.infections or ()):
                    if risk:
                        work.copy_flow(flow, copy, flow.target, risk, copy)
                elif flow.target in copies or flow.target not in work.people:
                    work.copy_flow(flow, copy, copies.get(flow.target or "", flow.target), ONE, copy)
        return copies

    def _copies(self, names: set[str], letter: str, title: str) -> dict[str, str]:
        ordered = [name for name in self.work.base.compartments if name in names]
        return {
            name: self.work.compartment(f"{letter}_{name}" if len(names) > 1 else letter, name, title)
            for name in ordered
        }

    def _move(self, rates: dict[str, Expression], targets: dict[str, str], tally: str | None = None) -> None:
        if not rates:
            raise InputError(
                _(
                    "{measure} finds nobody to act on in these groups. Choose others.",
                    measure=_(KINDS[self.measure.kind]),
                )
            )
        others = ((tally, 1.0),) if tally else ()
        self.work.moves[self.label] = [
            self.work.flow(
                Flow(f"{self.label}_{name}" if len(rates) > 1 else self.label, name, targets[name], rate, others)
            )
            for name, rate in rates.items()
        ]

    def _delivered(
        self,
        demands: dict[str, Expression],
        may_overdraw: bool,
        pool: Expression | None = None,
        tally: str | None = None,
    ) -> dict[str, Expression]:
        """What is asked of each source, held to what it has, and all together to the capacity and the stock."""
        work, capacity, stock = self.work, self.measure.limits.capacity, self.measure.vaccine.stock
        whole = work.define(asked(self.label), product([self.level, total(demands.values())]))
        ceilings = [] if capacity is None else [literal(capacity)]
        if tally and stock is not None:
            ceilings.append(product([self.fastest, call("max", difference(literal(stock), Name(tally)), ZERO)]))
        rates = {}
        for name, demand in demands.items():
            held = [product([self.fastest, pool or Name(name)])] if may_overdraw and self.fastest != ZERO else []
            if len(demands) > 1:
                share = [call("min", ONE, call("/", ceilings[0], whole))] if ceilings else []
                limited = [product([self.level, demand, *share]), *held]
            else:
                limited = [whole, *held, *ceilings]
            rates[name] = call("min", *limited) if len(limited) > 1 else limited[0]
        return rates

    def _seen(self, names: list[str]) -> Expression:
        """Return the sum of these compartments as it is reported, which is after the measure's delay."""
        now, delay = total(map(Name, names)), self.measure.limits.delay
        return call("lag", now, Number(delay)) if delay and names else now

    def _level(self) -> Expression:
        """Return the share of its full strength that the measure has, by the time and by the prevalence."""
        work, limits, terms = self.work, self.measure.limits, []
        for index, (start, end, level) in enumerate(limits.periods):
            opening = [] if start == ALWAYS else [call(">=", Name("t"), _moment(start))]
            closing = [] if end is None else [call("<", Name("t"), _moment(end))]
            terms.append(product([work.parameter(strength(self.label, index), level, 1.0), *opening, *closing]))
        factors, cases = [total(terms)] if terms else [], self._seen(work.infectious)
        if limits.on_above is not None and limits.off_below is not None:
            factors.append(
                call("relay", call("/", cases, Name("N")), Number(limits.off_below), Number(limits.on_above))
            )
        if limits.half_at is not None:
            factors.append(call("/", cases, total([cases, product([Number(limits.half_at), Name("N")])])))
        return product(factors)

    def _change(self, name: str, value: Expression) -> None:
        """Every use of a parameter by the model reads `value`, in which an earlier change stands for it."""
        work = self.work
        earlier = work.changed.get(name)
        now = Name(unused_name(work.model, f"{name}_now"))
        if earlier:
            definitions = tuple(
                replace(item, name=now.name) if item.name == earlier else item for item in work.model.definitions
            )
            work.model = replace(work.model, definitions=definitions)
            work.define(earlier, substitute(value, {name: now}))
        else:
            work.model = rewritten(work.model, lambda tree: substitute(tree, {name: now}))
            work.changed[name] = work.define(now.name, value).name


def _share_in_vain(taking: Expression, sources: list[str], takers: list[str]) -> Expression:
    """1 - taking * sources / takers, rearranged: that difference is mostly rounding error while few are immune."""
    failing = difference(ONE, taking)
    if takers == sources:
        return failing
    immune = total(Name(name) for name in takers if name not in sources)
    outside = total(Name(name) for name in sources if name not in takers)
    missed = total([product([failing, total(map(Name, sources))]), difference(immune, outside)])
    return call("/", missed, total(map(Name, takers)))


def _moment(time: float | str) -> Expression:
    return Name(time) if isinstance(time, str) else literal(time)
