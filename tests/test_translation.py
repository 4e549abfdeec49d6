import re

import pytest

import core
from core.formatting import number
from core.translation import LANGUAGES, speaking
from core.ui.runtime import shell
from tools.messages import messages, translations

from .pages.running import as_read, open_page, said

OTHERS = sorted(LANGUAGES.keys() - {"en"})


@pytest.mark.parametrize("code", OTHERS)
def test_no_translation_is_missing_or_stale(code):
    """After changing interface text, run python -m tools.messages and fill in the blanks."""
    known = translations(code)
    assert set(known) == set(messages())
    assert [text for text, translated in known.items() if not translated] == []


@pytest.mark.parametrize("code", OTHERS)
def test_translations_keep_their_placeholders(code):
    for text, translated in translations(code).items():
        assert set(re.findall(r"{.*?}", text)) == set(re.findall(r"{.*?}", translated)), text


@pytest.mark.parametrize("name", shell.PAGES)
def test_no_english_sentence_is_left_on_a_spanish_page(name):
    app = open_page(name, {"lang": "es"})
    shown = [
        as_read(element.value) for kind in ("markdown", "caption", "title", "warning") for element in app.get(kind)
    ]
    shown += [
        as_read(element.label)
        for kind in ("text_input", "selectbox", "metric", "button", "tab")
        for element in app.get(kind)
    ]
    assert not app.error
    assert [text for text in shown if re.search(r"\b(the|and|with|of the|day|rate)\b", text)] == []


def test_refusals_and_numbers_follow_the_language():
    with speaking("es"):
        assert number(47_615_034) == "47\u202f615\u202f034"
        with pytest.raises(core.InputError, match="supera los 200\u202f000 caracteres"):
            core.parse_model(" " * 200_001)
    assert number(47_615_034) == "47,615,034"


def test_cached_sentences_do_not_cross_languages():
    entries = {"model": "si", "p.beta": "1.9"}
    assert "turns negative" in said(open_page("discrete", entries).warning)
    assert "se hace negativo" in said(open_page("discrete", entries | {"lang": "es"}).warning)
    assert "not used" in said(open_page("discrete", {"lang": "xx"}).warning)
