"""The wires that the simulated bench can be served over. Neither reaches beyond this machine."""

import os
import select
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Protocol


class SerialLink(Protocol):
    """The bench's end of the wire. The host is the program at the other end."""

    address: str
    """What a rig file gives as `port`."""

    def receive(self, wait: float) -> bytes:
        """What the host has sent, after waiting for `wait` seconds at most."""

    def send(self, data: bytes) -> int:
        """Returns how many bytes were taken. With no host, all are taken and lost."""

    def plug(self, connected: bool) -> None:
        """Pull the cable, or put it back."""

    def close(self) -> None: ...

    @property
    def has_host(self) -> bool: ...


class SocketLink:
    """A TCP port on the loopback address, for one host at a time."""

    def __init__(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", port))
        self.address = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._host: socket.socket | None = None
        self._plugged = True

    @property
    def has_host(self) -> bool:
        return self._host is not None

    def receive(self, wait: float) -> bytes:
        if not select.select([self._host or self._listener], [], [], wait)[0]:
            return b""
        if self._host is None:
            self._host, _ = self._listener.accept()
            self._host.setblocking(False)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.plug(self._plugged)
            return b""
        with suppress(OSError):
            if data := self._host.recv(1 << 16):
                return data
        self._hang_up()
        return b""

    def send(self, data: bytes) -> int:
        try:
            return self._host.send(data) if self._host else len(data)
        except BlockingIOError:
            return 0
        except OSError:  # The next `receive` still gets what the host said last, and hangs up.
            return len(data)

    def plug(self, connected: bool) -> None:
        self._plugged = connected
        if not connected:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._host is not None:
            self._host.close()
        self._host = None

    def close(self) -> None:
        self._hang_up()
        self._listener.close()


class PtyLink:
    """A pseudo-terminal, under a name that stays the same when it is unplugged and comes back."""

    has_host = True

    def __init__(self) -> None:
        self._path = Path(tempfile.mkdtemp(prefix="sealrig-")) / "bench"
        self.address = str(self._path)
        self._ends: tuple[int, ...] = ()
        self.plug(True)

    def receive(self, wait: float) -> bytes:
        ready, _, _ = select.select(self._ends[:1], [], [], wait)
        return os.read(ready[0], 1 << 16) if ready else b""

    def send(self, data: bytes) -> int:
        try:
            return os.write(self._ends[0], data) if self._ends else len(data)
        except BlockingIOError:
            return 0

    def plug(self, connected: bool) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        if connected and not self._ends:
            self._ends = os.openpty()
            tty.setraw(self._ends[1])
            os.set_blocking(self._ends[0], False)
            self._path.symlink_to(os.ttyname(self._ends[1]))
        elif self._ends and not connected:
            self._path.unlink()
            for end in self._ends:
                os.close(end)
            self._ends = ()

    def close(self) -> None:
        self.plug(False)
        self._path.parent.rmdir()
