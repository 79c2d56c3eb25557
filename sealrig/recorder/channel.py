"""The channel between a recorder and its monitors: JSON lines on this machine's loopback.

Each request must carry a token that only this user can read.
"""

import hmac
import json
import os
import secrets
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from daq.user_folders import state_folder

LONGEST_REQUEST = 1 << 16
TIMEOUT = 3.0
IDLE_TIMEOUT = 60.0

Answer = Callable[[dict[str, Any]], dict[str, Any]]


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    token: str
    answer: Answer


class _Handler(socketserver.StreamRequestHandler):
    server: _Server
    timeout = TIMEOUT
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            while line := self.rfile.readline(LONGEST_REQUEST):
                request = json.loads(line)
                if not hmac.compare_digest(request["token"], self.server.token):
                    return
                self.connection.settimeout(IDLE_TIMEOUT)
                self.wfile.write(json.dumps(self.server.answer(request)).encode() + b"\n")


@contextmanager
def serving(recording: Path, answer: Answer) -> Iterator[None]:
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.token, server.answer = secrets.token_hex(32), answer
        card = state_folder() / f"recorder-{os.getpid()}-{server.server_address[1]}.json"
        address = {
            "folder": str(recording.resolve()),
            "port": server.server_address[1],
            "token": server.token,
        }
        with os.fdopen(os.open(card, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            json.dump(address, file)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield
        finally:
            card.unlink(missing_ok=True)
            server.shutdown()


class Attachment:
    """A monitor's end. It raises ConnectionError while the recorder does not answer."""

    def __init__(self, folder: str, port: int, token: str) -> None:
        self.folder, self._port, self._token = Path(folder), port, token
        self._stream: Any = None

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        try:
            if self._stream is None:
                with socket.create_connection(("127.0.0.1", self._port), TIMEOUT) as connection:
                    self._stream = connection.makefile("rwb")
            self._stream.write(json.dumps(request | {"token": self._token}).encode() + b"\n")
            self._stream.flush()
            return dict(json.loads(self._stream.readline()))
        except (OSError, ValueError) as error:
            self.close()
            raise ConnectionError("The recorder does not answer.") from error

    def close(self) -> None:
        stream, self._stream = self._stream, None
        with suppress(OSError, AttributeError):
            stream.close()


def running_recorders() -> list[Attachment]:
    """This user's recorders, newest first. The cards of those that were killed are cleared away."""
    found = []
    for card in sorted(state_folder().glob("recorder-*.json"), key=os.path.getmtime, reverse=True):
        try:
            attachment = Attachment(**json.loads(card.read_text()))
            attachment.ask({"samples_seen": 1 << 62})
            found.append(attachment)
        except (OSError, ValueError) as error:
            if isinstance(error.__cause__, ConnectionRefusedError):
                card.unlink(missing_ok=True)
    return found
