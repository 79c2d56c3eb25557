"""The main window: its three tabs, its menu, and what it remembers."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings, QStandardPaths
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMainWindow, QMenu, QTabWidget

from gui.calculate.formulas import ORingPage, TablePage
from gui.calculate.model import ModelPage
from gui.live.view import LiveView
from gui.review.view import ReviewView
from sealrig.recorder import links
from sealrig.recorder.replay import ReplayLink
from sealrig.review.examples import simulated_files, window_settings
from sealrig.review.opened_runs import Review

RECENT = 8
"""The number of entries in each menu of recent files."""


class Window(QMainWindow):
    def __init__(self, rig: Path | None = None) -> None:
        super().__init__()
        self.setWindowTitle("sealrig")
        self.setAcceptDrops(True)
        self.table = TablePage()
        self.oring = ORingPage()
        self.model = ModelPage()
        self.calculate = QTabWidget()
        self.calculate.addTab(self.table, "From a table")
        self.calculate.addTab(self.oring, "O-ring")
        self.calculate.addTab(self.model, "EHL model")
        self.live = LiveView()
        self.review = ReviewView()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.live, "&Live")
        self.tabs.addTab(self.review, "&Review")
        self.tabs.addTab(self.calculate, "&Calculate")
        self.setCentralWidget(self.tabs)
        self._settings = QSettings(str(window_settings()), QSettings.Format.IniFormat)
        self._make_menu()
        self._restore(rig)
        self.live.review_wanted.connect(lambda folder: self.open_runs([folder]))
        self.live.summary_changed.connect(self._show_summary)
        self.review.replay_wanted.connect(self._replay)
        self.review.opened.connect(lambda files: self._remember("runs", files))
        self.review.changed.connect(self._use_review)
        self.live.open_link(
            "Looking for a running test", lambda _: next(iter(links.running_recordings()), None)
        )

    def _make_menu(self) -> None:
        menu = self.menuBar().addMenu("&File")
        menu.addAction("&Open files…", QKeySequence.StandardKey.Open, self._ask_files)
        menu.addAction("Open a &recording…", self._ask_recording)
        self.recent_runs = menu.addMenu("Recent r&uns")
        self.recent_rigs = menu.addMenu("Recent ri&gs")
        menu.addSeparator()
        self.running = menu.addMenu("&Attach to a running test")
        menu.addAction("Re&sume an interrupted test…", self._ask_resume)
        menu.addSeparator()
        menu.addAction(
            "&Close the window (a recording goes on)", QKeySequence.StandardKey.Quit, self.close
        )
        menu.aboutToShow.connect(self.fill_menus)

    def fill_menus(self) -> None:
        runs = {
            ", ".join(names): partial(self.open_runs, [Path(name) for name in names])
            for names in self._recent("runs")
        }
        rigs = {name: partial(self._use_rig, Path(name)) for (name,) in self._recent("rigs")}
        tests = {
            str(link.folder): partial(self._attach, link) for link in links.running_recordings()
        }
        _fill(self.recent_runs, runs)
        _fill(self.recent_rigs, rigs)
        _fill(self.running, tests)

    def _attach(self, link: links.RecorderLink) -> None:
        self.live.open_link("Attaching", lambda _: link)

    def _recent(self, kind: str) -> list[list[str]]:
        """The settings keep a line for each entry, with tabs between the paths of pooled runs."""
        lines = str(self._settings.value(f"recent/{kind}", "")).splitlines()
        return [line.split("\t") for line in lines]

    def _remember(self, kind: str, paths: list[Path]) -> None:
        latest = [str(path.resolve()) for path in paths]
        others = [entry for entry in self._recent(kind) if entry != latest]
        lines = ["\t".join(entry) for entry in [latest, *others][:RECENT]]
        self._settings.setValue(f"recent/{kind}", "\n".join(lines))

    def _remembered_fields(self) -> dict[str, QLineEdit]:
        setup = self.live.setup
        return {
            "folder": setup.folder.edit,
            "operator": setup.operator,
            "review_rig": self.review.rig.edit,
        }

    def _restore(self, rig: Path | None) -> None:
        self.resize(1340, 690)
        setup = self.live.setup
        settings = self._settings
        if rig:
            setup.rig.path = rig
        else:
            setup.rig.path, setup.programme.path = simulated_files()
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        setup.folder.path = Path(documents) / "sealrig"
        for name, field in self._remembered_fields().items():
            field.setText(str(settings.value(name, field.text())))
        restorers: dict[str, Any] = {
            "geometry": self.restoreGeometry,
            "live": self.live.splitter.restoreState,
            "review": self.review.splitter.restoreState,
        }
        for name, restore in restorers.items():
            if settings.contains(f"layout/{name}"):
                restore(settings.value(f"layout/{name}"))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.live.detach()
        layout = {
            "geometry": self.saveGeometry(),
            "live": self.live.splitter.saveState(),
            "review": self.review.splitter.saveState(),
        }
        for name, value in layout.items():
            self._settings.setValue(f"layout/{name}", value)
        for name, field in self._remembered_fields().items():
            self._settings.setValue(name, field.text())
        for rig in (self.review.rig.path, self.live.setup.rig.path):
            if rig is not None:
                self._remember("rigs", [rig])
        self._settings.sync()
        super().closeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = sorted(
            Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()
        )
        rigs = [path for path in paths if path.suffix.lower() == ".toml"]
        runs = [path for path in paths if path not in rigs]
        # The tab is changed first, as a rig file goes to the tab that is showing.
        if runs:
            self.tabs.setCurrentWidget(self.review)
        for rig in rigs:
            self._use_rig(rig)
        if runs:
            self.open_runs(runs)

    def _use_rig(self, rig: Path) -> None:
        if self.tabs.currentWidget() is not self.live:
            self.review.rig.path = rig
        elif not self.live.is_recording:
            self.live.setup.rig.path = rig

    def open_runs(self, files: list[Path]) -> None:
        self.tabs.setCurrentWidget(self.review)
        self.review.open(files)

    def _ask_files(self) -> None:
        self.tabs.setCurrentWidget(self.review)
        self.review.ask_files()

    def _ask_recording(self) -> None:
        self.tabs.setCurrentWidget(self.review)
        self.review.ask_recording()

    def _ask_resume(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "The recording to carry on"):
            self.tabs.setCurrentWidget(self.live)
            self.live.resume_recording(Path(chosen))

    def _replay(self, run: Path, rig: Path, pace: float) -> None:
        if self.live.is_recording:
            self.review.tasks.say(
                "The Live tab is showing a running test. Replay when it is over.", error=True
            )
        else:
            self.tabs.setCurrentWidget(self.live)
            self.live.open_link("Opening the replay", lambda _: ReplayLink(run, rig, pace))

    def _use_review(self, review: Review) -> None:
        self.table.review = review
        self.model.review = review
        self.table.mark_outdated()

    def _show_summary(self, summary: str) -> None:
        """A recording and its alarms show from the other tabs, and in the task bar."""
        self.tabs.setTabText(0, f"&Live  {summary}".strip())
        self.setWindowTitle(f"{summary} – sealrig" if summary else "sealrig")


def _fill(menu: QMenu, entries: Mapping[str, Callable[[], None]]) -> None:
    menu.clear()
    menu.setEnabled(bool(entries))
    for text, action in entries.items():
        # Qt would take a single & in a path for the mark of a shortcut.
        item = menu.addAction(text.replace("&", "&&"))
        item.triggered.connect(lambda _checked=False, action=action: action())
