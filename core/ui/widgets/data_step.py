"""The step that every page with data starts with: choose, read and prepare a series."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
import streamlit as st

from ...formatting import exact, number
from ...reports.data import Data
from ...study import hindsight
from ...study.entry_names import DATA_ENTRIES
from ...study.examples import CASE_SERIES, Example, ExampleFile
from ...study.working import Upload
from ...tables.decision import mark_of
from ...tables.recipe import Recipe
from ...tables.sense.revisions import contradictions, going_back
from ...tables.series import Series
from ...tables.updates import with_earlier
from ...translation import _
from ..charts import plot
from ..runtime import navigation, text
from ..runtime.view import Halt, View
from . import data_meaning, data_questions, data_reading, data_source, inputs
from .data_chosen import Chosen, Overview
from .data_preparation import prepared
from .data_reading import Opened, Wants
from .data_regions import all_regions, earlier_series, regions_in
from .data_stored import receive_file, stored_counts
from .settings import Form

# These cautions say that counts were left out, so they stand above the results.
_LOST_COUNTS = ("blank-end", "undated-rows", "undated-cells", "withheld", "incomplete-weeks")
_TAKES_POPULATION = ("takes the file's population",)


def choose(
    view: View, examples: Mapping[str, Example | ExampleFile], wants: Wants, overview: Overview | None = None
) -> Chosen:
    """A page with an `overview` shows that, and ends, while the data hold many regions and none is chosen."""
    takes_several = wants.compartments is not None
    titles = {key: _(example.title) for key, example in examples.items()}
    source = data_source.choose(
        view, titles, lambda file: receive_file(view, file, takes_several), overview is not None
    )
    if source is None:
        data_reading.overrides(view)
        raise Halt
    if source in ("study", "link"):
        data = stored_counts(view, source, takes_several, overview)
    else:
        if isinstance(source, Upload):
            data = _read(view, source, "", wants, overview)
        elif isinstance(example := examples[source], ExampleFile):
            for name, value in {} if overview else example.region.items():
                view.settle(name, value)
            data = _read(view, Upload(_(example.title), example.content), source, wants, overview)
        else:
            series = data_source.remembered("example", source, example.series)
            data = Chosen(_(example.title), series, Recipe(), example, example_key=source)
        with inputs.section(view, "prepare", _("Prepare the data")):
            data = prepared(view, data, may_derive=takes_several and not data.example)
    view.require_valid()
    if earlier := earlier_series(view, data):
        data = replace(data, series=with_earlier(earlier, data.series))
    columns = data.file.table.names if data.file else data.whole().series.meanings
    issued = [own for own in view.study.issued.get(data.example_key, ()) if own.subject.column in columns]
    view.counts = data = replace(
        data, forecasts=hindsight.entered(data.stored.forecasts if data.stored else (), *issued)
    )
    if not data.example_key:
        with view.main:
            data_meaning.show(data.series)
            _ask(view, data, earlier, takes_several)
    return data


def _read(view: View, upload: Upload, example_key: str, wants: Wants, overview: Overview | None) -> Chosen:
    def show_all(file: Opened, column: str) -> None:
        """The region with the most rows stands in for all, in the inputs that say how they are read."""
        assert overview
        series = max(regions_in(file, column, "as read").series.values(), key=lambda own: len(own.frame))
        one = Chosen(
            upload.name,
            series,
            replace(file.recipe, meanings=data_meaning.choose(view, series)),
            None,
            file,
            example_key=example_key,
        )
        with inputs.section(view, "prepare", _("Prepare the data")):
            one = prepared(view, one, may_derive=False)
        data = all_regions(view, one, column)
        if data.regions.questions:
            with view.main:
                data_questions.ask(view, data.regions.questions, takes_several=False)
                show(one)
        else:
            overview(data)

    file, series = data_reading.read(view, upload, replace(wants, meanwhile=show_all) if overview else wants)
    recipe = replace(file.recipe, meanings=data_meaning.choose(view, series))
    return Chosen(upload.name, series, recipe, None, file, example_key=example_key)


def _ask(view: View, data: Chosen, earlier: Series | None, takes_several: bool) -> None:
    """A file's results wait for the answers. Stored counts have been shown before, and so are shown again."""
    questions = data_questions.open_in(data.series) if data.file else list(data.series.questions.values())
    if earlier:
        if data.recipe.last is None:
            text.warn(map(str, going_back(earlier.frame.index[-1], data.series.frame.index[-1])))
        changed = contradictions(earlier, data.series)
        questions += [notice for notice in changed if mark_of(notice) not in data.recipe.confirmed]
    if questions:
        data_questions.ask(view, questions, takes_several)
        if data.file:
            show(data)
            raise Halt
    text.warn([str(notice) for notice in data.series.notices if notice.code in _LOST_COUNTS][:2])


def population(view: View, data: Data, form: Form, placeholder: str) -> float | None:
    """Its input. A visitor who has taken one region's from the file is given that of the next."""
    size = data.series.population
    if size and "N" in view.entries(("N",)):
        view.note(_TAKES_POPULATION, view.peek("N") == exact(size))
    elif size and view.study.notes.get(_TAKES_POPULATION) and not view.follows_link:
        view.settle("N", exact(size))
    typed = form.optional_number("population", placeholder)
    if size and not view.peek("N") and not view.is_folded:
        label = _("Use the file's population, {size}", size=number(size))
        st.button(label, on_click=view.update, args=({"N": exact(size)},), type="tertiary", icon=":material/groups:")
    return typed


def show(data: Data) -> None:
    """The data, what was understood of the file, and what was left out of it."""
    st.markdown(text.plain(data.understood))
    plot.draw(*data.chart)
    if data.series.left_out:
        with st.expander(_("Rows left out")):
            columns = [_("Row"), _("Reason"), _("Content")]
            st.dataframe(pd.DataFrame(data.series.left_out, columns=columns), hide_index=True)


def point_to_textbook(view: View, data: Chosen) -> None:
    """With these data, unless they are an example that the Transmission page lacks."""
    entries = view.entries(DATA_ENTRIES) if not data.example or data.example in CASE_SERIES.values() else {}
    navigation.link_to("transmission", _("Textbook estimates: early growth and Cori's R"), entries)


def point_to_now(view: View, data: Chosen) -> None:
    """For a page whose own assumptions fail on these data. From people who are ill, it goes to another column."""
    entries = view.entries(DATA_ENTRIES)
    if list(data.series.meanings.values()) in (["new"], ["cumulative"]):
        is_there = not data.example or data.example in CASE_SERIES.values()
        entries |= {"values": data.recipe.values[0]} if data.recipe.values else {}
    else:
        is_there = data.file is not None and len(data.file.table.counts(data.recipe.time)) > len(data.frame.columns)
        entries = {name: value for name, value in entries.items() if not name.startswith(("values", "m."))}
    if is_there:
        navigation.link_to("now", _("Now and next follows these data while transmission changes"), entries)
