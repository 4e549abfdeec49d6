"""`fit`, for one series or for every region of a long table."""

import argparse
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, quote, suggest
from ..model.declaration import Model
from ..model.library import load_model
from ..model.roles import main_compartment
from ..model.values import checked_positive, initial_state, parameter_values
from ..progress import watched
from ..tables import meaning, preparation
from ..tables.selection import matching_rows
from ..tables.series import Series
from ..translation import _
from . import batch, common, read

MAX_REGIONS = 10_000
SOME_FAILED = 1
Rows = list[dict[str, Any]]
_COLUMNS = ["name", "estimate", "low", "high", "standard_error", "aicc", "assumptions", "warnings", "error"]


def add_commands(add: common.AddParser) -> None:
    parser = common.command(add, "fit", _("Fit a model to a file, and print its estimates and intervals."), _run)
    common.add_model(parser)
    read.add_file(parser)
    parser.add_argument("--observe", action="append", default=[], metavar="COLUMN=TARGET")
    parser.add_argument("--free", action="append", metavar="NAME", help=_("a value to estimate; repeat for more"))
    parser.add_argument("--population", type=float)
    parser.add_argument("--start")
    parser.add_argument("--from", dest="first")
    parser.add_argument("--to", dest="last")
    parser.add_argument("--likelihood", choices=("normal", "poisson", "negbin"))
    parser.add_argument("--method", choices=("ode", "discrete"), default="ode")
    parser.add_argument(
        "--change", action="append", default=[], metavar="TIME", help=_("a change in transmission, or auto")
    )
    parser.add_argument("--by", metavar="COLUMN", help=_("fit each value of this column on its own"))
    common.add_scheduler(parser)


def _run(options: argparse.Namespace) -> int:
    model, table, where = load_model(options.model), read.table_of(options), read.filters(options)
    options.values = options.values or [column for column, _target in common.pairs(options.observe)] or None
    _check_names(model, options)
    if not options.by:
        with watched(common.progress_teller()):
            [rows] = batch.run(
                partial(_fit, model, options), [read.series_of(table, options, where)], options.scheduler
            )
        common.tell(*filter(None, [rows[0]["warnings"]]))
        common.write(pd.DataFrame(rows, columns=_COLUMNS), options.format, index=False)
        return 0
    column = table.find(options.by)
    distinct, codes = table.coded(column)
    regions = sorted(distinct[code] for code in np.unique(codes[matching_rows(table, where)]) if distinct[code])
    if not 0 < len(regions) <= MAX_REGIONS:
        raise InputError(_("--by needs a column with 1 to {limit:,} values. Choose another.", limit=MAX_REGIONS))
    tasks: list[Series | str] = []
    for region in regions:
        try:
            tasks.append(read.series_of(table, options, where | {column: [region]}))
        except InputError as refusal:
            tasks.append(str(refusal))
    results = dict(zip(regions, batch.run(partial(_attempt, model, options), tasks, options.scheduler), strict=True))
    failed = {region: rows[0]["error"] for region, rows in results.items() if rows[0].get("error")}
    common.tell(*(f"{region}: {error}" for region, error in failed.items()))
    output = pd.DataFrame([row for rows in results.values() for row in rows], columns=_COLUMNS)
    key = column if column not in _COLUMNS else "by"
    output.insert(0, key, [region for region, rows in results.items() for _row in rows])
    common.write(output, options.format, index=False)
    return SOME_FAILED if failed else 0


def _check_names(model: Model, options: argparse.Namespace) -> None:
    """A plan passes over names that a model lacks, which here would hide a typing mistake."""
    parameter_values(
        model, {name: value for name, value in common.numbers(options.param).items() if name != "reported"}
    )
    initial_state(model, common.numbers(options.initial))
    known = ["reported", *model.parameter_index, *(f"{name}0" for name in model.compartments)]
    for name in options.free or ():
        if name not in known:
            raise InputError(_("{name} cannot be estimated. {remedy}", name=quote(name), remedy=suggest(name, known)))


