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
    confirmed,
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
_GRID_COLUMNS = {"Signal": 0, "Column": 4, "Unit": 2, "Gain": 2, "Offset": 2, "Accuracy": 3}
"""Each title, and its share of the width."""
_VISCOSITY_EXAMPLES = (("40 degC", "46 cSt"), ("100 degC", "6.8 cSt"))


class RigDialog(QDialog):
    """It offers to save to `path`, and asks before replacing any file but the `existing` one."""

    def __init__(self, parent: QWidget, rig: RigForm, path: Path, existing: Path | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rig file")
        self._rig = rig
        self._existing = existing
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        self.tasks = TaskBar()
        self.target = PathField("Where to save the rig file", TOML)
        self.target.path = path
        self.save = button("Save", self._save)
        self.tabs = QTabWidget()
        self.tabs.addTab(self._columns_page(), "Columns and calibration")
        self.tabs.addTab(self._bench_page(), "Bench, fluid and seal")
        ending = row(label("Save as"), (self.target, 1), self.save, button("Cancel", self.reject))
        layout = column((self.tabs, 1), self.tasks, ending)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)
        self.resize(960, 600)

    def _field(self, name: str, example: str | tuple[str, ...], editable: bool = False) -> QWidget:
        text = _as_text(self._rig.get(name))
        if isinstance(example, str):
            self.fields[name] = entry(text, f"e.g. {example}" if example else "")
        else:
            options = choice(example, editable)
            options.setCurrentText(text)
            self.fields[name] = options
        return self.fields[name]

    def _column_choice(self, role: str) -> QComboBox:
        options = choice(["not in the file"])
        present = self._rig.get(f"channels.{role}.column")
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
        for number, (title, stretch) in enumerate(_GRID_COLUMNS.items()):
            grid.addWidget(label(title, bold=True), 0, number)
            grid.setColumnStretch(number, stretch)
        for line, (role, units) in enumerate(USUAL_UNITS.items(), start=1):
            cells = [
                label(role),
                self._column_choice(role),
                self._field(f"channels.{role}.unit", ("", *units), editable=True),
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
        boxes = {}
        for title, fields in _GROUPS.items():
            rows: dict[str, Any] = {
                text: self._field(name, example) for name, (text, example) in fields.items()
            }
            if title == "Fluid":
                rows |= self._viscosity_rows()
            boxes[title] = QGroupBox(title)
            boxes[title].setLayout(form(rows))
        note = label("Without a fluid and a seal there are forces, but no coefficients.")
        top = row((boxes["Bench"], 1), (boxes["Seal"], 1))
        return boxed(column(top, boxes["Fluid"], note, None), 8)

    def _viscosity_rows(self) -> dict[str, Any]:
        """Two pairs of a temperature and a viscosity. Any further ones are kept, unseen."""
        given = self._rig.get("fluid.viscosity") or ""
        pairs = given if isinstance(given, list) else [["", given]]
        self._further_pairs = pairs[2:]
        self.viscosity = []
        rows = {}
        for number, title in enumerate(("Viscosity", "and")):
            pair = pairs[number] if number < len(pairs) else ["", ""]
            temperature, viscosity = (
                entry(text, f"e.g. {example}")
                for text, example in zip(pair, _VISCOSITY_EXAMPLES[number], strict=True)
            )
            self.viscosity.append((temperature, viscosity))
            rows[title] = row(viscosity, label("at"), temperature)
        return rows

    def _values(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, field in self.fields.items():
            if isinstance(field, QLineEdit):
                values[name] = field.text().strip()
            elif name.endswith("column"):
                values[name] = field.currentData()
            else:
                values[name] = field.currentText().strip()
        widths = values["seal.backup_widths"].split(";")
        values["seal.backup_widths"] = [width.strip() for width in widths if width.strip()]
        pairs = [[at.text(), value.text()] for at, value in self.viscosity if value.text()]
        pairs += self._further_pairs
        # A single viscosity is written without its temperature.
        values["fluid.viscosity"] = pairs[0][1] if len(pairs) == 1 else pairs
        return values

    def _save(self) -> None:
        path = self.target.path
        if path is None:
            self.tasks.say("Say where to save the rig file.", error=True)
            return
        replaces_another = path != self._existing and path.exists()
        if replaces_another and not confirmed(self, "Save", "Replace the file that is there?"):
            return
        values = self._values()
        self.tasks.run("Checking", lambda _: self._rig.save(values, path), lambda _: self.accept())


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    return "; ".join(value) if isinstance(value, list) else str(value)


def _heading(found: dict[str, Any]) -> str:
    heading = f"{found['number']}: {found['name']}".rstrip(": ")
    return f"{heading} [{found['unit']}]" if found["unit"] else heading
