"""What can be shown of any model: its equations, its diagram and its equilibria."""

import math
import textwrap

import streamlit as st

from ...analysis import equilibria as finder
from ...analysis.equilibria import Equilibrium
from ...analysis.setup import Setup
from ...formatting import number, percent
from ...model.declaration import Model
from ...model.formats import notation, printing
from ...model.guesses import populations
from ...model.roles import death_flows, has_implicit_susceptibles, has_vectors, is_reservoir, roles
from ...model.terms import as_flows
from ...reports.labels import stability
from ...reports.palette import compartment_colours
from ...translation import _
from ..runtime import screen, text, work

_MAX_DRAWN_FLOWS = 120
_MOST_INFECTIONS, _LONGEST_RATE = 4, 400
_MOST_IN_A_NARROW_ROW = 3


def equations_and_diagram(model: Model, discrete: bool = False) -> None:
    if diagram(model):
        equations(model, discrete)


def equations(model: Model, discrete: bool = False) -> None:
    """Show the model's equations, with the meaning of each symbol that has a label."""
    st.latex(notation.equations(model, discrete))
    used = set().union(*(map(model.inputs_of, model.expressions)))
    labels = {name: model.label(name) for name in model.wholes if model.label(name) != name}
    labels |= {item.name: item.label for item in model.parameters if item.label and item.name in used}
    text.caption(" · ".join(f"{printing.symbol(name)}: {_(label)}" for name, label in labels.items()))


def diagram(model: Model) -> bool:
    """Whether the model was small enough to draw."""
    if len(model.flows) > _MAX_DRAWN_FLOWS:
        text.caption(_("Equations and diagram are drawn for up to {limit} flows.", limit=_MAX_DRAWN_FLOWS))
        return False
    description = _("Flows between the compartments of {name}", name=model.name)
    is_upright = screen.is_small() and len(model.compartments) > _MOST_IN_A_NARROW_ROW
    st.mermaid_chart(notation.diagram(model, compartment_colours(model), is_upright), alt=description)
    return True


def summary(model: Model) -> str:
    """What a model is, for someone who has just opened its file."""
    wording = _("{name}: {size} {size:compartment|compartments} and {flows} {flows:flow|flows}.")
    return f"{wording.format(name=model.name, size=len(model.wholes), flows=len(model.flows))} {model.description}"


def flows_table(model: Model, only_infections: bool = False) -> None:
    """Each flow with its whole rate and its role, which the editor's narrow columns cut off."""
    model = as_flows(model)
    kinds = dict.fromkeys(death_flows(model), _("Death")) | dict.fromkeys(roles(model).infections, _("Infection"))
    chosen = roles(model).infections if only_infections else range(len(model.flows))
    limit = _MOST_INFECTIONS if only_infections else _MAX_DRAWN_FLOWS
    rows = [
        {
            _("Flow"): f"{flow.source or ''} → {flow.target or ''}",
            _("Rate"): textwrap.shorten(printing.source(flow.rate), _LONGEST_RATE, placeholder=" …"),
            _("Role"): kinds.get(index, _("Other")),
        }
        for index in chosen[:limit]
        for flow in [model.flows[index]]
    ]
    if rows:
        text.table(rows, _("Rates and roles"))
    if len(chosen) > limit:
        text.caption(_("These are the first {shown} of {count}.", shown=limit, count=len(chosen)))


def rates_and_roles(model: Model) -> None:
    role, everyone = roles(as_flows(model)), set(range(len(model.compartments)))
    members = {
        _("Susceptible"): set(role.susceptible),
        _("Infected"): set(role.infected) & set(role.people),
        _("Other people"): set(role.people) - {*role.susceptible, *role.infected},
        _("Reservoir"): set(role.infected) - set(role.people),
        _("Counter or dead"): everyone - {*role.people, *role.infected},
    }
    rows = [
        {_("Role"): title, _("Compartments"): ", ".join(model.compartments[index] for index in sorted(indices))}
        for title, indices in members.items()
        if indices
    ]
    text.table(rows, _("Compartments"))
    flows_table(model)


@work.cached
def find_equilibria(setup: Setup, dt: float | None) -> tuple[tuple[Equilibrium, ...], str]:
    """The equilibria, and the reason if none or some are missing."""
    system = setup.system()
    equilibria = finder.equilibria(system, dt)
    return equilibria, finder.why_missing(system, equilibria) or ("" if equilibria else _("No equilibrium was found."))


def equilibrium_name(equilibrium: Equilibrium) -> str:
    return _("Endemic") if equilibrium.endemic else _("Disease-free")


def _size(model: Model, name: str, equilibrium: Equilibrium) -> str:
    size = sum(equilibrium.state[part] for part in model.parts_of(name))
    if has_implicit_susceptibles(model):
        return number(size)
    is_people = model.starting_places[name] in roles(model).people
    if is_people and has_vectors(model):
        own = next(members for members in populations(model) if model.parts_of(name)[0] in members)
        size /= sum(equilibrium.state[part] for part in own) or 1.0
    return percent(size) if is_people else _("{size} a head", size=number(size)) if is_reservoir(model, name) else "-"


def equilibria_table(setup: Setup, dt: float | None = None) -> None:
    equilibria, reason = find_equilibria(setup, dt)
    if not equilibria:
        st.info(text.plain(reason))
        return
    is_resized = any(
        not math.isclose(item.population or setup.population, setup.population, rel_tol=1e-3) for item in equilibria
    )
    rows = [
        {
            _("Equilibrium"): equilibrium_name(equilibrium),
            **{printing.symbol(name): _size(setup.model, name, equilibrium) for name in setup.model.wholes},
            **({"N": number(equilibrium.population or 0)} if is_resized else {}),
            _("Stability"): stability(equilibrium),
        }
        for equilibrium in equilibria
    ]
    text.table(rows, _("Equilibria as shares of the population"))
    notes = [_("A small disturbance fades at a stable equilibrium, and grows at an unstable one.")]
    if has_vectors(setup.model):
        notes.append(_("Hosts are shares of the hosts, and vectors of the vectors. N counts both."))
    if any(equilibrium.in_continuum for equilibrium in equilibria):
        notes.append(_("Neighbouring states are equilibria too, so where a run ends depends on where it starts."))
    if any(equilibrium.stable is None for equilibrium in equilibria):
        notes.append(
            _("Stability is undecided where a rate has no slope, or a delay is very long or in discrete time.")
        )
    notes += [
        _(
            "Near the endemic state, waves come every {time} {units}.",
            time=number(equilibrium.period, 3),
            **setup.model.calendar.words,
        )
        for equilibrium in equilibria
        # Around an unstable one, waves grow into a cycle with a period of its own.
        if equilibrium.period and equilibrium.endemic and equilibrium.stable
    ]
    text.caption(" ".join([*notes, reason]).strip())
