"""The views of an ensemble."""

import math

import numpy as np
import streamlit as st

from ....analysis import chance
from ....analysis.ensemble_results import StochasticResults, exact_shares, outcome_bins
from ....analysis.setup import Setup
from ....arrays import Floats
from ....engines.stochastic.master import Chain
from ....formatting import number, number_from_log, percent
from ....model.roles import has_vectors
from ....reports import ensemble_charts
from ....reports.labels import compartment_label
from ....reports.palette import RED
from ....reports.traces import Axis, Trace
from ....translation import _
from ...charts import heatmap, plot
from ...runtime import text, work
from ...runtime.view import View
from ...widgets import inputs

_MAX_MATRIX, _CORNER = 12, 6
_WORTH_EXPLAINING = 0.001
_growing_populations = work.cached(chance.growing_populations)


@work.cached
def _exact_shares(
    setup: Setup, dt: float | None, times: Floats, outcome: str, edges: Floats, _results: StochasticResults
) -> tuple[Floats | None, str]:
    """The other arguments are the cache's key."""
    return exact_shares(_results, outcome, edges)


def paths(view: View, results: StochasticResults) -> None:
    place, model = st.container(), results.setup.model
    labels = {name: compartment_label(model, name) for name in model.wholes}
    explanation = _("With none chosen, the chart shows the infectious, and which runs died out.")
    shown = inputs.several(
        view,
        "show",
        _("Compartments"),
        options=labels,
        default=[],
        explanation=explanation,
        placeholder=_("People infectious"),
    )
    with place:
        plot.draw(*ensemble_charts.runs(results, shown))
    _why_it_dies_out(results)


def _why_it_dies_out(results: StochasticResults) -> None:
    start = results.branching
    if start and start.first_cases and start.extinction > _WORTH_EXPLAINING and start.r > 1:
        first = {name: count for name in results.setup.model.infected if (count := results.setup.initial[name])}
        # Cases in different compartments have different chances.
        count = sum(first.values())
        chain = start.extinction ** (1 / count)
        one = ("1/R = " if math.isclose(chain * start.r, 1) else "") + percent(chain)
        why = _(
            "On average a case infects {r} others, so why does it die out? A case may recover before it infects "
            "anyone, and so may those that it infects."
        )
        several = _("With {count} first cases, every such chain must end, which has chance {all}.")
        sentences = [
            why.format(r=number(start.r, 3)),
            *[_("That is per step of transmission, from host to vector or back.")] * has_vectors(results.setup.model),
            *[_("The chain that one first case starts ends with chance {one}.", one=one)] * (len(first) == 1),
            *([several.format(count=number(count), all=percent(start.extinction))] if count > 1 else []),
            _("Once there are many cases, chance alone almost never ends it."),
        ]
        st.markdown(" ".join(sentences))


def bands(results: StochasticResults) -> None:
    plot.draw(*ensemble_charts.bands(results))
    text.caption(
        _("The bands hold at each time on its own: no single run need follow them.") + " " + results.why_not_exact
    )


def extinction(results: StochasticResults) -> None:
    plot.draw(*ensemble_charts.extinction(results))
    if results.chain and results.chain.dies_out:
        wording = _("Every run dies out in the end. On average that takes {time} {units}.")
        st.markdown(
            text.plain(
                wording.format(
                    time=number_from_log(results.chain.log_extinction_time()), **results.setup.model.calendar.words
                )
            )
        )
    _why_it_dies_out(results)
    text.caption(results.why_not_exact)


def outcomes(view: View, results: StochasticResults) -> None:
    place, summary = st.container(), results.summary
    titles = ensemble_charts.outcome_titles(results.setup.model.calendar)
    shown = inputs.choice(view, "outcome", _("Outcome"), titles, buttons=True)
    edges, shares = outcome_bins(summary, shown)
    with place:
        exact, why_not = work.run(
            _("Computing the exact distribution…"),
            _exact_shares,
            results.setup,
            dt=summary.dt,
            times=summary.times,
            outcome=shown,
            edges=edges,
            _results=results,
        )
        plot.draw(*ensemble_charts.outcomes(titles[shown], edges, shares, exact), height=330)
    if going := 1 - summary.extinct[-1]:
        text.caption(_("{share} of runs are still going at the end, so they count only so far.", share=percent(going)))
    text.caption(why_not)


