"""The visitor goes on while the server's answers are still on their way."""

import time
from pathlib import Path

import pytest
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from .driving import click, numbers, type_in, visit
from .waiting import PATIENCE_SECONDS, settle


class Line:
    """Holds the server's answers back while it is stopped."""

    def __init__(self, page):
        self.page, self.held, self.is_stopped = page, [], False
        page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, browser_end):
        self.send = browser_end.send
        browser_end.connect_to_server().on_message(lambda frame: self._pass_on(frame))

    def _pass_on(self, frame):
        (self.held.append if self.is_stopped else self.send)(frame)

    def await_runs(self, count):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while sum(ForwardMsg.FromString(frame).HasField("script_finished") for frame in self.held) < count:
            assert time.monotonic() < deadline
            self.page.wait_for_timeout(50)

    def resume(self):
        while self.held:
            self.send(self.held.pop(0))
        self.is_stopped = False


@pytest.fixture
def line(page):
    return Line(page)


def shows(page, title, r0, entry):
    expect(page.locator("h1")).to_have_text(title)
    settle(page)
    assert (page.locator("h1").inner_text(), numbers(page)["R0"]) == (title, r0)
    assert f"/{title.split()[0].lower()}?" in page.url and entry in page.url
    expect(page.get_by_text("was not used")).to_have_count(0, timeout=1000)


@pytest.mark.parametrize("is_sent", [False, True])
def test_back_to_another_page_gets_there_whatever_the_old_page_still_sends(app, page, line, is_sent):
    visit(page, f"{app}/continuous?model=sir&p.beta=0.5")
    click(page, "Discrete models", "link")
    line.is_stopped = True
    page.get_by_role("textbox", name="Transmission rate").fill("0.7")
    if is_sent:
        page.keyboard.press("Enter")
        line.await_runs(1)
    page.evaluate("history.back()")
    page.wait_for_url("**/continuous?*")
    line.await_runs(1 + is_sent)
    page.evaluate("document.activeElement.blur()")
    line.await_runs(2)
    line.resume()
    settle(page)
    shows(page, "Continuous models", "5", "p.beta=0.5")
    page.go_forward()
    shows(page, "Discrete models", "7", "p.beta=0.7")


def test_an_edit_made_just_before_leaving_is_there_after_back(app, page, line):
    visit(page, f"{app}/continuous")
    type_in(page, "Transmission rate", "0.5")
    line.is_stopped = True
    page.get_by_role("textbox", name="Transmission rate").fill("0.7")
    page.keyboard.press("Enter")
    line.await_runs(1)
    page.get_by_role("link", name="Sensitivity").first.click()
    line.await_runs(2)
    line.resume()
    expect(page.locator("h1")).to_have_text("Sensitivity")
    settle(page)
    page.go_back()
    shows(page, "Continuous models", "7", "p.beta=0.7")


def test_the_answer_to_an_edit_does_not_write_over_the_address_that_back_reached(app, page, line):
    visit(page, f"{app}/continuous")
    for beta in ("0.5", "0.6"):
        type_in(page, "Transmission rate", beta)
    line.is_stopped = True
    page.get_by_role("textbox", name="Transmission rate").fill("0.9")
    page.keyboard.press("Enter")
    line.await_runs(1)
    page.evaluate("history.back()")
    line.await_runs(2)
    line.resume()
    shows(page, "Continuous models", "5", "p.beta=0.5")


def test_a_box_shows_what_was_typed_while_back_and_forward_were_on_their_way(app, page, line):
    visit(page, f"{app}/continuous?p.beta=0.5")
    click(page, "Discrete models", "link")
    type_in(page, "Transmission rate", "0.4")
    page.go_back()
    settle(page)
    line.is_stopped = True
    for runs, step in enumerate(("back", "forward"), 1):
        page.evaluate(f"history.{step}()")
        line.await_runs(runs)
    box = page.get_by_role("textbox", name="Transmission rate")
    box.fill("0.8")
    box.press("Enter")
    line.await_runs(3)
    line.resume()
    settle(page)
    shows(page, "Discrete models", "8", "p.beta=0.8")
    assert box.input_value() == "0.8"


def test_a_figure_is_saved_before_the_browser_has_heard_about_its_title(app, page, line):
    visit(page, f"{app}/continuous")
    click(page, "Image")
    expect(page.get_by_test_id("stPopoverBody").get_by_role("button", name="PNG")).to_be_in_viewport(ratio=1)
    line.is_stopped = True
    page.get_by_role("textbox", name="Title").fill("Figure 2")
    line.await_runs(1)
    with page.expect_download() as started:
        page.get_by_role("button", name="SVG").filter(has_not_text="Image").click()
        line.resume()
    assert b"Figure 2" in Path(started.value.path()).read_bytes()
