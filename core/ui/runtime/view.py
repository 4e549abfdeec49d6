"""A page's window on the visitor's study. Its inputs are text, and that text is also its link.

Streamlit's own binding to the address bar drops a refused value without a word, so the binding is ours.
"""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ...errors import InputError, quote
from ...study.working import DATA_PAGES, Entries, WorkingStudy
from ...translation import _
from ...translation import language as current_language
from . import addresses, fragments, language, text, visitor
from .binding import LAG_SECONDS, Widgets

# As the start of entries' names, it takes in all of them.
EVERYTHING = ("",)
# A change of these alone is a look, which Undo passes over.
_LOOKS = {"tab", "editor"}

Value = TypeVar("Value")


class Halt(Exception):  # noqa: N818
    """Ends a page early, once it has said why."""


@dataclass(frozen=True, kw_only=True)
class Slider:
    widget: str  # its key
    value: float
    low: float
    high: float
    step: float
    check: Callable[[float], float]


@dataclass
class _Memory:
    """What outlasts one run of a page, and is no part of the study."""

    address: dict[str, str] | None = None  # as last read or written, or None if it must be sent again
    written: dict[str, str] | None = None  # the last that was sent
    from_link: set[str] = field(default_factory=set)
    was_link_shared: bool = False  # as it was read, since any touch of the page writes a full address
    remarks: list[str] = field(default_factory=list)  # shown until the next edit
    edited: bool = False  # since the last run that finished
    owns_address: bool = False
    slider_moved: bool = False  # to start this run
    widgets: Widgets = field(default_factory=Widgets)
    # Buttons that wait for a run to reach them. Streamlit forgets a press when the next request cuts its run short.
    pressed: set[str] = field(default_factory=set)
    # The addresses that the last edits wrote over, and when.
    replaced: deque[tuple[dict[str, str] | None, float]] = field(default_factory=lambda: deque(maxlen=8))
    travelled_to: dict[str, str] | None = None  # the last request's address, if Back or Forward sent it
    left_at: float = math.inf  # when another page was last asked for

    def has_just_replaced(self, address: dict[str, str], moment: float) -> bool:
        return any(address == old and moment < when + LAG_SECONDS for old, when in self.replaced)


