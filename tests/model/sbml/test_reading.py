import numpy as np
import pandas as pd
import pytest
from pytest import approx

import core
from core.model.formats.sbml import screening
from core.model.library import file_text
from core.model.proposal import proposed_infected
from core.model.shares import in_people, is_in_shares

from .documents import opened, peer_run, sbml

PAIR, DECAY = {"A": 10, "B": 1}, "A -> B : 0.3 * A"
TIMES = np.linspace(0, 10, 21)


def published(shared, number, **options):
    return core.load_model(shared / "sbml" / "biomodels" / f"BIOMD{number:010}.xml", **options)


def test_published_models_match_their_reference_runs(shared):
    paths = sorted((shared / "sbml" / "biomodels").glob("*.xml"))
    assert len(paths) == 21
    for path in paths:
        reference = pd.read_csv(path.with_suffix(".csv"), index_col=0).rename(columns={"N": "N_"})
        model = core.load_model(path)
        run = core.simulate(model, reference.index).frame[reference.columns]
        assert (abs(run - reference) <= 1e-6 * abs(reference) + 1e-10 * abs(reference).max()).all(axis=None), path.name
        assert "BioModels BIOMD" in model.description
        assert proposed_infected(model)


def test_the_test_suite_passes_or_is_refused(shared):
    refused, paths = [], sorted((shared / "sbml" / "test-suite").glob("*.xml"))
    for path in paths:
        case = path.name[:5]
        settings = dict(
            line.split(":") for line in path.with_name(f"{case}-settings.txt").read_text().splitlines() if line
        )
        reference = pd.read_csv(path.with_name(f"{case}-results.csv"), index_col=0, skipinitialspace=True)
        try:
            run = core.simulate(core.load_model(path), reference.index).frame
        except core.InputError:
            refused.append(case)
            continue
        # C is the size of a compartment of these two cases, which is 1 and so is in no formula.
        reference = reference.drop(columns=["C"] if case in ("01341", "01804") else [])
        tolerances = {"rtol": float(settings["relative"]), "atol": float(settings["absolute"])}
        np.testing.assert_allclose(run[reference.columns], reference, **tolerances, err_msg=case)
    assert (len(paths), refused) == (89, ["00030", "01230"])


@pytest.mark.parametrize(("number", "r0", "within"), [(955, 2.38, 0.005), (977, 2.049, 0.0005)])
def test_r0_waits_for_the_roles_and_is_then_the_papers(shared, number, r0, within):
    report = core.analyse(published(shared, number))
    assert report.r0 is None
    assert "who is infected" in report.notes["r0"]
    assert core.analyse(published(shared, number, infected="auto")).r0 == approx(r0, abs=within)


@pytest.mark.parametrize(
    ("number", "infected"),
    [
        (249, "I_1 I_2 I_1p I_2p"),
        (717, "I_b I_a"),
        (955, "Infected Diagnosed Ailing Recognized Threatened"),
        (971, "Exposed Infected Asymptomatic Exposed_quarantined Hospitalised"),
        # In this model of malaria the recovered still infect mosquitoes.
        (949, "Exposed_Human Infected_Human Recovered Exposed_Mosquito Infected_Mosquito"),
    ],
)
def test_proposed_roles(shared, number, infected):
    assert proposed_infected(published(shared, number)) == tuple(infected.split())


def test_a_model_in_shares_becomes_one_in_people(shared):
    model = published(shared, 955, infected="auto")
    assert is_in_shares(model)
    people = in_people(model, 60_000_000)
    assert not is_in_shares(people)
    assert people.initial[1:5] == (200, 20, 1, 2)
    runs = [core.simulate(own, range(100)).values for own in (model, people)]
    assert runs[1] == approx(6e7 * runs[0], rel=1e-5)
    assert core.simulate_ensemble(people, range(10), runs=3, seed=1).values.sum(axis=2) == approx(sum(people.initial))


def test_names_that_clash_are_renamed_with_a_note():
    model = opened(sbml({"N": 5, "t": 1}, "N -> t : pi_ * N / t", values={"pi_": 0.1, "N_": 1}))
    assert model.compartments == ("N_2", "t_")
    assert "N → N_2, t → t_" in model.description