def distribution(results: StochasticResults) -> None:
    heatmap.draw(ensemble_charts.distribution(results))
    text.caption(results.why_not_exact)
    if results.chain and results.chain.dies_out:
        lasting = results.chain.quasi_stationary()
        wording = _("Among runs that have not died out, the number infected settles around {mean}.")
        st.markdown(wording.format(mean=number(float(chance.moments(lasting)[0]))))
        trace = Trace(_("Quasi-stationary distribution"), np.arange(len(lasting)), lasting, RED)
        plot.draw(
            "lasting", trace.label, Axis(_("People infectious")), Axis(trace.label, percent=True), [trace], height=260
        )


def larger(results: StochasticResults, seed: int) -> None:
    setup, times = results.setup, results.summary.times
    sizes = work.run(
        _("Drawing runs…"),
        _growing_populations,
        setup.model,
        times=times,
        params=setup.params,
        initial=setup.initial,
        seed=seed,
    )
    plot.draw(*ensemble_charts.larger(setup.model.calendar, times, sizes))
    rows = [
        {"N": number(size), _("Typical gap to the ODE"): percent(gap)} for size, (_shares, _ode, gap) in sizes.items()
    ]
    text.table(rows, _("The gap between runs and the ODE"))
    text.caption(_("First cases and births grow with N, so the ODE in shares is the same. Large runs use tau-leaping."))


def transitions(results: StochasticResults) -> None:
    st.markdown(
        _(
            "Each flow moves one whole person at a random moment, and its rate says how often. The exact method "
            "waits for each event. The DTMC makes at most one move per step, with chance rate × Δt. Tau-leaping "
            "draws many events at once."
        )
    )
    st.markdown(_("The chances p of all states follow the forward Kolmogorov equation, with the generator matrix A:"))
    st.latex(r"\frac{dp}{dt} = A\,p \qquad p(t + \Delta t) \approx (1 + A\,\Delta t)\,p(t)")
    if chain := results.chain:
        st.latex(r"\frac{dp_i}{dt} = b_{i-1}\,p_{i-1} + d_{i+1}\,p_{i+1} - (b_i + d_i)\,p_i")
        text.caption(_("With i infected, b is the rate of gaining one and d the rate of losing one."))
        _matrices(chain, results.summary.dt)
    else:
        st.latex(r"\frac{dp_x}{dt} = \sum_k a_k(x - v_k)\,p_{x - v_k} - a_k(x)\,p_x")
        text.caption(_("In state x, flow k has the rate a and changes the compartments by v."))
        text.caption(_("The matrices are shown for SI and SIS."))


def _matrices(chain: Chain, dt: float | None) -> None:
    def show(matrix: Floats, description: str) -> None:
        rows = [
            {_("To"): str(to), **{str(origin): number(x) if abs(x) > 1e-12 else "" for origin, x in enumerate(row)}}
            for to, row in enumerate(matrix)
        ]
        text.table(rows, description)

    dt, size = dt or 1 / ((chain.up + chain.down).max() or 1.0), len(chain.up)
    size = size if size <= _MAX_MATRIX + 1 else _CORNER
    corner = _("These are the first {shown} of {states} states.", shown=size, states=len(chain.up))
    explanation = _("A: the rate of going from a column's number infected to a row's.")
    text.caption(f"{explanation} {corner if size < len(chain.up) else _('Each column adds up to 0.')}")
    show(chain.generator(size), _("The generator matrix"))
    text.caption(_("The chance of going from a column's number infected to a row's, in Δt = {dt}.", dt=number(dt, 6)))
    show(chain.transition_matrix(dt, size), _("The transition matrix"))