class View:
    def __init__(self, page: str) -> None:
        self.page = page
        self.valid = True
        # Inside a closed section, inputs are read and checked but not drawn.
        self.is_folded = False
        self.is_in_section = False
        self._levers: DeltaGenerator | None = None
        # Entries with these prefixes stay in the link while their tab is closed.
        self.kept: tuple[str, ...] = ()
        # These stay when an input makes others return to their defaults, unless it names them.
        self.pinned: tuple[str, ...] = ()
        # The page's counts as a `Document`, once they are read.
        self.counts: Any = None
        # The `Document` of all regions, if the page shows them.
        self.regional: Any = None
        self.visitor = visitor.current()
        # Entries that no input here can show. They stay in the study, since other data may suit them.
        self._refused: set[str] = set()
        self._refusals: list[str] = []
        # At one place in every run, since a fragment is known by its place, and a request to a lost one is dropped.
        self.unseen = st.container(key="following-place")
        self.notices = st.container()
        self.main: DeltaGenerator = st.container()
        self._shown: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self.described: dict[str, tuple[str, Iterable[str]]] = {}
        self.sliders: dict[str, Slider] = {}
        # Drawn last, into places kept for them, once every input has told its default.
        self.deferred: list[Callable[[], None]] = []
        self._memory: _Memory = st.session_state.setdefault(f"view:{page}", _Memory())
        arrived, self._is_first_page = st.session_state.get("page") != page, "page" not in st.session_state
        now = time.monotonic()
        if arrived and not self._is_first_page:
            left: _Memory = st.session_state[f"view:{st.session_state['page']}"]
            left.left_at, left.edited = now, False
        st.session_state[text.WARNED] = set()
        st.session_state["page"] = page
        if language.was_switched():
            self.touch()
        address = {name: value for name, value in st.query_params.to_dict().items() if name != language.LINK_NAME}
        self._memory.slider_moved = False
        # During quick edits a request may be older than the last address that was sent, which must then be sent again.
        lags = not arrived and address != self._memory.address
        is_overtaken = lags and self._memory.has_just_replaced(address, now) and not _is_history_navigation()
        self._memory.widgets.start_run(arrived, lags, lambda: self._memory.edited or address != self._memory.address)
        if arrived and _is_history_navigation():
            self._memory.widgets.all_sent_at = now
        self._step_if_asked()
        is_led = self.visitor.next_page == page
        if is_led:
            self.visitor.next_page = ""
            self._memory.address, self._memory.from_link, self._memory.owns_address = address, set(), True
        elif not (self.visitor.next_page or is_overtaken):
            self._read_address(address, arrived)
        if lags and (self._memory.edited or is_overtaken):
            self._memory.address = None
        self._memory.travelled_to = address if _is_history_navigation() else None
        self.was_opened_bare = arrived and not address and not is_led

    @property
    def study(self) -> WorkingStudy:
        return self.visitor.study

    @property
    def follows_link(self) -> bool:
        """Whether nothing has been changed since a link set the inputs."""
        return bool(self._memory.from_link)

    @property
    def follows_shared_link(self) -> bool:
        """Whether that link is one that a page wrote, which has every input that the page then had."""
        return self.follows_link and self._memory.was_link_shared

    @property
    def slider_moved(self) -> bool:
        return self._memory.slider_moved

    def slide(self, name: str, value: str) -> None:
        """A slider's callback."""
        self.update({name: value})
        self._memory.slider_moved = True

    def columns(self, widths: tuple[int, int] = (7, 3)) -> tuple[DeltaGenerator, DeltaGenerator]:
        """The results, and beside them the inputs. On a phone the results come first."""
        self.main, inputs = self.main.columns(widths, gap="medium")
        return self.main, inputs.container(gap="xsmall", key="inputs")

    def levers(self) -> DeltaGenerator:
        """Where the main sliders gather. On a phone it stays in sight, under the chart."""
        if self.is_in_section:
            return st.container(gap="xsmall")
        if self._levers is None:
            self._levers = st.container(gap="xsmall", key="levers")
        return self._levers

    def open_on(self, entries: Mapping[str, str]) -> None:
        """What a bare address shows. Any link still counts from the inputs' own defaults."""
        if not (self._entries or self._memory.address or self._memory.edited):
            self.assume(entries)

    def settle(self, name: str, value: str) -> None:
        """Enter a value unless one is there, so that later changes of the input's default leave it alone."""
        if name not in self._entries:
            self.assume({**self._entries, name: value})

    def assume(self, entries: Entries, is_linked: bool = False) -> None:
        """Replace the page's entries by what follows from the rest of the study. It is no step for Undo.

        If it `is_linked`, the address is written, since it would not give this view otherwise.
        """
        self.visitor.study = self._with(entries)
        self._memory.owns_address |= is_linked

    def note(self, name: tuple[str, ...], value: object) -> None:
        """Keep with the study something that was worked out from it."""
        self.visitor.study = self.study.noting(name, value)

    def peek(self, name: str, default: str = "") -> str:
        return default if name in self._refused else self.study.entries(self.page).get(name, default)

    def link_entries(self) -> dict[str, str]:
        """Those of this view, once its inputs are drawn."""
        entered = self._entries
        shown = {name: value for name, value in self._shown.items() if value or name in entered}
        return {"v": addresses.LINK_VERSION} | shown

    def default(self, name: str) -> str | None:
        return self._defaults.get(name)

    def entries(self, prefixes: tuple[str, ...]) -> dict[str, str]:
        """What has been entered under names that start with one of `prefixes`."""
        return {name: value for name, value in self._entries.items() if name.startswith(prefixes)}

    def entry(self, name: str, default: str, meaning: str = "", choices: Iterable[str] = ()) -> str:
        """An input's text, which thereby becomes part of the link. The manual lists its meaning and choices."""
        self.described[name] = meaning, choices
        self._shown[name], self._defaults[name] = self.peek(name, default), default
        return self._shown[name]

    def update(self, entries: Mapping[str, str], forget: tuple[str, ...] = ()) -> None:
        """Change inputs from a widget's callback. Those whose names start with `forget` return to their defaults."""
        before = self.study.entries(self.page)
        after = {
            name: value
            for name, value in before.items()
            if not name.startswith(forget) or (name in self.pinned and name not in forget)
        } | dict(entries)
        self._refused -= entries.keys()
        self._memory.remarks, self._memory.from_link = [], set()
        self._enter(after)
        self.touch()

    def edit(self, study: WorkingStudy, remark: str = "") -> None:
        """Make any other change to the study, as one step for Undo."""
        self.visitor.edit(study, self.page)
        self._memory.remarks, self._memory.from_link = [], set()
        self.tell(remark)
        self.touch()

    def tell(self, remark: str) -> None:
        """Say above the page what an edit did that the visitor may not expect."""
        self._memory.remarks += [remark] * bool(remark)

    def touch(self) -> None:
        """Mark this run as caused by the visitor's hand on the page, and not by a link or the Back button."""
        self._memory.edited = self._memory.owns_address = True
        st.session_state["touched-at"] = time.monotonic()
        fragments.note_edit()

    def press(self, name: str) -> None:
        """A button's callback, for one that acts on values which only the run can work out."""
        self._memory.pressed.add(name)
        self.touch()

    def was_pressed(self, name: str) -> bool:
        """True once for each press."""
        found = name in self._memory.pressed
        self._memory.pressed.discard(name)
        return found

    def widget(
        self, name: str, state: Value, on_change: Callable[[Value], None], labels: object = None
    ) -> dict[str, Any]:
        """The arguments that make a Streamlit widget show `state` and report changes."""
        # A widget's state holds its labels, so each language has widgets of its own.
        key = f"{self.page}-{name}-{current_language()}".removesuffix("-en")
        return self._memory.widgets.bind(key, state, on_change, labels)

    def refuse(self, name: str, reason: str) -> None:
        """Pass over a value that no widget could show, and say so if a link gave it."""
        value = self.peek(name)
        self._refused.add(name)
        self._shown.pop(name, None)
        if name in self._memory.from_link:
            message = _(
                "The link's {name}={value} was not used. {reason}", name=name, value=quote(value), reason=reason
            )
            self._refusals.append(message)

    @contextlib.contextmanager
    def checking(self) -> Iterator[None]:
        """Show a refusal right here, at its input, and go on drawing the others."""
        try:
            yield
        except InputError as refusal:
            text.error(refusal)
            if self.valid:
                self.main.info(text.plain(_("Correct the marked input to see results. {reason}", reason=refusal)))
            self.valid = False

    @contextlib.contextmanager
    def attempting(self) -> Iterator[None]:
        """Show a refusal in place of the result that it prevents, and go on with the page."""
        try:
            yield
        except InputError as refusal:
            text.error(refusal)

    def require_valid(self) -> None:
        if not self.valid:
            raise Halt

    def carry_unread(self) -> None:
        """Keep in the link the settings that cannot be shown yet, because they wait for a file."""
        self._shown = {**self._entries, **self._shown}

    def finish(self, complete: bool) -> None:
        """Write the address, and report what the link asked for in vain."""
        memory = self._memory
        for draw in self.deferred:
            draw()
        if not complete:
            self.carry_unread()
        self._shown = self.entries(self.kept) | self._shown
        unused = sorted(memory.from_link - set(self._shown) - self._refused)
        with self.notices:
            text.warn([*memory.remarks, *self._refusals])
            if unused:
                names = ", ".join(map(quote, unused[:10]))
                text.warn(
                    [_("The link sets {names}, which this view does not have. That part was not used.", names=names)]
                )
        # An address that was only read is left alone: rewriting it would trap the Back button.
        address = self.link_entries()
        if addresses.link_length(address) > addresses.MAX_LINK:
            memory.owns_address |= not self._is_first_page
            address = addresses.shortened(address)
            with self.notices:
                text.caption(_('This view is too large for a link. To keep it or send it, save it under "Share".'))
        if memory.owns_address and address != memory.address:
            st.query_params.from_dict(address | language.link_entries())
            memory.replaced.append((memory.address or memory.written, time.monotonic()))
            memory.address = memory.written = address
        memory.edited, memory.pressed = False, set()
        memory.widgets.finish_run()
        fragments.note_page_run()

    @property
    def _entries(self) -> dict[str, str]:
        return {name: value for name, value in self.study.entries(self.page).items() if name not in self._refused}

    def _with(self, entries: Entries) -> WorkingStudy:
        if not _names_data(self.page, entries):
            return self.study.showing(self.page, entries)
        from ...study import following

        return following.edited(self.study, self.page, entries)

    def _enter(self, entries: Entries) -> None:
        if {name for name, _value in entries.items() ^ self.study.entries(self.page).items()} <= _LOOKS:
            self.assume(entries)
        else:
            self.visitor.edit(self._with(entries), self.page)

    def _step_if_asked(self) -> None:
        """After the widgets have reported, so that a value which was typed just before the press is the one undone."""
        for name, step in (("undo", self.visitor.undo), ("redo", self.visitor.redo)):
            if self.was_pressed(name):
                step()
                self._memory.remarks = []

    def _read_address(self, address: dict[str, str], arrived: bool) -> None:
        memory = self._memory
        # A link in the sidebar is bare, and Back to a page brings the address that it wrote. Neither is an edit.
        is_bare = not address and (arrived or not _is_history_navigation())
        is_return = arrived and "v" in address and address == memory.address
        # The history misses an address that was written just as the visitor left, and has the one before.
        is_return |= arrived and _is_history_navigation() and memory.has_just_replaced(address, memory.left_at)
        # The browser asks again if the page that it left was still answering.
        is_repeat = not arrived and _is_history_navigation() and address == memory.travelled_to
        # An edit just before the visitor left it, or its page, may yet write its own address over this one.
        was_just_touched = time.monotonic() < st.session_state.get("touched-at", -math.inf) + LAG_SECONDS
        is_contested = was_just_touched and (arrived or _is_history_navigation())
        if is_repeat:
            memory.address, memory.owns_address = None, True
        elif self._entries and (is_bare or is_return):
            memory.owns_address |= arrived or address != memory.address
            memory.address = None if is_contested else address
        # During quick edits the browser's address lags behind, and just after Back it is another page's.
        elif memory.edited and not _is_history_navigation():
            memory.address = address
        elif arrived or address != memory.address:
            entries, memory.remarks = addresses.read(address)
            memory.from_link, memory.was_link_shared = set(entries), "v" in address
            if arrived and "v" not in address and _names_data(self.page, entries):
                from ...study import following

                entries = dict(following.linked(self.study, self.page, entries))
            (self._enter if self._entries or not arrived else self.assume)(entries)
            memory.address, memory.owns_address = None if is_contested else address, is_contested


def _is_history_navigation() -> bool:
    return bool((context := get_script_run_ctx()) and context.is_history_navigation)


def _names_data(page: str, entries: Entries) -> bool:
    """Only such views need the rules between pages, which are slow to import."""
    return page in DATA_PAGES and ("data" in entries or entries.get("source") in ("now", "fit"))
