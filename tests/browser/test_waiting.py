"""The helpers must wait for the page itself, or every other browser test depends on the machine's speed."""

import signal
import threading

from .driving import numbers, type_in, visit


def test_the_helpers_wait_for_widgets_that_load_late(app, page):
    delayed = []

    def deliver_late(route):
        delayed.append(route.request.url)
        page.wait_for_timeout(2500)
        route.continue_()

    page.route("**/static/js/Metric.*", deliver_late)
    visit(page, f"{app}/continuous")
    assert delayed
    assert numbers(page)["R0"] == "3"


def test_the_helpers_wait_for_a_server_that_answers_late(served, page):
    app, server = served
    visit(page, f"{app}/continuous")
    server.send_signal(signal.SIGSTOP)
    threading.Timer(2, server.send_signal, [signal.SIGCONT]).start()
    type_in(page, "Transmission rate", "0.5")
    assert numbers(page)["R0"] == "5"
