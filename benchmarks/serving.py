"""Starts the app on loopback, for benchmarks and tests."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-gpu",
]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def listening(
    command: Sequence[str], port: int, folder: Path = ROOT, env: Mapping[str, str] | None = None
) -> Iterator[tuple[str, "subprocess.Popen[bytes]"]]:
    """A server's address and process. Waits on the port alone, so that the caller makes the very first request."""
    with subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL) as server:
        try:
            for _attempt in range(3000):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                        break
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}", server
        finally:
            server.kill()


def loopback(port: int) -> list[str]:
    return ["--server.headless=true", "--server.address=127.0.0.1", f"--server.port={port}"]


@contextmanager
def serving(
    port: int, *options: str, script: Path = ROOT / "app.py", env: Mapping[str, str] | None = None
) -> Iterator[tuple[str, "subprocess.Popen[bytes]"]]:
    """A Streamlit script, run from its own folder and so with its own configuration."""
    command = [sys.executable, "-m", "streamlit", "run", script.name, "--browser.gatherUsageStats=false"]
    with listening([*command, *loopback(port), *options], port, script.parent, env) as found:
        yield found
