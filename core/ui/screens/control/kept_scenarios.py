"""What both Compare tabs do with the scenarios that are kept. They travel in the link as `set`."""

from collections.abc import Callable, Collection, Mapping

import streamlit as st

from ....control.storage import MAX_SCENARIOS, Saved
from ....errors import InputError
from ....packing import unpack
from ....translation import _
from ...runtime import text
from ...runtime.view import View
from ...widgets import inputs


def read(view: View, load: Callable[[str], dict[str, Saved]]) -> dict[str, Saved]:
    try:
        scenarios = load(unpack(view.peek("set"))) if view.peek("set") else {}
    except InputError as refusal:
        view.refuse("set", str(refusal))
        return {}
    view.entry("set", "")
    return scenarios


def free_name(taken: Collection[str]) -> str:
    names = (_("Scenario {number}", number=number) for number in range(1, MAX_SCENARIOS + 2))
    return next(name for name in names if name not in taken)


def rows(
    view: View,
    kept: dict[str, Saved],
    entry_of_set: Callable[[dict[str, Saved]], Mapping[str, str]],
    entries_of_one: Callable[[Saved], Mapping[str, str] | None],
    forget: tuple[str, ...],
) -> None:
    """One for each, to remove it or, if the page's inputs can hold it, to load it."""

    def remove(name: str) -> None:
        view.update(entry_of_set({other: item for other, item in kept.items() if other != name}))

    for index, (name, scenario) in enumerate(kept.items()):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(text.plain(name), width=260)
            if (entries := entries_of_one(scenario)) is not None:
                inputs.apply_button(view, f"load-{index}", _("Load"), entries, forget, type="tertiary")
            st.button(_("Remove"), f"remove-{index}", on_click=remove, args=(name,), type="tertiary")
