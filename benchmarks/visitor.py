"""A visitor without a browser, speaking Streamlit's own protocol to a server on loopback."""

import time
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect


@dataclass
class Screen:
    seconds: float = 0.0
    elements: list[Any] = field(default_factory=list)
    received: bytes = b""

    def all(self, kind: str) -> list[Any]:
        return [getattr(element, kind) for element in self.elements if element.WhichOneof("type") == kind]

    @property
    def errors(self) -> list[str]:
        alerts = [alert.body for alert in self.all("alert") if alert.format == alert.ERROR]
        return alerts + [exception.message or exception.type for exception in self.all("exception")]

    @property
    def numbers(self) -> dict[str, str]:
        return {metric.label: metric.body for metric in self.all("metric")}


class Visitor:
    def __init__(self, address: str) -> None:
        self.socket = connect(
            f"{address.replace('http', 'ws')}/_stcore/stream", max_size=None, proxy=None, open_timeout=60, legacy=True
        )

    def ask(self, page: str, entries: dict[str, str], typed: dict[str, str] | None = None) -> None:
        """Request a view. `typed` is text by widget id."""
        message = BackMsg()
        message.rerun_script.page_name, message.rerun_script.query_string = page, urlencode(entries)
        for identifier, text in (typed or {}).items():
            message.rerun_script.widget_states.widgets.add(id=identifier, string_value=text)
        self.socket.send(message.SerializeToString())

    def wait(self, until_progress: bool = False) -> Screen:
        screen, start = Screen(), time.perf_counter()
        while True:
            data = self.socket.recv(timeout=300, decode=False)
            message = ForwardMsg.FromString(data)
            screen.received += data
            if message.delta.HasField("new_element"):
                screen.elements.append(message.delta.new_element)
            is_over = message.HasField("script_finished") and message.script_finished == message.FINISHED_SUCCESSFULLY
            if is_over or (until_progress and screen.all("progress")):
                screen.seconds = time.perf_counter() - start
                return screen

    def see(self, page: str, entries: dict[str, str], typed: dict[str, str] | None = None) -> Screen:
        self.ask(page, entries, typed)
        return self.wait()
