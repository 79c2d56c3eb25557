"""Small widgets that the views share."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

TOML = "Settings (*.toml);;All files (*)"
Index = QModelIndex | QPersistentModelIndex


def label(text: str = "", wrap: bool = False, size: int = 0, bold: bool = False) -> QLabel:
    """A label that never reads its text as HTML, since the text may be a user's."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setWordWrap(wrap)
    font = widget.font()
    font.setBold(bold)
    if size:
        font.setPointSize(size)
    widget.setFont(font)
    return widget


def button(text: str, action: Callable[[], object]) -> QPushButton:
    widget = QPushButton(text)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def entry(text: str = "", hint: str = "") -> QLineEdit:
    widget = QLineEdit(text)
    widget.setPlaceholderText(hint)
    return widget


def choice(options: Iterable[str], editable: bool = False) -> QComboBox:
    widget = QComboBox()
    widget.setEditable(editable)
    widget.addItems(list(options))
    return widget


def _filled(layout: QBoxLayout, items: Iterable[Any]) -> Any:
    """An item is a widget, a layout, one of those with its stretch, or None for free space."""
    layout.setContentsMargins(0, 0, 0, 0)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
    return layout


def row(*items: Any) -> Any:
    return _filled(QHBoxLayout(), items)


def column(*items: Any) -> Any:
    return _filled(QVBoxLayout(), items)


def form(fields: Mapping[str, Any]) -> QFormLayout:
    layout = QFormLayout()
    for title, field in fields.items():
        layout.addRow(title, field)
    return layout


def boxed(layout: QLayout, margin: int = 0) -> QWidget:
    """A layout as a widget, for the places that take only widgets."""
    widget = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)
    return widget


def confirmed(parent: QWidget, title: str, question: str) -> bool:
    return QMessageBox.question(parent, title, question) == QMessageBox.StandardButton.Yes


class PathField(QWidget):
    """A path to type or to browse for. With no `files` filter it is a folder's."""

    def __init__(self, hint: str, files: str = "") -> None:
        super().__init__()
        self.edit = entry(hint=hint)
        self._hint = hint
        self._files = files
        browse = QToolButton()
        browse.setText("…")
        browse.setToolTip("Browse")
        browse.clicked.connect(self._browse)
        self.setLayout(row((self.edit, 1), browse))
        self.edit.textChanged.connect(self.edit.setToolTip)

    @property
    def path(self) -> Path | None:
        # Windows' "Copy as path" adds quotes.
        text = self.edit.text().strip().strip('"')
        return Path(text).expanduser() if text else None

    @path.setter
    def path(self, path: Path | str | None) -> None:
        self.edit.setText(str(path or ""))

    def _browse(self) -> None:
        if self._files:
            chosen, _ = QFileDialog.getOpenFileName(self, self._hint, self.edit.text(), self._files)
        else:
            chosen = QFileDialog.getExistingDirectory(self, self._hint, self.edit.text())
        if chosen:
            self.path = Path(chosen)


Explain = Callable[[str], str]
"""Puts a cell of flags into words."""


def _cell_text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return ""
    return f"{value:.1f}" if abs(value) >= 100 else f"{value:.4g}"


class _FrameModel(QAbstractTableModel):
    def __init__(self, frame: pd.DataFrame, headings: Mapping[str, str], explain: Explain) -> None:
        super().__init__()
        self._columns = [frame[key].to_numpy() for key in headings]
        self._headings = list(headings.values())
        self._rows = len(frame)
        self._explain = explain
        self._flags = frame["flags"].to_numpy() if "flags" in headings else None

    def rowCount(self, parent: Index | None = None) -> int:
        return self._rows

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.ToolTipRole and self._flags is not None:
            return self._explain(self._flags[index.row()])
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        return _cell_text(self._columns[index.column()][index.row()])

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        shown = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._headings[section] if shown else None


class TableView(QTableView):
    """A read-only table in which whole rows are chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setResizeContentsPrecision(30)

    def fill(
        self, frame: pd.DataFrame, headings: Mapping[str, str], explain: Explain = str
    ) -> None:
        """Show the columns that `headings` names, each under its heading."""
        self._model = _FrameModel(frame, headings, explain)
        self.setModel(self._model)
        self.resizeColumnsToContents()
        # Only the first rows are measured, and later figures may have more digits.
        for number in range(len(headings)):
            self.setColumnWidth(number, self.columnWidth(number) + 12)

    def choose_rows(self, rows: list[int]) -> None:
        """Select these sorted rows, and scroll to the first."""
        model = self.model()
        # Neighbours are selected as one range, as Qt is slow with thousands of ranges.
        wanted = set(rows)
        firsts = [number for number in rows if number - 1 not in wanted]
        lasts = [number for number in rows if number + 1 not in wanted]
        selection = QItemSelection()
        for first, last in zip(firsts, lasts, strict=True):
            selection.select(model.index(first, 0), model.index(last, model.columnCount() - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.scrollTo(model.index(rows[0], 0), self.ScrollHint.PositionAtTop)

    def chosen_rows(self) -> list[int]:
        if not self.model():
            return []
        spans = list(self.selectionModel().selection())  # type: ignore[call-overload]
        return sorted({number for span in spans for number in range(span.top(), span.bottom() + 1)})