MADE_UP = {
    "concentrations": sbml(
        {"[A]": 3, "[B]@inner": 2}, "A <-> B : outer * 0.4 * A - inner * 0.1 * B", sizes={"outer": 2.5, "inner": 0.3}
    ),
    "level 2": sbml({"[A]": 3, "$B": 2, "C": 0}, "2 A + B -> 0.5 C : 0.1 * A * B", sizes={"outer": 2}, level=(2, 4)),
    "a growing volume": sbml({"[A]": 3, "[B]": 1, "[C]": 2}, DECAY, rules={"outer'": "0.1", "C'": "-0.2 * C"}),
    "a volume by rule": sbml({"[A]": 3, "[B]": 1, "[C]": 2}, DECAY, rules={"outer": "2 + sin(time)", "C": "A + B"}),
    "a volume that jumps": sbml({"[A]": 3, "[B]": 1}, DECAY, events=[("time > 2.2", {"outer": "3"})]),
    "a driven parameter": sbml(PAIR, "A -> B : k * A", values={"k": 0.2}, rules={"k'": "-0.1"}),
    "below zero": sbml({"A": 1, "B": 2}, "A -> B : 0.7", "B -> : B + A"),
    "tiny amounts": sbml({"A": 1e-15, "B": 2e-15}, "A + B -> 2 B : 1e14 * A * B"),
    "initial assignments": sbml(
        PAIR, "A -> B : k * A", values={"k": 0, "q": 4, "r": 0},
        starts={"A": "q * B", "k": "r / A"}, rules={"r": "B / 2"}
    ),
    "functions": sbml(
        PAIR, "A -> B : f(B, g(A))", functions={"g": "lambda(B, B / (1 + B))", "f": "lambda(A, x, g(x) * A^0.5)"}
    ),
    "piecewise": sbml(PAIR, "A -> B : A * piecewise(0.1, time < 2 || B > 8, 0.5, xor(A < 7, time > 6), 0.2)"),
    "operators": sbml(
        PAIR, "A -> B : 0.01 * (log(2, A) + root(3, A) + tan(1 / B) + cosh(1 / A))",
        "A -> B : 0.01 * (ceil(B) + rem(A, 3) + quotient(A, 4))"
    ),
    "a reaction's rate": sbml({**PAIR, "C": 0}, DECAY, "-> C : 2 * J0"),
    "an event on a row": sbml(PAIR, DECAY, events=[("time >= 2", {"A": "20"}), ("4 <= time", {"B": "0"})]),
    "a repeated event": sbml(PAIR, DECAY, events=[("A < 4", {"A": "10", "B": "A"})]),
    "a swap": sbml(PAIR, DECAY, events=[("time > 1.2", {"A": "B", "B": "A"})]),
    "true from the start": sbml(PAIR, DECAY, "B -> : B", events=[("B < 1.5", {"A": "A + 4"})]),
    "fired at the start": sbml(
        PAIR, "A -> B : k * A", values={"k": 1}, events=[("time >= 0", {"k": "0.1"}, {"was_true": False})]
    ),
    "a window": sbml(
        PAIR, "A -> B : k * A", values={"k": 0.1},
        events=[("time >= 2 && time < 5", {"k": "2 * k"}), ("time >= 5", {"k": "k / 4"})],
    ),
    "a cascade": sbml(PAIR, DECAY, events=[("time > 1.2", {"A": "1"}), ("A < 2", {"B": "B + A"})]),
    "two at once": sbml(PAIR, DECAY, events=[("time > 1.2", {"A": "B"}), ("time > 1.2", {"B": "A"})]),
    "a switch that is shown": sbml(
        {**PAIR, "C": 0}, DECAY, values={"k": 1}, rules={"C": "k * A + piecewise(1, time >= 3, 0)"},
        events=[("time >= 2", {"k": "5"})],
    ),
}  # fmt: skip


@pytest.mark.parametrize("text", MADE_UP.values(), ids=MADE_UP)
def test_made_up_models_run_as_in_libroadrunner(text):
    run = core.simulate(opened(text), TIMES).frame
    peer = peer_run(text, TIMES, run.columns)
    assert (abs(run - peer) <= 1e-6 * abs(peer).max()).all(axis=None), run - peer


def nested(depth):
    return sbml(PAIR, DECAY).replace("<ci> A </ci>", "<apply><abs/>" * depth + "<ci> A </ci>" + "</apply>" * depth)


DOUBLING = {"f0": "lambda(x, x + x)"} | {f"f{n}": f"lambda(x, f{n - 1}(x) * f{n - 1}(x))" for n in range(1, 40)}
ENTITY = '<!DOCTYPE sbml [<!ENTITY x SYSTEM "other.txt">]>\n<sbml'
PACKAGE = '<sbml xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
LATE = {"early": False}
REFUSED = {
    "the algebraic rule": sbml(PAIR, DECAY, values={"k": 1}, rules={"0": "k - A"}),
    "the fast reaction": sbml(PAIR, "A !-> B : A", level=(2, 4)),
    "the delay of the event": sbml(PAIR, DECAY, events=[("time > 1", {"A": "1"}, {"Delay": "2"})]),
    "the priority of the event": sbml(PAIR, DECAY, events=[("time > 1", {n: "1"}, {"Priority": "2"}) for n in "AB"]),
    "values from another event": sbml(PAIR, DECAY, events=[("time > 1", {"A": "A + 1"}, LATE)] * 2),
    "starts below zero": sbml({"A": 1, "B": -2}, DECAY),
    "switches at its very moment": sbml(PAIR, DECAY, events=[("time >= 3", {"A": "piecewise(1, time >= 3, 2)"})]),
    "factorial": sbml(PAIR, "A -> B : factorial(A)"),
    'the package "comp"': sbml(PAIR, DECAY).replace("<sbml", PACKAGE),
    "without declaring": sbml(PAIR, "A -> B : k * A"),
    "DOCTYPE": sbml(PAIR, DECAY).replace("<sbml", ENTITY),
    "not valid XML": sbml(PAIR, DECAY)[:-20],
    "not SBML of Level 2 or 3": "<html></html>",
    "nests them": nested(screening.MAX_DEPTH),
    "too long or too deep": sbml(PAIR, "A -> B : f39(A)", functions=DOUBLING),
    "too deep": sbml(PAIR, "A -> B : f(A)", functions={"f": "lambda(x, f(x))"}),
    "larger than 16 MB": sbml(PAIR, DECAY) + " " * 16_000_000,
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_cannot_be_expressed_is_refused_by_name(reason):
    with pytest.raises(core.InputError, match=reason):
        opened(REFUSED[reason])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings(encoding):
    text = (
        sbml(PAIR, DECAY).replace('id="made_up"', 'id="m" name="Año"').replace("UTF-8", encoding.removesuffix("-sig"))
    )
    assert core.parse_model(file_text(text.encode(encoding))).name == "Año"
