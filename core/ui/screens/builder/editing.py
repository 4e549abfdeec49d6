"""The two views of a model under construction. Its text is the truth, and travels in the link as `spec`."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from ....errors import InputError
from ....model.calendar import Calendar
from ....model.declaration import Model
from ....model.formats import sheets
from ....model.formats.reader import MAX_TEXT, parse_model
from ....model.formats.sheets import Rows, Sheets
from ....model.formats.writer import model_text
from ....model.library import BUILT_IN, GALLERY, built_in, decoded, from_gallery, model_file
from ....packing import pack, unpack
from ....translation import _
from ...runtime import text
from ...runtime.view import View
from ...widgets import editor, inputs
from ...widgets.model_inputs import OWN_MODEL

_BLANK = """format = 1
name = "New model"
compartments = ["S"]
infected = []

[initial]
S = 1000

[flows]
birth = "-> S : 0"
"""


@dataclass
class Draft:
    text: str
    model: Model | None  # the last that was valid
    tables: Sheets | None = None  # None while only the text can show what was entered
    problem: str = ""
    linked: str = ""  # the text that the link holds, which lags while the draft is too long for one


def current(view: View) -> Draft:
    options = {name: built_in(name).name for name in ("sir", *BUILT_IN)}
    options |= {name: _(from_gallery(name).name) for name in GALLERY} | {"blank": _("Nothing")}
    start = inputs.choice(view, "start", _("Start from"), options, "sir", _("Replaces your edits."), ("spec", "days"))
    source = _BLANK if start == "blank" else model_file(start)
    if view.peek("spec"):
        try:
            source = unpack(view.entry("spec", ""))
        except InputError as refusal:
            view.refuse("spec", str(refusal))
    draft: Draft = st.session_state.setdefault("draft", Draft("", None))
    if draft.linked != source:
        _read(draft, source)
        draft.linked = source
    if draft.model and view.peek("spec"):
        st.session_state[OWN_MODEL] = pack(model_text(draft.model))
    return draft


def edit(view: View, draft: Draft) -> None:
    with inputs.open_tab(view, {"tables": _("Tables"), "text": _("Text")}, "editor") as tab:
        if tab == "text" or draft.tables is None:
            _text(view, draft, tab == "tables")
        else:
            _tables(view, draft, draft.tables)

    def open_file() -> None:
        try:
            if file := st.session_state["model-file"]:
                _write(view, draft, decoded(file.getvalue()))
        except InputError as refusal:
            draft.problem = str(refusal)

    st.file_uploader(_("Open a model file"), key="model-file", on_change=open_file, max_upload_size=1)


def _read(draft: Draft, source: str, tables: Sheets | None = None) -> None:
    draft.text, draft.tables, draft.problem = source, tables, ""
    try:
        draft.model = parse_model(source)
        draft.tables = tables or sheets.sheets_of(draft.model)
    except InputError as refusal:
        draft.problem = str(refusal)


def _write(view: View, draft: Draft, source: str, tables: Sheets | None = None) -> None:
    _read(draft, source, tables)
    try:
        view.update({"spec": pack(source)})
        draft.linked = source
    except InputError as refusal:
        draft.problem = draft.problem or str(refusal)


def _text(view: View, draft: Draft, wants_tables: bool) -> None:
    with st.container():
        if draft.problem:
            text.error(draft.problem)
            if place := sheets.locate_line(draft.problem, draft.text):
                st.code(f"{place[0]}: {place[1][:300]}", language=None, wrap_lines=True)
        if wants_tables:
            text.caption(_("The tables return once this text is valid."))
    binding = view.widget("text", draft.text, lambda new: _write(view, draft, new))
    st.text_area(_("The model file. Ctrl + Enter applies it."), height=520, max_chars=MAX_TEXT, **binding)


def _tables(view: View, draft: Draft, tables: Sheets) -> None:
    def apply(model: Model | None, changed: Sheets) -> None:
        try:
            _write(view, draft, sheets.text_of(changed, model or built_in("sir")), changed)
        except InputError as refusal:
            draft.tables, draft.problem = changed, str(refusal)

    def change(sheet: str, rows: Rows, _origins: object) -> None:
        apply(draft.model, {**tables, sheet: rows})

    name = draft.model.name if draft.model else ""
    binding = view.widget("name", name, lambda new: apply(draft.model and replace(draft.model, name=new), tables))
    st.text_input(_("Name"), max_chars=80, **binding)
    calendar = draft.model.calendar if draft.model else Calendar()
    words, figure = st.column_config.TextColumn, st.column_config.NumberColumn
    layouts = {
        "compartments": (_("Compartments"), [
            words(_("Name")), words(_("Label")), figure(_("At the start")),
            st.column_config.CheckboxColumn(_("Infected"), default=False, help=_("Latent cases count too.")),
        ]),
        "flows": (_("Flows, in people per {unit}. Leave an end empty for births or deaths.", **calendar.words), [
            words(_("Name")), words(_("Source")), words(_("Target")), words(_("Rate")),
        ]),
        "parameters": (_("Parameters"), [words(_("Name")), figure(_("Value")), words(_("Label")), words(_("Unit"))]),
        "definitions": (_("Definitions: names for parts of rates"), [words(_("Name")), words(_("Expression"))]),
    }  # fmt: skip
    faulty, row = sheets.locate(draft.problem, tables) or ("compartments", 0)
    for sheet, (title, columns) in layouts.items():
        st.markdown(f"**{text.plain(title)}**")
        with st.container():
            if draft.problem and sheet == faulty:
                text.error(_("Row {row}. {problem}", row=row, problem=draft.problem) if row else draft.problem)
        editor.table(
            sheet, tables[sheet], {f"c{i}": column for i, column in enumerate(columns)}, partial(change, sheet), title
        )
    text.caption(_("Rates may use N, t, + - * / ^, and exp, log, sqrt, sin, cos, min, max, step, lag and relay."))
