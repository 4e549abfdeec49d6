"""Keeps Streamlit's widgets showing the page's own state, and tells real edits from stale ones.

Every request carries all widgets' states, and Streamlit takes any that differs for an edit. A request sent just after
an edit still has the old state of whatever that edit changed, such as the slider beside a box.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from .fragments import note_edit

Value = TypeVar("Value")

# How long the browser may take to catch up with an edit.
LAG_SECONDS = 5


@dataclass
class Widgets:
    """One page's widgets, across runs."""

    # When Back or Forward last had every state sent, to a browser that may still show the same widgets.
    all_sent_at: float = -math.inf
    _states: dict[str, object] = field(default_factory=dict)  # as last drawn or reported
    _replaced: list[tuple[str, object, float]] = field(default_factory=list)  # key, old state, when
    _handlers: dict[str, Callable[[Any], None]] = field(default_factory=dict)
    _labels: dict[str, object] = field(default_factory=dict)
    _on_screen: set[str] = field(default_factory=set)  # those that the last finished run drew
    _drawn: set[str] = field(default_factory=set)
    _was_behind: bool = False

    def start_run(self, arrived: bool, lags: bool, is_behind: Callable[[], bool]) -> None:
        """Take in the edits. A return to an old state is one only if the browser has caught up with the others.

        This is not left to Streamlit's callbacks, which are dropped when the next request cuts a run short.
        """
        # A state that is still on its way to a browser that `lags` will overwrite the edit that has crossed it.
        # After Undo the browser's old address is also the new one, so the run before counts too.
        sent = {key for key, _old, _when in self._recently_replaced()} if lags or self._was_behind else set()
        if lags and time.monotonic() < self.all_sent_at + LAG_SECONDS:
            sent = set(self._handlers)
        for key in list(filter(self._is_edited, sent)):
            self._on_screen.discard(key)
            self._replaced.append((key, self._states[key], time.monotonic()))
        self._was_behind = is_behind()
        # Even on arrival: a typed value that overtakes a click on another page's link brings the visitor back.
        for key in list(self._handlers):
            self._report(key)
        if arrived:
            self._on_screen, self._handlers = set(), {}
        if not is_behind():
            for key in list(self._handlers):
                self._report(key, may_be_old=True)
        if not self._was_behind:
            self._replaced = []
        self._drawn = set()

    def finish_run(self) -> None:
        self._on_screen = self._drawn
        self._handlers = {key: handler for key, handler in self._handlers.items() if key in self._drawn}

    def bind(self, key: str, state: Value, on_change: Callable[[Value], None], labels: object = None) -> dict[str, Any]:
        """The browser knows a choice by its label, so it is told again when the `labels` change."""
        is_new = key not in self._on_screen or key not in st.session_state or self._labels.get(key) != labels
        # Setting an unchanged state would interrupt a drag or an edit that is under way.
        # The request may be older than the state that was last sent, which the browser then goes on to show.
        if is_new or state != st.session_state[key] or state != self._states[key]:
            st.session_state[key] = state
        self._labels[key] = labels
        if self._states.get(key, state) != state:
            self._replaced = [*self._recently_replaced(), (key, self._states[key], time.monotonic())]
        self._states[key], self._handlers[key] = state, on_change
        self._drawn.add(key)
        return {"key": key, "on_change": lambda: note_edit() if self._is_edited(key) else None}

    def _report(self, key: str, may_be_old: bool = False) -> None:
        if self._is_edited(key, may_be_old):
            self._handlers[key](sent := st.session_state[key])
            self._states[key] = sent

    def _is_edited(self, key: str, may_be_old: bool = False) -> bool:
        sent = st.session_state.get(key, self._states[key])
        is_old = any((key, sent) == (name, old) for name, old, _when in self._recently_replaced())
        return sent != self._states[key] and (may_be_old or not is_old)

    def _recently_replaced(self) -> list[tuple[str, object, float]]:
        return [entry for entry in self._replaced if time.monotonic() < entry[2] + LAG_SECONDS]
