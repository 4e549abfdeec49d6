"""The builder's tables edit a file's text in place."""

import copy
import io
from pathlib import Path

import pytest

import core
from core.model.formats import sheets
from core.model.formats.table_files import tables_in
from core.model.library import BUILT_IN, GALLERY, model_file

TEXT = """# From the lecture of week 3.
format = 2
compartments = ["S", "V", "I"]  # no R yet
infected = ["I"]

[parameters]
gamma = "1/10"   # ten days
[parameters.beta]
# A guess.
value = 0.3
max = 2

[initial]
S = 500  # half
V = 500
I = 1

[flows]
# Frequency dependent.
infection = "S -> I : beta*S*I/N"  # the usual
leak = "V -> I : 0.2 * beta * V * I / N"
recovery = "I -> : gamma * I"  # removed
"""
COMMENTS = [line[line.index("#") :] for line in TEXT.splitlines() if "#" in line]


def changed(*edits, text=TEXT):
    before = sheets.sheets_of(text)
    after = copy.deepcopy(before)
    for sheet, row, column, cell in edits:
        after[sheet][row : row + 1] = [
            cell if column is None else [*after[sheet][row][:column], cell, *after[sheet][row][column + 1 :]]
        ]
    return sheets.text_of(after, text, before)


@pytest.mark.parametrize("name", [*BUILT_IN, *GALLERY, None])
def test_tables_that_are_not_edited_leave_the_text_as_it_is(name):
    text = model_file(name) if name else (Path(__file__).parents[1] / "frozen" / "model_format_2.toml").read_text()
    assert changed(text=text) == text


def test_edits_keep_every_comment_and_the_entries_without_a_column():
    text = changed(
        ("parameters", 1, 1, "0,4"), ("parameters", 0, 1, "1/5"), ("flows", 0, 0, "catching"), ("flows", 2, 2, "R"),
        ("compartments", 3, None, ["R", "Immune", "0", "other"]), ("compartments", 0, 2, "1 000"),
        ("events", 0, None, ["visit", "-> I : 1", "5; 9", None, None, None, False]),
        ("tables", 0, None, ["d", "0", "7", "1 2,5 3", "lines"]),
    )  # fmt: skip
    model = core.parse_model(text)
    assert [comment for comment in COMMENTS if comment not in text] == []
    assert [(item.value, item.max) for item in model.parameters][1] == (0.4, 2)
    assert (list(model.flow_index), model.initial) == (["catching", "leak", "recovery", "visit"], (1000, 500, 1, 0))
    assert (model.tables[0].times, model.tables[0].values, len(model.events[0].at)) == ((0, 7, 14), (1, 2.5, 3), 2)


def test_a_new_name_is_followed_wherever_it_is_used():
    before = sheets.sheets_of(TEXT)
    after = copy.deepcopy(before)
    after["compartments"][2][0], after["parameters"][1][0] = "ill", "b"
    model = core.parse_model(sheets.text_of(sheets.with_names_followed(after, before), TEXT, before))
    assert (model.infected, model.parameters[1].max, core.analyse(model).r0) == (("ill",), 2, pytest.approx(1.8))


def test_a_guess_is_shown_and_becomes_a_statement_when_it_is_changed():
    assert [row[-1] for row in sheets.sheets_of(TEXT)["compartments"]] == ["susceptible", "susceptible", "infected"]
    report = core.analyse(core.parse_model(TEXT))
    assert report.r0 == pytest.approx(1.8)
    assert "S, V are all taken as susceptible" in report.notes["r0"]
    text = changed(("compartments", 1, 3, "other"))
    assert "susceptible" not in sheets.guessed(text)
    assert core.analyse(core.parse_model(text)).r0 == pytest.approx(3)


def test_marking_a_latent_stage_as_infected_leaves_the_susceptible_to_be_guessed():
    text = model_file("seir").replace('infected = ["E", "I"]', 'infected = ["I"]')
    assert core.analyse(core.parse_model(changed(("compartments", 1, 3, "infected"), text=text))).r0 == pytest.approx(3)


def test_a_file_of_doses_replaces_a_parameter_and_dates_the_model():
    file = io.BytesIO(b"date,gamma,first doses\n2021-03-01,0.1,5\n2021-03-08,0.2,\n2021-03-15,0.3,9\n")
    model = core.parse_model(sheets.with_tables(TEXT, tables_in(file)))
    assert {table.name: table.times for table in model.tables} == {"gamma": (0, 7, 14), "first_doses": (0, 14)}
    assert (list(model.parameter_index), model.calendar.moment(0)) == (["beta"], "2021-03-01")


def test_a_mistake_is_located():
    text = changed(("flows", 1, 3, "gama * I"))
    with pytest.raises(core.InputError) as refusal:
        core.parse_model(text)
    assert sheets.locate(str(refusal.value), sheets.sheets_of(TEXT)) == ("flows", 2)
    assert "gama" in sheets.locate_line(str(refusal.value), text)[1]
