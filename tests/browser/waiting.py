"""Knows when a page has finished, from its traffic and its markup, however slow the machine is."""

import time
from weakref import WeakKeyDictionary

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

PATIENCE_SECONDS = 120
# Streamlit fetches each kind of widget on first use, and shows a skeleton until it arrives.
UNFINISHED = (
    "[data-testid=stApp]:not([data-test-script-state=notRunning]), [data-testid*=Skeleton], [aria-busy=true], "
    "[data-stale=true]"
)
# The page's own timer fires after any widget's shorter delay in sending its value, even on a busy machine.
STAYS_FINISHED = """async (unfinished) => {
    const before = document.querySelector(unfinished);
    await new Promise((resolve) => setTimeout(resolve, before ? 50 : 300));
    await new Promise(requestAnimationFrame);
    return !before && !document.querySelector(unfinished);
}"""


class Traffic:
    """What a page has asked its server for, and not yet received."""

    def __init__(self, page):
        self.events, self.requests, self.run = 0, set(), "finished"
        page.on("request", self._opened)
        page.on("requestfinished", self._closed)
        page.on("requestfailed", self._closed)
        page.on("websocket", self._connected)

    @property
    def is_idle(self):
        return self.run == "finished" and not self.requests

    def _opened(self, request):
        if request.resource_type in ("script", "stylesheet", "xhr"):
            self.requests.add(request)

    def _closed(self, request):
        self.events += request in self.requests
        self.requests.discard(request)

    def _connected(self, socket):
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)

    def _sent(self, frame):
        self.events += 1
        if BackMsg.FromString(frame).HasField("rerun_script"):
            self.run = "asked"

    def _received(self, frame):
        self.events += 1
        message = ForwardMsg.FromString(frame)
        if message.HasField("new_session"):
            self.run = "started"
        elif message.HasField("script_finished") and self.run == "started":
            self.run = "asked" if message.script_finished == message.FINISHED_EARLY_FOR_RERUN else "finished"


_traffic = WeakKeyDictionary()


def watch(page):
    """Call before the page goes to an address. Requests of the address that it leaves are forgotten."""
    if page not in _traffic:
        _traffic[page] = Traffic(page)
    _traffic[page].requests.clear()


def settle(page):
    """Wait until the page has run and is drawn, and check that it did not crash."""
    traffic, deadline = _traffic[page], time.monotonic() + PATIENCE_SECONDS
    while True:
        events = traffic.events
        if page.evaluate(STAYS_FINISHED, UNFINISHED) and traffic.is_idle and traffic.events == events:
            break
        assert time.monotonic() < deadline, (traffic.run, traffic.requests, page.locator(UNFINISHED).count())
    expect(page.get_by_test_id("stException")).to_have_count(0, timeout=1000)
