"""Buttons that save a chart, a table or any other file."""

import contextvars
import mimetypes
import time
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ... import budget
from ...reports import figures
from ...reports.traces import Figure
from ...tables.export import to_csv
from ...translation import _

_TYPES = mimetypes.MimeTypes().types_map[True]
_MAX_TITLE, _TYPING_SECONDS = 300, 0.4


def download(name: str, label: str, extension: str, content: Callable[[], str | bytes]) -> None:
    """A button whose file is made only when it is pressed."""
    context = contextvars.copy_context()

    def within_budget() -> str | bytes:
        with budget.job(), budget.refusing():
            return content()

    st.download_button(
        label,
        lambda: context.copy().run(within_budget),
        f"brote-{name}.{extension}",
        _TYPES.get(f".{extension}", "text/plain"),
        key=f"download-{name}-{extension}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def download_csv(name: str, label: str, table: Callable[[], pd.DataFrame]) -> None:
    download(name, label, "csv", lambda: to_csv(table(), index=False).encode("utf-8-sig"))


def download_figure(figure: Figure) -> None:
    """Its choices are drawn only once they are asked for, since every widget slows every rerun."""
    name, key = figure.name, f"title-{figure.name}"
    choices = st.popover(
        _("Image (SVG, PDF, PNG)"), icon=":material/image:", type="tertiary", key=f"image-{name}", on_change="rerun"
    )
    if not choices.open:
        return
    # By the chart's own title, so that one typed for another chart, or for other numbers, is not used.
    titles: dict[str, str] = st.session_state.setdefault("figure-titles", {})
    st.session_state[key] = titles.get(figure.description, figure.description)[:_MAX_TITLE]

    def retitle() -> None:
        titles[figure.description] = st.session_state[key]

    def image(kind: str) -> bytes:
        """A press may overtake the title that was typed just before it, so that is waited for."""
        time.sleep(_TYPING_SECONDS)
        return figures.image(figure, kind, titles.get(figure.description, figure.description))

    with choices, st.container(width=380, gap="xsmall"):
        st.text_input(
            _("Title"), key=key, on_change=retitle, live=True, max_chars=_MAX_TITLE, placeholder=_("No title")
        )
        with st.container(horizontal=True):
            for kind in figures.KINDS:
                download(name, kind.upper(), kind, partial(image, kind))
