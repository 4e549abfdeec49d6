"""A press of a download button gives its file, also on a slow line and a busy server."""

import time
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from .driving import click, download, type_in, visit
from .waiting import PATIENCE_SECONDS


def test_a_figure_is_saved_before_the_browser_has_heard_about_its_title(app, page):
    held, line = [], {"is_slow": False}

    def connect(browser_end):
        line["send"] = browser_end.send
        server_end = browser_end.connect_to_server()
        server_end.on_message(lambda frame: held.append(frame) if line["is_slow"] else browser_end.send(frame))

    page.route_web_socket("**/_stcore/stream", connect)
    visit(page, f"{app}/continuous")
    click(page, "Image")
    expect(page.get_by_test_id("stPopoverBody").get_by_role("button", name="PNG")).to_be_in_viewport(ratio=1)
    line["is_slow"] = True
    page.get_by_role("textbox", name="Title").fill("Figure 2")
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not any(ForwardMsg.FromString(frame).HasField("script_finished") for frame in held):
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)
    with page.expect_download() as started:
        page.get_by_role("button", name="SVG").filter(has_not_text="Image").click()
        while held:
            line["send"](held.pop(0))
        line["is_slow"] = False
    assert b"Figure 2" in Path(started.value.path()).read_bytes()


def test_a_file_outlasts_what_other_visitors_do_while_it_is_fetched(app, page):
    visit(page, f"{app}/continuous")
    with page.expect_download() as started:
        table = download(page, "Data (CSV)")
    other = page.context.new_page()
    visit(other, app)
    for rate in ("0.4", "0.5"):
        type_in(other, "Transmission rate", rate)
    assert page.request.get(started.value.url).body() == table
