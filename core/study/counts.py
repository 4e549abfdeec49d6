"""A prepared series as text, for a study file and for a link."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, check_choice
from ..packing import pack, unpack
from ..tables import meaning
from ..tables.recipe import Recipe
from ..tables.series import Series
from ..translation import _

LINK_FORMAT = 1
MAX_ROWS, MAX_COLUMNS = 100_000, 200


def stored(series: Series) -> dict[str, Any]:
    """A row is one line: its time, and then each column's value."""
    frame = series.frame
    if len(frame) > MAX_ROWS or frame.shape[1] > MAX_COLUMNS:
        message = _("A study holds up to {rows:,} rows and {columns} columns. Choose a window, or fewer columns.")
        raise InputError(message.format(rows=MAX_ROWS, columns=MAX_COLUMNS))
    times = map(meaning.time_label if isinstance(frame.index, pd.DatetimeIndex) else _cell, frame.index)
    return {
        "time": frame.index.name,
        "columns": {str(name): series.meanings[name] for name in frame.columns},
        "in_doubt": [name for name, lines in series.doubts.items() if lines and name in frame.columns],
        "population": series.population,
        "notes": list(series.notes),
        "warnings": list(series.warnings),
        "preparation": list(series.preparation),
        "rows": [
            ",".join([time, *map(_cell, row)]) for time, row in zip(times, frame.to_numpy().tolist(), strict=True)
        ],
    }


def restored(document: Mapping[str, Any]) -> Series:
    meanings, cells = {**document["columns"]}, [row.split(",") for row in document["rows"]]
    if not (0 < len(cells) <= MAX_ROWS and 0 < len(meanings) <= MAX_COLUMNS):
        raise ValueError
    for kind in meanings.values():
        check_choice(kind, meaning.MEANINGS, "meaning")
    times = [row[0] for row in cells]
    is_dated = times[0].count("-") >= 2 and "e" not in times[0]
    index = pd.Index(np.array(times, "datetime64[s]" if is_dated else float), name=str(document["time"]))
    values = np.array([[cell or "nan" for cell in row[1:]] for row in cells], float)
    if index.hasnans or not (index.is_unique and index.is_monotonic_increasing) or np.isinf(values).any():
        raise ValueError
    frame, population = pd.DataFrame(values, index, list(meanings)), document.get("population")
    notes, warnings, steps = (tuple(map(str, document.get(key, ()))) for key in ("notes", "warnings", "preparation"))
    doubts = {name: meaning.guess(name, frame[name]).doubts for name in document.get("in_doubt", ())}
    return Series(
        frame, meanings, notes, warnings, (), steps, True, doubts, population=population and float(population)
    )


def packed(series: Series, recipe: Recipe) -> str:
    """Without the notes and warnings, which may quote rows of the file that were left out."""
    counts = stored(series)
    del counts["notes"], counts["warnings"]
    document = {"format": LINK_FORMAT, "reading": recipe.stated(), "warned": len(series.warnings), "counts": counts}
    return pack(json.dumps(document, separators=(",", ":"), ensure_ascii=False))


def unpacked(link: str) -> tuple[Series, Recipe]:
    with damaged_as(_("The link's counts are damaged. Copy the whole address again.")):
        document = json.loads(unpack(link))
        if document["format"] != LINK_FORMAT:
            raise InputError(_("The link's counts come from a newer Brote. Update Brote to open them."))
        message = _(
            "The sender saw {count} {count:warning|warnings} about the file behind these counts. A saved "
            "study has them."
        )
        warnings = [message.format(count=int(document["warned"]))] * bool(document["warned"])
        return restored(document["counts"] | {"notes": [], "warnings": warnings}), Recipe.of(document["reading"])


@contextmanager
def damaged_as(message: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise InputError(message) from None


def _cell(value: float) -> str:
    return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
