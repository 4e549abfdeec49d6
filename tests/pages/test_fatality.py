"""The fatality ratio from an upload to scenarios, a saved study and its report."""

import math
from urllib.parse import parse_qsl

import pytest

from benchmarks.fatality import line_list
from core.cli.main import main

from ..surveillance.test_fatality import NEW
from . import weeks
from .running import give, open_page, said, study_in

pytestmark = pytest.mark.slow


def uploaded(table, **entries):
    return give(open_page("now", {"data": "upload", "values": "onsets", **entries}), "CSV", "a.csv", table.to_csv())


def test_a_typed_delay_reaches_the_sentence_the_report_and_the_scenarios():
    app = uploaded(NEW, delay="3")
    assert "give the delay to death" in said(app.main.markdown)
    weeks.enter_under(app, "fatality", "Delay to death", "8")
    assert "Fatality is 40%" in said(app.main.markdown)
    offers = [link.proto.query_string for link in app.main.get("page_link")]
    [offer] = [dict(parse_qsl(offer)) for offer in offers if "severity=0_10_10_40_" in offer]
    # Under growth at the rate r, a gamma delay acts like the fixed one of shape × log(1 + r × scale) / r.
    fixed = (8 / 5.2) ** 2 * math.log1p(0.05 * 5.2**2 / 8) / 0.05
    scenario = give(open_page("control", offer), "CSV", "a.csv", NEW.to_csv())
    assert float(study_in(scenario).entries("control")["severity"].split("_")[-1]) == pytest.approx(fixed + 3, abs=0.05)
    assert "Fatality is 40%" in weeks.offered(app)["report"]()


@pytest.mark.parametrize("is_list", [False, True])
def test_a_study_keeps_its_deaths_and_reads_them_from_a_newer_file(is_list, tmp_path):
    newer = line_list(seed=1).set_index("case_id") if is_list else NEW
    study = weeks.saved(uploaded(newer[:-10], disease="ebola"))
    assert "Fatality is" in said(weeks.opened(study).main.markdown)
    (tmp_path / "study.json").write_text(study)
    newer.to_csv(tmp_path / "newer.csv")
    assert main(["run", f"{tmp_path}/study.json", "--data", f"{tmp_path}/newer.csv", "--out", f"{tmp_path}/out"]) == 0
    died = newer["date_of_death"].count() if is_list else newer["deaths"].sum()
    assert f"and {died:,.0f} deaths" in (tmp_path / "out" / "report.html").read_text()
