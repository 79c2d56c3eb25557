"""What the operator enters before a test."""

import re
from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QSpinBox, QWidget

from gui.widgets import TOML, PathField, entry, form
from sealrig.recorder.archive import Labels, recorded_labels


class Setup(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.rig = PathField("The rig file", TOML)
        self.programme = PathField("None: record until stopped", TOML)
        self.folder = PathField("The folder for recordings")
        self.seal, self.operator, self.notes = entry(), entry(), entry()
        self._chosen: tuple[Path | None, Path | None] | None = None
        self.keep = QSpinBox()
        self.keep.setRange(1, 100_000)
        self.keep.setPrefix("one cycle in ")
        self.keep.setSpecialValueText("every cycle")
        self.keep.setToolTip("Results are kept for every stroke, and raw data around each alarm.")
        fields: dict[str, QWidget] = {
            "Rig": self.rig,
            "Programme": self.programme,
            "Save in": self.folder,
        }
        fields |= {"Seal": self.seal, "Operator": self.operator, "Notes": self.notes}
        self.setLayout(layout := form({**fields, "Raw data": self.keep}))
        layout.setContentsMargins(0, 0, 0, 0)

    @property
    def labels(self) -> Labels:
        return Labels(
            self.seal.text().strip(),
            self.operator.text().strip(),
            self.notes.text(),
            self.keep.value(),
        )

    def show_recording(self, folder: Path) -> None:
        """Show what a running test was started with."""
        labels = recorded_labels(folder)
        for field, text in (
            (self.seal, labels.seal),
            (self.operator, labels.operator),
            (self.notes, labels.notes),
        ):
            field.setText(text)
        self.keep.setValue(labels.keep_one_cycle_in)
        self._chosen = self._chosen or (self.rig.path, self.programme.path)
        programme = folder / "programme.toml"
        self.rig.path, self.programme.path = (
            folder / "rig.toml",
            programme if programme.exists() else None,
        )

    def show_chosen(self) -> None:
        """Go back to the operator's own files: a recording's copies are never to be changed."""
        if self._chosen:
            (self.rig.path, self.programme.path), self._chosen = self._chosen, None

    def new_folder(self) -> Path:
        seal = re.sub(r"[^\w-]+", "-", self.seal.text()).strip("-")[:40]
        return (
            self.folder.path or Path.cwd()
        ) / f"{datetime.now():%Y-%m-%d_%H%M%S}{'_' * bool(seal)}{seal}"
