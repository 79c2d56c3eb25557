"""The channel between a recorder and its monitors: JSON lines on this machine's loopback.

A recorder leaves its port and a token in an address file that only this user can read. Each
request must carry the token, so that other users of the computer cannot command the bench.
"""

import hmac
import io
import json
import os
import secrets
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from daq.user_folders import state_folder
from sealrig.recorder.messages import Reply, Request

LOOPBACK = "127.0.0.1"
LONGEST_REQUEST = 1 << 16
TIMEOUT = 3.0
IDLE_TIMEOUT = 60.0
"""A monitor that has shown the token may be silent for so many seconds."""
SHUTDOWN_POLL_INTERVAL = 0.05
ALL_SAMPLES = 1 << 62
"""As `samples_seen`, this gets a reply with no samples."""


class _MonitorServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, answer: Callable[[Request], Reply]) -> None:
        super().__init__((LOOPBACK, 0), _MonitorHandler)
        self.answer = answer
        self.token = secrets.token_hex(32)


class _MonitorHandler(socketserver.StreamRequestHandler):
    server: _MonitorServer
    timeout = TIMEOUT
    disable_nagle_algorithm = True

    def handle(self) -> None:
        # A monitor that goes away or sends nonsense only loses its own connection.
        with suppress(OSError, ValueError, KeyError, TypeError):
            while line := self.rfile.readline(LONGEST_REQUEST):
                request = json.loads(line)
                if not hmac.compare_digest(request["token"], self.server.token):
                    return
                self.connection.settimeout(IDLE_TIMEOUT)
                self.wfile.write(json.dumps(self.server.answer(request)).encode() + b"\n")


@contextmanager
def serving(recording: Path, answer: Callable[[Request], Reply]) -> Iterator[None]:
    """Let monitors find this recorder, and answer each of them in a thread of its own."""
    with _MonitorServer(answer) as server:
        port = server.server_address[1]
        address_file = state_folder() / f"recorder-{os.getpid()}-{port}.json"
        address = {"folder": str(recording.resolve()), "port": port, "token": server.token}
        _write_for_this_user_only(address_file, json.dumps(address))
        threading.Thread(
            target=server.serve_forever, args=(SHUTDOWN_POLL_INTERVAL,), daemon=True
        ).start()
        try:
            yield
        finally:
            address_file.unlink(missing_ok=True)
            server.shutdown()


def _write_for_this_user_only(path: Path, text: str) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with os.fdopen(descriptor, "w") as file:
        file.write(text)


class RecorderConnection:
    """A monitor's end of the channel. It connects again by itself after a failure."""

    def __init__(self, folder: str, port: int, token: str) -> None:
        self.folder = Path(folder)
        self._port = port
        self._token = token
        self._stream: io.BufferedRWPair | None = None

    def ask(self, request: Request) -> Reply:
        """Raises ConnectionError if the recorder is slow or gone; see `recorder_is_gone`."""
        try:
            if self._stream is None:
                # The socket stays open for as long as the stream that is made from it.
                with socket.create_connection((LOOPBACK, self._port), TIMEOUT) as connection:
                    self._stream = connection.makefile("rwb")
            self._stream.write(json.dumps({**request, "token": self._token}).encode() + b"\n")
            self._stream.flush()
            reply: Reply = json.loads(self._stream.readline())
        except (OSError, ValueError) as error:
            self.close()
            raise ConnectionError("The recorder does not answer.") from error
        return reply

    def close(self) -> None:
        if self._stream is not None:
            with suppress(OSError):
                self._stream.close()
        self._stream = None


def recorder_is_gone(error: Exception) -> bool:
    """Whether a request failed because nothing listens any more, and not for a slow answer."""
    return isinstance(error.__cause__, ConnectionRefusedError)


def running_recorders() -> list[RecorderConnection]:
    """This user's recorders, newest first. The address files of killed ones are cleared away."""
    found = []
    address_files = state_folder().glob("recorder-*.json")
    for address_file in sorted(address_files, key=os.path.getmtime, reverse=True):
        try:
            connection = RecorderConnection(**json.loads(address_file.read_text()))
            connection.ask({"samples_seen": ALL_SAMPLES})
            found.append(connection)
        except (OSError, ValueError) as error:
            if recorder_is_gone(error):
                address_file.unlink(missing_ok=True)
    return found