def _attempt(model: Model, options: argparse.Namespace, series: Series | str) -> Rows:
    try:
        return [{"error": series}] if isinstance(series, str) else _fit(model, options, series)
    except Exception as failure:  # One region's failure must not cost the others their fits.
        return [{"error": str(failure) if isinstance(failure, InputError) else repr(failure)}]


def _fit(model: Model, options: argparse.Namespace, series: Series) -> Rows:
    from ..fitting import specification
    from ..fitting.likelihood.comparison import fit_specified
    from ..fitting.observations import Clock

    clock = Clock.of(series.frame.index)

    def moment(text: str | None) -> Any:
        if text is None or clock.origin is None:
            return text and common.number(text, _("A time"))
        return clock.moment(clock.time(text, _("A time")))

    frame = preparation.window(series.frame, moment(options.first), moment(options.last))
    named = {name: own for name in frame.columns if (own := specification.compartment_named(model, name))}
    guessed = {name: named.get(name, kind) for name, kind in series.meanings.items()}
    observe = (guessed if options.values else named or dict(list(guessed.items())[:1])) | dict(
        common.pairs(options.observe)
    )
    spec, remainder = specification.propose(model, frame, observe), main_compartment(model)
    params, initial = common.numbers(options.param), common.numbers(options.initial)
    population = spec.population if options.population is None else checked_positive(options.population, "--population")
    if remainder in initial:
        population = sum((spec.initial | initial).values())
    given = {*params, *(f"{name}0" for name in initial), *([f"{remainder}0"] if options.population else [])}
    spec = replace(
        spec, population=population, params=spec.params | params, initial=spec.initial | initial,
        free=tuple(options.free or (name for name in spec.free if name not in given)), method=options.method,
        start=spec.start if options.start is None else moment(options.start),
        likelihood=options.likelihood or spec.likelihood,
        changes="auto" if options.change == ["auto"] else tuple(map(moment, options.change)),
    )  # fmt: skip
    result = fit_specified(model, frame, spec)
    fixed = [f"{item.name} = {item.value:g}" for item in result.model.parameters if item.name not in result.estimates]
    sizes = zip(model.compartments, result.model.initial, strict=True)
    fixed += [f"{name}(0) = {size:g}" for name, size in sizes if f"{name}0" not in result.estimates]
    assumed = _(
        "Observed: {observed}. Fixed: {fixed}.",
        observed=", ".join(f"{name} = {target}" for name, target in observe.items()),
        fixed=", ".join(fixed) or _("none"),
    )
    if unit := meaning.time_unit(frame.index):
        assumed += " " + _("Rates are per {unit}.", unit=_(unit))
    warnings = [*result.warnings, *series.warnings, *_data_warnings(options, series, frame, observe)]
    shared = {"aicc": result.aicc, "warnings": " ".join(warnings), "assumptions": assumed}
    found = {
        name: (value, *result.intervals[name], result.standard_errors[name]) for name, value in result.estimates.items()
    }
    found |= {name: (*estimate, np.nan) for name, estimate in result.derived.items()}
    return [dict(zip(_COLUMNS, (name, *values), strict=False)) | shared for name, values in found.items()]


def _data_warnings(
    options: argparse.Namespace, series: Series, frame: pd.DataFrame, observe: dict[str, str]
) -> list[str]:
    warnings, stated = [], dict(common.pairs(options.observe))
    if not options.values and (others := [name for name in frame.columns if name not in observe]):
        message = _("Only {column} is fitted, not {others}. Choose with --values.")
        warnings.append(message.format(column=", ".join(map(quote, observe)), others=", ".join(map(quote, others[:5]))))
    for name, kind in series.meanings.items():
        if observe.get(name) == kind and name not in stated:
            warnings += [*meaning.doubts(name, series.frame[name], kind), *meaning.oddities(name, frame[name], kind)]
    if "R0" in (options.free or ()):
        warnings.append(_("R0 here is compartment R at the start. The reproduction number is r0."))
    return warnings
