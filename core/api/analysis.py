"""`analyse`: what can be said of a model without choosing a time span."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..analysis import chance
from ..analysis.bifurcation import orbits, portrait
from ..analysis.ensemble_results import where_exact
from ..analysis.equilibria import Equilibrium, equilibria, why_missing
from ..analysis.herd_immunity import herd_immunity
from ..analysis.outcomes import final_size
from ..analysis.reproduction import basic_number
from ..analysis.setup import Setup
from ..analysis.system import System
from ..arrays import Floats
from ..engines.simulation import check_model
from ..engines.stochastic import master
from ..engines.stochastic.markov import check_chain
from ..errors import InputError, check_choice
from ..model.declaration import Model
from ..model.editing import with_values
from ..model.proposal import proposed_infected
from ..model.roles import corrected, population_warnings
from ..model.values import USUAL_DURATION, Overrides, checked, checked_positive, values_of
from ..reports import dynamics, ensemble_charts
from ..results import Result, values_in
from ..translation import _
from .exhibit import Exhibit


@dataclass(frozen=True, repr=False)
class Report(Result):
    """The result of `analyse`.

    `to_frame` has each number with its note. `plot` draws the "curves" over 160 units of time.

    Attributes
    ----------
    r0 : float or None
        The cases that a case causes where a wholly susceptible population settles, over a whole cycle if rates
        repeat. It is None unless a few cases, when the model is run, grow exactly if it is above 1.
    equilibria : tuple of Equilibrium
        The disease-free one, then the endemic ones.
    final_size : float or None
        Everyone ever infected once the outbreak is over, first cases included, as a share of the starting population.
    herd_immunity : float or None
        The immune share above which a few cases decline. It need not be 1 - 1/R0.
    notes : dict
        Under each of those names, why it is None or what it rests on. Under "N", what N wrongly counts as people.
    corrected : Model or None
        If "N" has a note, the model with only people in N.

    Examples
    --------
    >>> report = brote.analyse(brote.load_model("sirs"))
    >>> report.final_size is None, list(report.notes)
    (True, ['final_size'])
    """

    r0: float | None
    equilibria: tuple[Equilibrium, ...]
    final_size: float | None
    herd_immunity: float | None
    notes: dict[str, str]
    corrected: Model | None = None
    _setup: Setup | None = field(default=None, compare=False)
    _dt: float | None = field(default=None, compare=False)

    @property
    def _numbers(self) -> dict[str, float | None]:
        return {"r0": self.r0, "final_size": self.final_size, "herd_immunity": self.herd_immunity}

    def to_frame(self) -> pd.DataFrame:
        notes = [self.notes.get(name, "") for name in self._numbers]
        return pd.DataFrame({"value": pd.Series(self._numbers, dtype=float), "note": notes})

    def _gist(self) -> str:
        return values_in(self._numbers)

    def phase_plane(self, up: str | None = None, across: str | None = None) -> Exhibit:
        """Run the differential equations from several starts, and draw them with the nullclines and equilibria.

        Parameters
        ----------
        up, across : str, optional
            The compartments on the two axes. By default the infectious and the susceptible.

        Returns
        -------
        Exhibit
            The two compartments along each `run`, of which the first is from the model's own start. Where `up`
            determines all the rest, as in SIS, it has that compartment and its rate of `change`.

        Examples
        --------
        >>> brote.analyse(brote.load_model("sirs")).phase_plane().to_frame().loc[0].iloc[0].tolist()
        [990.0, 10.0]
        """
        model, up = self._model_and(up)
        resting, partners = portrait.linearisations(model), portrait.partners(model, up)
        if not partners and across is None:
            sizes, changes = portrait.phase_line(model, up)
            line = dynamics.phase_line(sizes, changes, resting, model, up)
            return Exhibit(_frame=pd.DataFrame({up: sizes, "change": changes}), _figure=line)
        across = partners[0] if across is None else across
        check_choice(across, partners, "compartment")
        plane = portrait.portrait(model, across, up)
        runs = {run: pd.DataFrame(path, columns=[across, up]) for run, path in enumerate(plane.paths)}
        figure = dynamics.phase_plane(plane, resting, model, (across, up))
        return Exhibit(_frame=pd.concat(runs, names=["run", "row"]), _figure=figure)

    def orbit_diagram(self, parameter: str, low: float, high: float, show: str | None = None) -> Exhibit:
        """Find where long runs end up along a parameter, for a model whose rates repeat or one that takes steps.

        Parameters
        ----------
        parameter : str
        low, high : float
            Its range.
        show : str, optional
            The compartment that is drawn. By default the infectious.

        Returns
        -------
        Exhibit
            Each compartment, by 96 values of the parameter and the last 32 periods or steps (`look`) of the run at
            each. A run that fails or turns negative is NaN.

        Examples
        --------
        >>> steps = brote.analyse(brote.load_model("sis"), {"gamma": 0.5}, dt=1)
        >>> steps.orbit_diagram("beta", 1, 2.7).to_frame().loc[2.7, "I"].round().nunique()
        2
        """
        model, show = self._model_and(show)
        check_choice(parameter, model.parameter_index, "parameter")
        varied = model.parameters[model.parameter_index[parameter]]
        low, high = sorted(checked(end, parameter, varied.min, varied.max) for end in (low, high))
        if not (self._dt or orbits.forcing(model)):
            raise InputError(_("These rates do not repeat. Give analyse a step dt, or use bifurcations."))
        values, states = orbits.orbit_diagram(model, parameter, low, high, self._dt)
        index = pd.MultiIndex.from_product([values.tolist(), range(states.shape[1])], names=[parameter, "look"])
        return Exhibit(
            _frame=pd.DataFrame(states.reshape(len(index), -1), index, list(model.compartments)),
            _figure=dynamics.orbits_along(model, parameter, show, (values, states), bool(self._dt)),
        )

    def exact_chances(self, outcome: str = "size", days: float = USUAL_DURATION) -> Exhibit:
        """Compute a distribution of the model's random runs without drawing any. That takes a model like SIR or SIS.

        Parameters
        ----------
        outcome : {"size", "peak", "infected"}
            The further cases of SIR, the most infected at once in either, or the number infected over time in SIS.
        days : float
            The length of a run of SIS. SIR runs until it ends.

        Returns
        -------
        Exhibit
            The `chance` of each size, or of each range of peaks. For "infected" it has a row for each time and a column
            for each number, so that column 0 is the chance of having died out.

        Examples
        --------
        >>> sizes = brote.analyse(brote.load_model("sir"), initial={"S": 2, "I": 1}).exact_chances().to_frame()
        >>> sizes["chance"].round(4).tolist()
        [0.3333, 0.1667, 0.5]
        """
        check_choice(outcome, ("size", "peak", "infected"), "outcome")
        model, times = self._model_and(None)[0], _times_until(days)
        parameters, state = values_of(model)
        check_chain(model, state)
        if outcome == "infected" and (chain := master.chain_of(model, parameters, state)):
            by_time = chain.distribution(times)
            density = ensemble_charts.exact_distribution(model.calendar, times, by_time)
            return Exhibit(_frame=pd.DataFrame(by_time, pd.Index(times, name="t")), _figure=density)
        edges, chances = chance.whole_bins(state.sum()), None
        if outcome == "peak":
            chances = chance.peak_shares(model, parameters, state, edges, times, None)
        elif outcome == "size":
            chances = master.final_sizes(model, parameters, state)
        if chances is None:
            raise InputError(f"{where_exact()} {_('Otherwise, draw runs with simulate_ensemble.')}")
        index: pd.Index = pd.IntervalIndex.from_breaks((edges + 0.5).astype(int), "left", outcome)
        if outcome == "size":
            index, edges = (
                pd.RangeIndex(len(chances), name=outcome),
                np.linspace(-0.5, len(chances) - 0.5, len(chances) + 1),
            )
        figure = ensemble_charts.outcomes(ensemble_charts.outcome_titles(model.calendar)[outcome], edges, None, chances)
        return Exhibit(_frame=pd.DataFrame({"chance": chances}, index), _figure=figure)

    def larger_populations(self, days: float = USUAL_DURATION, seed: int = 1) -> Exhibit:
        """Draw random runs in the population, and in 10 and 100 times as many, to see them close in on the equations.

        The start and the rates grow with it, so that the equations in shares stay the same. Large runs use tau-leaping.

        Parameters
        ----------
        days : float
        seed : int

        Returns
        -------
        Exhibit
            For each `N`, the root mean square `gap` between runs and the equations, in the share that is infectious.

        Examples
        --------
        >>> gaps = brote.analyse(brote.load_model("sir")).larger_populations().to_frame()["gap"]
        >>> gaps.index.tolist(), gaps.is_monotonic_decreasing
        ([1000.0, 10000.0, 100000.0], True)
        """
        assert self._setup
        model, times = self._setup.model, _times_until(days)
        check_chain(model, values_of(model)[1])
        sizes = chance.growing_populations(model, times, self._setup.params, self._setup.initial, seed)
        gaps = pd.DataFrame({"gap": [gap for _paths, _ode, gap in sizes.values()]}, pd.Index(list(sizes), name="N"))
        return Exhibit(_frame=gaps, _figure=ensemble_charts.larger(model.calendar, times, sizes))

    def _model_and(self, compartment: str | None) -> tuple[Model, str]:
        assert self._setup
        model = self._setup.model
        name = dynamics.first_shown(model) if compartment is None else compartment
        check_choice(name, model.compartments, "compartment")
        return model, name


def _times_until(days: float) -> Floats:
    return np.linspace(0, checked_positive(days, _("The duration")), 101)


def analyse(model: Model, params: Overrides = None, initial: Overrides = None, *, dt: float | None = None) -> Report:
    """Derive R0, the equilibria, the final size and the herd-immunity threshold.

    Parameters
    ----------
    model : Model
    params, initial : dict, optional
        Values that replace the model's own, by name.
    dt : float, optional
        With a step, stability and final size are those of the discrete map.

    Returns
    -------
    Report

    Raises
    ------
    InputError
        If a value is not valid, or the population is empty.

    Examples
    --------
    >>> report = brote.analyse(brote.load_model("sir"), {"beta": 0.15}, {"S": 1, "I": 1e-12})
    >>> round(report.r0, 6), round(report.final_size, 6)
    (1.5, 0.582812)
    """
    check_model(model)
    step = None if dt is None else checked_positive(dt, "dt")
    system = System(model, *(values := values_of(model, params, initial)))
    r0 = basic_number(system)
    size, herd = final_size(system, r0, step), herd_immunity(system, r0)
    resting = equilibria(system, step)
    remedy = _("Use the option infected of load_model or brote convert.")
    notes = {
        "r0": f"{r0.note} {remedy}" if not model.infected and proposed_infected(model) else r0.note,
        "equilibria": why_missing(system, resting),
        "final_size": size.note,
        "herd_immunity": herd.note,
        "N": " ".join(population_warnings(model)),
    }
    return Report(
        r0=r0.value,
        equilibria=resting,
        final_size=size.value,
        herd_immunity=herd.value,
        notes={key: note for key, note in notes.items() if note},
        corrected=corrected(model),
        _setup=Setup.of(with_values(model, *values)),
        _dt=step,
    )
