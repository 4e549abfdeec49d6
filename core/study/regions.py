"""The regions of a long table, side by side."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..errors import InputError
from ..fitting.tracking.now import Now, follow
from ..fitting.tracking.outlook import outlook_of
from ..fitting.tracking.settings import Settings
from ..progress import each
from ..tables import words
from ..tables.recipe import Recipe
from ..tables.selection import regions
from ..tables.table import Table
from ..translation import _

MAX_RANKED = 300
COLUMNS = ["time", "last_total", "weekly_change", "r", "low", "high", "above_one", "doubtful", "warnings"]


def region_column(recipe: Recipe) -> str | None:
    """Of the columns that rows are chosen by, the one that names places."""
    return max(recipe.where, key=words.PLACE.found_in, default=None)


def standing(now: Now) -> dict[str, Any]:
    """One region's row. `last_total` is that of its last week, or of its last row."""
    found = outlook_of(now)
    values = (
        now.r.index[-1],
        found.last_total,
        found.weekly_change,
        *found.r,
        found.above_one,
        found.doubt is not None,
    )
    return dict(zip(COLUMNS, (*values, " ".join(now.warnings)), strict=True))


def ranking(table: Table, recipe: Recipe, column: str, settings: Settings) -> tuple[pd.DataFrame, dict[str, str]]:
    """The regions by growth, fastest first; and those that could not be followed, each with the reason."""
    others: Mapping[str, object] = {name: kept for name, kept in recipe.where.items() if name != column}
    names, refused = list(filter(None, regions(table, column, others))), {}
    if len(names) > MAX_RANKED:
        raise InputError(
            _("A ranking takes up to {limit} regions. For more, use brote forecast --by.", limit=MAX_RANKED)
        )
    # One region's population and imports say nothing of another's.
    shared = replace(settings, population=None, imported=None)

    def row(name: str) -> dict[str, Any]:
        try:
            return standing(follow(replace(recipe, where={**others, column: [name]}).read(table), shared))
        except InputError as refusal:
            refused[name] = str(refusal)
            return {}

    found = pd.DataFrame(each(row, names), pd.Index(names, name=column), COLUMNS)
    return found.drop(index=list(refused)).sort_values("weekly_change", ascending=False), refused
