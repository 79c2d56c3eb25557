"""The interface of a live source."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from daq.samples import Samples as Samples


@dataclass(frozen=True)
class OutputLine:
    """An output that will be written. `safe` is in the device's own unit, such as volts."""

    name: str
    safe: float
    digital: bool = False


class LiveSource(ABC):
    """Made from the keys of the rig file's [source] table, without `kind`.

    Raise ConnectionError while the device is away: sealrig then closes it and opens it again.
    Raise sealrig.InputError for what will not mend by itself.
    """

    columns: Mapping[str, str]
    """Each column's name and unit, in order. The unit may be empty."""
    rate: float | None = None
    """Samples a second, where the device has a clock. `open` may correct it."""
    incremental: Collection[str] = ()
    """The columns that count steps, and so lose their zero in a restart."""
    simulated: bool = False
    real_time: bool = True
    outputs: Sequence[OutputLine] = ()
    """Set before `open`."""

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def read(self) -> Sequence[Samples]:
        """What has arrived, after a wait of a quarter of a second at most."""

    @abstractmethod
    def close(self) -> None: ...

    def write(self, line: str, value: float) -> None:
        """Set an output. It may be called while `read` waits in another thread."""
        raise NotImplementedError(f"{type(self).__name__} has no outputs")

    def keep_alive(self) -> None:  # noqa: B027
        """Called many times a second for as long as the outputs are under control."""

    def describe(self) -> dict[str, Any]:
        """Facts about the open device that belong in the recording."""
        return {}
