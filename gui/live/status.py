"""What must be seen from across the room: the banner, the readouts and the alarms."""

import math
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from gui.widgets import column, label, row
from sealrig.recorder.monitor import Picture
from sealrig.review.display_units import KILONEWTON, UNIT_OF

NEUTRAL, WARNING, DANGER = ("#5B6470", "white"), ("#E69F00", "black"), ("#B03A00", "white")
_BANNERS = {
    "idle": ("NOT RECORDING", NEUTRAL),
    "starting": ("STARTING", NEUTRAL),
    "watching": ("NOT RECORDING · connected", NEUTRAL),
    "recording": ("● RECORDING", ("#007A59", "white")),
    "paused": ("● RECORDING · PAUSED", WARNING),
    "replaying": ("▶ REPLAY", ("#0067A3", "white")),
    "replay paused": ("REPLAY · PAUSED", ("#0067A3", "white")),
    "finished": ("NOT RECORDING · finished", NEUTRAL),
    "stopped": ("NOT RECORDING · stopped", NEUTRAL),
    "alarm": ("STOPPED BY AN ALARM", DANGER),
    "lost": ("RECORDER LOST", DANGER),
}
# Each readout's title, unit and number of decimals.
_READOUTS = {
    "p1": ("p1", UNIT_OF["p1"], 2),
    "p2": ("p2", UNIT_OF["p2"], 2),
    "position": ("Position", UNIT_OF["position"], 1),
    "speed": ("Speed", UNIT_OF["speed"], 3),
    "load": ("Load", KILONEWTON, 2),
    "friction": ("Last stroke's friction", UNIT_OF["friction"], 1),
    "temperature": ("Temperature", UNIT_OF["temperature"], 1),
}


def tint(widget: QWidget, colours: tuple[str, str]) -> None:
    sheet = "QFrame {{ background: {}; color: {}; }}".format(*colours)
    if widget.styleSheet() != sheet:
        widget.setStyleSheet(sheet)


def span(seconds: float) -> str:
    if seconds >= 2 * 86_400:
        return f"{seconds / 86_400:.0f} days"
    minutes, rest = divmod(int(max(seconds, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.place, self.detail = (
            label(size=24, bold=True),
            label(size=13, bold=True),
            label(size=11),
        )
        for text in (self.place, self.detail):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = row(self.title, (column(self.place, self.detail), 1))
        layout.setContentsMargins(14, 4, 14, 4)
        layout.setSpacing(28)
        layout.itemAt(1).setSpacing(0)
        self.setLayout(layout)

    def show_state(self, picture: Picture | None, folder: Path | None) -> None:
        status = picture.status if picture else {"state": "idle"}
        title, colours = _BANNERS[status["state"]]
        if picture and picture.stale and not picture.ended:
            title, colours = f"NO DATA for {picture.silent_for:.0f} s", WARNING
        self.title.setText(title)
        tint(self, colours)
        place = ("SIMULATED   " if status.get("simulated") else "") + str(folder or "")
        elided = self.place.fontMetrics().elidedText(
            place, Qt.TextElideMode.ElideMiddle, self.place.width()
        )
        self.place.setText(elided)
        self.detail.setText(status.get("reason") or _totals(status))


def _totals(status: dict[str, Any]) -> str:
    if "strokes" not in status:
        idle = status["state"] == "idle"
        return "Connect to see live values, or Start to record." if idle else ""
    parts = [
        span(status["time"]),
        f"{status['strokes']} strokes",
        f"{status['distance'] / 1e3:.3f} km",
    ]
    if "lost" in status:
        parts.append(f"{status['lost']} samples lost")
    if status.get("disk_seconds") is not None:
        parts.append(f"disk lasts {span(status['disk_seconds'])}")
    return " · ".join(parts)


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values = {name: label("–", size=22, bold=True) for name in _READOUTS}
        tiles = []
        for name, value in self.values.items():
            value.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            title, unit, _ = _READOUTS[name]
            tile = column(label(f"{title} ({unit.symbol})"), value)
            tile.setSpacing(0)
            tiles.append((tile, 1))
        self.setLayout(row(*tiles))

    def show_readings(self, picture: Picture | None) -> None:
        readings = picture.status.get("readings", {}) if picture else {}
        self.setEnabled(picture is not None and not picture.stale)
        for name, (_, unit, decimals) in _READOUTS.items():
            value = round(unit.from_si(readings.get(name, math.nan)), decimals) + 0.0
            self.values[name].setText("–" if math.isnan(value) else f"{value:.{decimals}f}")


class Notice(QFrame):
    """A coloured strip that is there only while it has something to say."""

    def __init__(self, colours: tuple[str, str], *extras: QWidget) -> None:
        super().__init__()
        self.text = label(wrap=True, size=13, bold=True)
        self.setLayout(layout := row((self.text, 1), *extras))
        layout.setContentsMargins(14, 4, 8, 4)
        tint(self, colours)
        self.hide()

    def say(self, text: str) -> None:
        self.text.setText(text)
        self.setVisible(bool(text))
