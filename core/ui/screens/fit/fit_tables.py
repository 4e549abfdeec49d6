"""A fit in words and tables, for the page and for the report."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....fitting.likelihood.comparison import Comparison
from ....fitting.likelihood.derived import Estimate
from ....fitting.likelihood.problem import REPORTED
from ....fitting.likelihood.result import Fit, profile_of
from ....fitting.likelihoods import LIKELIHOODS
from ....formatting import number, percent
from ....model.formats.printing import symbol
from ....tables.meaning import time_label
from ....translation import _
from ...widgets.data_step import Data
from .fit_inputs import unknown_labels

Rows = list[dict[str, str]]
_MOST_ROWS = 120


@dataclass(frozen=True)
class Quantity:
    name: str
    label: str
    short: str
    estimate: Estimate
    error: float | None
    shown: tuple[str, str, str]

    @property
    def is_open(self) -> bool:
        """Whether the data leave it free to be arbitrarily large, or as near zero as they like."""
        return not math.isfinite(self.estimate.high) or (self.error is None and self.estimate.low <= 0)

    @property
    def interval(self) -> str:
        if not math.isfinite(self.estimate.high):
            return _("{low} or more", low=self.shown[1])
        return _("{low} to {high}", low=self.shown[1], high=self.shown[2])


def quantities(result: Fit, data: Data) -> list[Quantity]:
    """What was estimated, then what follows from it."""
    problem = profile_of(result).problem
    labels, found = unknown_labels([problem.model], data.time_unit), []
    for name, value in result.estimates.items():
        estimate = Estimate(value, *result.intervals[name])
        shown = [number(end) for end in estimate]
        short = symbol(name) if name in problem.model.parameter_index else f"{symbol(name[:-1])}(0)"
        if problem.changes and name in problem.changes.times:
            ends = np.clip(estimate, problem.start, problem.grid[-1])
            shown = [time_label(time) for time in problem.clock.index(ends.round(0 if data.dated else 2))]
            labels[name] = short = _("Start of period {number}", number=problem.changes.times.index(name) + 2)
        error = result.standard_errors[name]
        short = _("Reported") if name == REPORTED else short
        found.append(Quantity(name, labels[name], short, estimate, error, (shown[0], shown[1], shown[2])))
    for name, estimate in result.derived.items():
        if name == "infectious_period":
            label = short = _("Infectious period ({unit})", unit=data.time_units)
        else:
            label = short = "R0" if name == "r0" else _("R0 in period {number}", number=name.removeprefix("r0_"))
        if estimate.low < estimate.high:
            texts = (number(estimate.value), number(estimate.low), number(estimate.high))
            found.append(Quantity(name, label, short, estimate, None, texts))
    return found


def sentence(result: Fit, data: Data, cautions: int) -> str:
    found = {quantity.name: quantity for quantity in quantities(result, data)}
    model, r0 = result.model.name, found.get("r0")
    if r0 and not r0.is_open:
        wording = _("{model} fit: each early case infected about {r0} others (95% interval {low} to {high}).")
        value, low, high = (number(end, 3 if r0.estimate.high - r0.estimate.low > 0.1 else 4) for end in r0.estimate)
        opening = wording.format(model=model, r0=value, low=low, high=high)
    else:
        opening = _("{model} fitted to {count} observations.", model=model, count=len(result.frame))
    return f"{opening} {_('See the cautions below.')}" if cautions > 1 else opening


def headline_numbers(result: Fit, data: Data) -> list[tuple[str, str, str]]:
    found = quantities(result, data)
    main = [item for item in found if item.error is not None][:4] + [item for item in found if item.name == "r0"]
    return [
        (
            item.short,
            _("unclear") if item.is_open else item.shown[0],
            _("{label}. 95% interval: {interval}.", label=item.label, interval=item.interval),
        )
        for item in main
    ]


def estimates(result: Fit, data: Data) -> Rows:
    return [
        {
            _("Quantity"): item.label,
            _("Estimate"): _("not determined") if item.is_open else item.shown[0],
            _("Standard error"): number(item.error, 3) if item.error and math.isfinite(item.error) else "",
            _("95% interval"): item.interval,
        }
        for item in quantities(result, data)
    ]


def estimates_table(result: Fit, data: Data) -> pd.DataFrame:
    rows = [(item.name, item.label, *item.estimate, item.error) for item in quantities(result, data)]
    return pd.DataFrame(rows, columns=["name", "label", "estimate", "low", "high", "standard_error"])


def settings(result: Fit, data: Data) -> Rows:
    """Everything that was assumed, whether the user chose it or Brote did."""
    problem = profile_of(result).problem
    model, labels = problem.model, unknown_labels([problem.model], data.time_unit)
    lines = {
        _("Model"): model.name,
        _("Time"): _("Discrete, step {dt}", dt=number(problem.dt)) if problem.dt else _("Continuous"),
        _("Observed"): ", ".join(f"{item.column} = {item.target}" for item in problem.observations),
        _("Rows"): _("{first} to {last}", first=time_label(data.frame.index[0]), last=time_label(data.frame.index[-1])),
        _("Start"): time_label(problem.clock.moment(problem.start)),
        _("Noise"): _(LIKELIHOODS[problem.likelihood]),
        _("Population N (people)"): number(sum(result.model.initial), 6),
    }
    fixed = {
        parameter.name: float(value) for parameter, value in zip(model.parameters, problem.parameters, strict=True)
    }
    fixed |= {f"{name}0": value for name, value in zip(model.compartments, result.model.initial, strict=True)}
    for name, value in {**fixed, REPORTED: problem.reported}.items():
        if name not in result.estimates:
            is_time = problem.changes and name in problem.changes.times
            lines[labels[name]] = time_label(problem.clock.moment(value)) if is_time else number(value, 6)
    if result.size:
        lines[_("Negative binomial size (estimated)")] = number(result.size)
    lines |= {_("Log-likelihood"): number(result.log_likelihood, 6), "AICc": number(result.aicc, 6)}
    return [{_("Setting"): name, _("Value"): value} for name, value in lines.items()]


def assumptions(result: Fit, data: Data) -> str:
    """The rates that were held fixed, which the estimates stand or fall with."""
    problem = profile_of(result).problem
    skipped = {*result.estimates, *(problem.changes.times if problem.changes else ())}
    held = [
        f"{symbol(parameter.name)} = {number(value)}"
        for parameter, value in zip(problem.model.parameters, problem.parameters, strict=True)
        if parameter.name not in skipped and value
    ]
    wording = _('Assumed, not estimated: {values} (time in {unit}). Change this under "Fit settings".')
    return wording.format(values=", ".join(held), unit=data.time_units) if held else ""


def ranking(comparison: Comparison) -> Rows:
    return [
        {
            _("Model"): standing.model,
            _("Estimated values"): str(standing.unknowns),
            "AICc": f"{standing.aicc:.1f}",
            "ΔAICc": f"{standing.difference:.1f}",
            _("Weight"): percent(standing.weight),
        }
        for standing in comparison.standings
    ]


def verdict(comparison: Comparison) -> str:
    best = comparison.standings[0]
    if rivals := comparison.close_rivals:
        wording = _("No clear winner: {best} ranks first, but the data support {rivals} about as well.")
        return wording.format(best=best.model, rivals=", ".join(rivals))
    return _("Best model: {best}, with {weight} of the AICc weight.", best=best.model, weight=percent(best.weight))


def forecast(table: pd.DataFrame, last_seen: object, data: Data) -> Rows:
    ahead = table[table.index > last_seen]
    return [
        {
            data.axis.title: time_label(time),
            _("Counts"): row["column"],
            _("Forecast"): number(row["fitted"], 3),
            _("95% for the data"): _(
                "{low} to {high}", low=number(row["predicted_low"], 3), high=number(row["predicted_high"], 3)
            ),
        }
        for time, row in ahead.head(_MOST_ROWS).iterrows()
    ]
