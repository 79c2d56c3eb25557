"""A form for the rig file: a file's columns and their calibration, the bench, fluid and seal."""

from pathlib import Path
from typing import Any

import pandas as pd
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QGridLayout,
    QGroupBox,
    QLineEdit,
    QMessageBox,
    QTabWidget,
    QWidget,
)

from gui.tasks import TaskBar
from gui.widgets import (
    TOML,
    PathField,
    TableView,
    boxed,
    button,
    choice,
    column,
    entry,
    form,
    label,
    row,
)
from sealrig.review.rig_form import USUAL_UNITS, RigForm

# For each key: its title, and an example or its choices.
_GROUPS: dict[str, dict[str, tuple[str, str | tuple[str, ...]]]] = {
    "Bench": {
        "name": ("Name", ""),
        "bench.kind": ("Kind", ("cylinder", "through-rod", "housing")),
        "bench.bore": ("Bore", "63 mm"),
        "bench.rod": ("Rod", "36 mm"),
        "bench.bore_tolerance": ("Bore tolerance", "0.005 mm, if measured"),
        "bench.mass": ("Moving mass", "12.5 kg"),
        "channels.time.rate": ("Sample rate", "1 kHz, with no time column"),
    },
    "Fluid": {
        "fluid.density": ("Density", "842 kg/m^3"),
        "fluid.temperature": ("Temperature", "40 degC"),
    },
    "Seal": {
        "seal.kind": ("Kind", ("", "u-ring", "o-ring", "o-ring-backup")),
        "seal.position": ("Position", ("", "piston", "rod")),
        "seal.width": ("Width", "6 mm, for a U-ring"),
        "seal.cord": ("Cord", "3.55 mm, for an O-ring"),
        "seal.backup_widths": ("Back-up rings", "2 mm; 2 mm"),
        "seal.count": ("Count", "1"),
    },
}
_CALIBRATION = {"gain": "1", "offset": "0", "accuracy": "0.5 % reading"}


class RigDialog(QDialog):
    def __init__(self, parent: QWidget, rig: RigForm, path: Path, existing: Path | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rig file")
        self._rig, self._existing = rig, existing
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        self.target, self.tasks = PathField("Where to save the rig file", TOML), TaskBar()
        self.target.path = path
        self.save = button("Save", self._save)
        self.tabs = QTabWidget()
        self.tabs.addTab(self._columns_page(), "Columns and calibration")
        self.tabs.addTab(self._bench_page(), "Bench, fluid and seal")
        ending = row(label("Save as"), (self.target, 1), self.save, button("Cancel", self.reject))
        self.setLayout(layout := column((self.tabs, 1), self.tasks, ending))
        layout.setContentsMargins(8, 8, 8, 8)
        self.resize(960, 600)

    def _field(self, name: str, example: str | tuple[str, ...], editable: bool = False) -> QWidget:
        value = self._rig.get(name)
        text = "; ".join(value) if isinstance(value, list) else "" if value is None else str(value)
        if isinstance(example, str):
            self.fields[name] = entry(text, f"e.g. {example}" if example else "")
        else:
            self.fields[name] = options = choice(example, editable)
            options.setCurrentText(text)
        return self.fields[name]

    def _column_choice(self, role: str) -> QComboBox:
        options, present = choice(["not in the file"]), self._rig.get(f"channels.{role}.column")
        for found in self._rig.columns:
            options.addItem(_heading(found), found["key"])
        if present is not None:
            if options.findData(present) < 0:
                options.addItem(str(present), present)
            options.setCurrentIndex(options.findData(present))
        self.fields[f"channels.{role}.column"] = options
        return options

    def _columns_page(self) -> QWidget:
        grid = QGridLayout()
        for number, title in enumerate(("Signal", "Column", "Unit", "Gain", "Offset", "Accuracy")):
            grid.addWidget(label(title, bold=True), 0, number)
            grid.setColumnStretch(number, (0, 4, 2, 2, 2, 3)[number])
        for line, (role, units) in enumerate(USUAL_UNITS.items(), start=1):
            cells = [
                label(role),
                self._column_choice(role),
                self._field(f"channels.{role}.unit", ("", *units), True),
            ]
            cells += [
                self._field(f"channels.{role}.{key}", hint) for key, hint in _CALIBRATION.items()
            ]
            for number, cell in enumerate(cells):
                grid.addWidget(cell, line, number)
        self.preview = TableView()
        shown = {
            str(n): pd.Series(values, dtype=float) for n, values in enumerate(self._rig.preview)
        }
        self.preview.fill(
            pd.DataFrame(shown), {key: _heading(self._rig.columns[int(key)]) for key in shown}
        )
        rule = (
            "Value = raw · gain + offset. Position must rise on extension, and load must be "
            "positive where it resists extension; if not, make the gain negative."
        )
        return boxed(
            column(
                grid,
                label(rule, wrap=True),
                label("The file's first rows", bold=True),
                (self.preview, 1),
            ),
            8,
        )

    def _bench_page(self) -> QWidget:
        given = self._rig.get("fluid.viscosity") or ""
        pairs = [*(given if isinstance(given, list) else [["", given]]), ["", ""]]
        hints = (("40 degC", "46 cSt"), ("100 degC", "6.8 cSt"))
        self._further_pairs = pairs[2:-1]
        self.viscosity = [
            [entry(text, f"e.g. {hint}") for text, hint in zip(*each, strict=True)]
            for each in zip(pairs, hints, strict=False)
        ]
        boxes = []
        for title, fields in _GROUPS.items():
            rows: dict[str, Any] = {
                text: self._field(name, example) for name, (text, example) in fields.items()
            }
            if title == "Fluid":
                for text, (at, value) in zip(("Viscosity", "and"), self.viscosity, strict=True):
                    rows[text] = row(value, label("at"), at)
            boxes.append(box := QGroupBox(title))
            box.setLayout(form(rows))
        note = label("Without a fluid and a seal there are forces, but no coefficients.")
        return boxed(column(row((boxes[0], 1), (boxes[2], 1)), boxes[1], note, None), 8)

    def _values(self) -> dict[str, Any]:
        values: dict[str, Any] = {
            name: field.text().strip()
            if isinstance(field, QLineEdit)
            else field.currentData()
            if name.endswith("column")
            else field.currentText().strip()
            for name, field in self.fields.items()
        }
        values["seal.backup_widths"] = [
            part.strip() for part in values["seal.backup_widths"].split(";") if part.strip()
        ]
        pairs = [
            [at.text(), value.text()] for at, value in self.viscosity if value.text()
        ] + self._further_pairs
        return values | {"fluid.viscosity": pairs[0][1] if len(pairs) == 1 else pairs}

    def _save(self) -> None:
        path, values = self.target.path, self._values()
        if path is None:
            self.tasks.say("Say where to save the rig file.", error=True)
        elif (
            path == self._existing
            or not path.exists()
            or QMessageBox.question(self, "Save", "Replace the file that is there?")
            == QMessageBox.StandardButton.Yes
        ):
            self.tasks.run(
                "Checking", lambda _: self._rig.save(values, path), lambda _: self.accept()
            )


def _heading(found: dict[str, Any]) -> str:
    return f"{found['number']}: {found['name']}".rstrip(": ") + (
        f" [{found['unit']}]" if found["unit"] else ""
    )
