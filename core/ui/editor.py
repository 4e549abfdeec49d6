"""An editable table whose content lives elsewhere, such as in the link."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from ..model.sheets import Rows

_KINDS = {"number": "float64", "checkbox": "bool"}


@dataclass
class _Editing:
    base: Rows
    latest: Rows
    columns: list[str]
    version: int


def table(
    name: str,
    rows: Rows,
    columns: Mapping[str, Any],
    on_change: Callable[[Rows, list[int | None]], None],
    description: str,
    growable: bool = True,
) -> None:
    """`on_change` gets the new rows, and for each its place among the old ones. `columns` configures each column."""
    editing: _Editing | None = st.session_state.get(f"editing:{name}")
    # The widget is renewed only when its content changed from outside, so that typing keeps its place.
    is_drawn = editing is not None and f"{name}-{editing.version}" in st.session_state
    if (
        editing is None
        or not is_drawn
        or _blanked(editing.latest) != _blanked(rows)
        or editing.columns != list(columns)
    ):
        editing = _Editing(rows, rows, list(columns), editing.version + 1 if editing else 0)
        st.session_state[f"editing:{name}"] = editing
    key = f"{name}-{editing.version}"

    def changed() -> None:
        state = st.session_state[key]
        edited = {
            place: [
                state["edited_rows"].get(place, {}).get(column, cell) for column, cell in zip(columns, row, strict=True)
            ]
            for place, row in enumerate(editing.base)
            if place not in state["deleted_rows"]
        }
        new = [*edited.values(), *([added.get(column) for column in columns] for added in state["added_rows"])]
        origins, editing.latest = _origins(editing.latest, new), new
        on_change(new, origins)

    kinds = {column: _KINDS.get(config["type_config"]["type"], "str") for column, config in columns.items()}
    st.data_editor(
        pd.DataFrame(editing.base, columns=list(columns)).astype(kinds), key=key, on_change=changed, hide_index=True,
        column_config=dict(columns), num_rows="dynamic" if growable else "fixed", alt=description, placeholder="",
    )  # fmt: skip


def _blanked(rows: Rows) -> Rows:
    return [["" if cell is None else cell for cell in row] for row in rows]


def _origins(old: Rows, new: Rows) -> list[int | None]:
    """One change either deletes rows, or edits and appends them."""
    if len(new) >= len(old):
        return [*range(len(old)), *[None] * (len(new) - len(old))]
    places = iter(range(len(old)))
    return [next((place for place in places if old[place] == row), None) for row in new]
