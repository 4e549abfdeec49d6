"""Runs a page without a browser."""

import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

from core.ui.runtime import shell


def open_page(name, entries=None):
    app = AppTest.from_file(str(Path(__file__).parents[2] / "app.py"), default_timeout=120)
    app.query_params.update(entries or {})
    if name != "home":
        app.switch_page(shell.script(name))
        app.query_params.update(entries or {})
    app.run()
    assert not app.exception, entries
    return app


def as_read(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def numbers(app):
    return {as_read(metric.label): as_read(metric.value) for metric in app.metric}


def said(elements):
    return " ".join(as_read(element.value) for element in elements)
