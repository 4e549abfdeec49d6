import re
from pathlib import Path

import pytest

import core
from core.ui.runtime import shell
from tools import validation

ROOT = Path(__file__).parents[1]
DOCUMENTS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [code for path in DOCUMENTS for code in re.findall(rf"```{language}\n(.*?)```", path.read_text(), re.DOTALL)]


@pytest.mark.parametrize("code", blocks("python"), ids=range(len(blocks("python"))))
def test_python_examples_run(code, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out


def test_model_examples_parse():
    assert all(core.analyse(core.parse_model(text)).r0 > 0 for text in blocks("toml"))


def test_links_between_documents_resolve():
    for path in DOCUMENTS:
        for target in re.findall(r"\]\((?!http)([^)#]+)", path.read_text()):
            assert (path.parent / target).exists(), target


def test_the_validation_page_is_current():
    assert validation.DOCUMENT.read_text(encoding="utf-8") == validation.document()


def test_the_manual_lists_every_page():
    listed = (ROOT / "docs" / "pages.md").read_text()
    assert all(f"`/{name.replace('home', '')}`" in listed for name in shell.PAGES)
