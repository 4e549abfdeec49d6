"""Keeps Streamlit's widgets showing the page's own state, and tells real edits from stale ones.

Every request carries all widgets' states, and Streamlit takes any that differs for an edit. A request sent just after
an edit still has the old state of whatever that edit changed, such as the slider beside a box.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import streamlit as st

Value = TypeVar("Value")

# How long the browser may take to catch up with an edit.
LAG_SECONDS = 5


@dataclass
class Widgets:
    """One page's widgets, across runs."""

    _states: dict[str, object] = field(default_factory=dict)  # as last drawn or reported
    _replaced: list[tuple[str, object, float]] = field(default_factory=list)  # key, old state, when
    _suspects: list[Callable[[], None]] = field(default_factory=list)
    _on_screen: set[str] = field(default_factory=set)  # those that the last finished run drew
    _drawn: set[str] = field(default_factory=set)

    def start_run(self, arrived: bool, has_other_cause: bool) -> None:
        """A stale state never causes a request by itself. So a return to an old state is an edit if nothing else is."""
        suspects, self._suspects, self._drawn = self._suspects, [], set()
        if arrived:
            self._on_screen = set()
        elif not has_other_cause:
            for accept in suspects:
                accept()

    def finish_run(self) -> None:
        self._on_screen = self._drawn

    def bind(self, key: str, state: Value, on_change: Callable[[Value], None]) -> dict[str, Any]:
        # Setting an unchanged state would interrupt a drag or an edit that is under way.
        if key not in self._on_screen or key not in st.session_state or st.session_state[key] != state:
            st.session_state[key] = state
        if self._states.get(key, state) != state:
            self._replaced = [*self._recently_replaced(), (key, self._states[key], time.monotonic())]
        self._states[key] = state
        self._drawn.add(key)
        return {"key": key, "on_change": partial(self._report, key, on_change)}

    def _report(self, key: str, on_change: Callable[[Any], None]) -> None:
        sent = st.session_state[key]

        def accept() -> None:
            self._states[key] = sent
            on_change(sent)

        # A widget that has just left the page reports its last state once more.
        if sent == self._states.get(key):
            return
        if any((key, sent) == (name, old) for name, old, _when in self._recently_replaced()):
            self._suspects.append(accept)
        else:
            accept()

    def _recently_replaced(self) -> list[tuple[str, object, float]]:
        return [entry for entry in self._replaced if time.monotonic() < entry[2] + LAG_SECONDS]
