"""What the calculators have in common: a form on the left, and its answer on the right."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

import sealrig
from gui.tasks import Report, TaskBar
from gui.widgets import PathField, boxed, button, column, form, label, row

FORM_WIDTH = 420


def require(values: Mapping[str, Any], *names: str) -> None:
    for name in names:
        if name not in values:
            raise sealrig.InputError(f"Fill in the {name}.")


class CalculatorPage(QWidget):
    """A calculator.

    `fields` has a title and a widget for each argument of the function that the page calls.
    `extras` go beside the Calculate button, and `below` goes under the answer.
    """

    def __init__(
        self, fields: Mapping[str, tuple[str, QWidget]], *extras: Any, below: Any = None
    ) -> None:
        super().__init__()
        self.fields = {name: widget for name, (_, widget) in fields.items()}
        self.tasks = TaskBar()
        self.go = button("Calculate", self.calculate)
        self.headline = label(wrap=True, size=18, bold=True)
        self.details = label(wrap=True, size=11)
        self.warnings = label(wrap=True, bold=True)
        for widget in self.fields.values():
            edit = widget.edit if isinstance(widget, PathField) else widget
            if isinstance(edit, QLineEdit):
                edit.returnPressed.connect(self.calculate)
                edit.textChanged.connect(self.mark_outdated)
            elif isinstance(edit, QComboBox):
                edit.currentTextChanged.connect(self.mark_outdated)
            elif isinstance(edit, QCheckBox):
                edit.toggled.connect(self.mark_outdated)
        inputs = boxed(column(form(dict(fields.values())), row(self.go, *extras), None))
        inputs.setFixedWidth(FORM_WIDTH)
        self._answer = boxed(column(self.headline, self.details, self.warnings, (below, 1)))
        self.show_answer("", ["Fill in the form, and press Calculate."], [])
        outputs = column(self.tasks, (self._answer, 1))
        layout = row(inputs, (outputs, 1))
        layout.setContentsMargins(10, 10, 10, 10)
        layout.setSpacing(20)
        self.setLayout(layout)

    def values(self) -> dict[str, Any]:
        """The fields that are filled in."""
        found: dict[str, Any] = {}
        for name, widget in self.fields.items():
            if isinstance(widget, PathField):
                found[name] = widget.path
            elif isinstance(widget, QLineEdit):
                found[name] = widget.text().strip() or None
            elif isinstance(widget, QComboBox):
                found[name] = widget.currentText()
            elif isinstance(widget, QCheckBox):
                found[name] = widget.isChecked()
        return {name: value for name, value in found.items() if value is not None}

    def calculate(self) -> None:
        raise NotImplementedError

    def mark_outdated(self) -> None:
        """Grey the answer out, as it belongs to other inputs than those that are showing."""
        self._answer.setEnabled(False)

    def run(self, job: Callable[[Report], Any], show: Callable[[Any], None]) -> None:
        self.show_answer("", [], [])
        self.tasks.run("Calculating", job, show)

    def show_answer(self, headline: str, details: Sequence[str], warnings: Sequence[str]) -> None:
        self.headline.setText(headline)
        self.details.setText("\n".join(details))
        self.warnings.setText("\n".join(f"⚠ {warning}" for warning in warnings))
        self._answer.setEnabled(bool(headline))
