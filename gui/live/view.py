"""The Live tab."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QListWidget, QMessageBox, QProgressBar, QSplitter, QWidget

import sealrig
from gui import theme
from gui.live import charts
from gui.live.setup import Setup
from gui.live.status import DANGER, WARNING, Banner, Notice, Readouts, span
from gui.tasks import Report, TaskBar
from gui.widgets import boxed, button, choice, column, entry, label, row
from sealrig.recorder import links
from sealrig.recorder.archive import Labels
from sealrig.recorder.monitor import Monitor, Picture

FRAME_MS = 28
SLOW_EVERY = 6
"""Text and the loop are drawn on one frame in this many, so that figures can be read."""
SHOWN_ALARMS = 3


class LiveView(QWidget):
    review_wanted = Signal(Path)
    summary_changed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.monitor: Monitor | None = None
        self.banner, self.readouts, self.setup, self.tasks = (
            Banner(),
            Readouts(),
            Setup(),
            TaskBar(),
        )
        self.acknowledge = button("Acknowledge", self._acknowledge)
        self.alarms, self.guidance = Notice(DANGER, self.acknowledge), Notice(WARNING)
        self.strips, self.loop = charts.StripCharts(), charts.LoopChart()
        self.course, self.stribeck = charts.CourseChart(), charts.StribeckChart()
        self.step, self._step_bar, self.events = label(), QProgressBar(), QListWidget()
        self.connect_, self.zero = (
            button("Connect", self._connect),
            button("Zero sensors", self._zero),
        )
        self.start, self.pause = button("● Start", self._start), button("Pause", self._pause)
        self.stop, self.review = (
            button("Stop", self._stop),
            button("Review this recording", self._review),
        )
        self.marker, self.leakage = entry(hint="Event marker"), entry(hint="Leakage in vessel (ml)")
        self.mark, self.log_leakage = button("Mark", self._mark), button("Log", self._log_leakage)
        self.marker.returnPressed.connect(self.mark.click)
        self.leakage.returnPressed.connect(self.log_leakage.click)
        self._lay_out()
        self._drawn: dict[str, Any] = {}
        self._frame, self._last_event, self._dismissed = 0, 0, False
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        self.tasks.busy_changed.connect(lambda _: self._show_text())
        self._show_text()

    def _lay_out(self) -> None:
        spans = choice(charts.SPANS)
        spans.setCurrentText("30 s")
        spans.currentTextChanged.connect(lambda text: self.strips.show_span(charts.SPANS[text]))
        self.events.setWordWrap(True)
        self._step_bar.setMaximumWidth(200)
        side = column(
            self.setup,
            row(self.connect_, self.zero),
            row(self.start, self.pause, self.stop),
            row((self.marker, 1), self.mark),
            row((self.leakage, 1), self.log_leakage),
            (self.events, 1),
            self.review,
        )
        self.splitter = QSplitter()
        for part in (
            side,
            column(self.strips),
            column((self.loop, 3), (self.course, 3), (self.stribeck, 4)),
        ):
            self.splitter.addWidget(boxed(part))
        self.splitter.setSizes([290, 590, 470])
        self.splitter.setChildrenCollapsible(False)
        bottom = row((self.step, 1), self._step_bar, label("Charts show"), spans)
        layout = column(
            self.banner,
            self.alarms,
            self.guidance,
            self.tasks,
            self.readouts,
            (self.splitter, 1),
            bottom,
        )
        layout.setContentsMargins(6, 6, 6, 4)
        self.setLayout(layout)

    @property
    def is_recording(self) -> bool:
        return (
            self.monitor is not None
            and self.monitor.link.folder is not None
            and not self.monitor.picture.ended
        )

    def open_link(self, title: str, make: Callable[[Report], links.Link | None]) -> None:
        """Let go of the present link, which may hold the device, and then make the next."""
        if self.tasks.busy:
            return
        earlier, self.monitor = self.monitor, None

        def job(report: Report) -> links.Link | None:
            if earlier:
                earlier.close()
            return make(report)

        self.tasks.run(title, job, self.attach)

    def attach(self, link: links.Link | None) -> None:
        self.monitor, self._last_event, self._dismissed = Monitor(link) if link else None, 0, False
        self.events.clear()
        if link and link.folder:
            self.setup.show_recording(link.folder)
        self._show_text()

    def detach(self) -> None:
        self._timer.stop()
        self.setup.show_chosen()
        if self.monitor:
            self.monitor.close()
        self.monitor = None

    def resume_recording(self, folder: Path) -> None:
        self.open_link(
            "Resuming", lambda report: links.start_recording(None, None, folder, Labels(), report)
        )

    def _rig(self) -> Path | None:
        if self.setup.rig.path is None:
            self.tasks.say("Choose a rig file first.", error=True)
        return self.setup.rig.path

    def _connect(self) -> None:
        if self.monitor and not self.monitor.picture.ended:
            self.open_link("Disconnecting", lambda _: None)
        elif rig := self._rig():
            self.open_link("Connecting", lambda _: links.Watching(rig))

    def _zero(self) -> None:
        if (rig := self._rig()) is None:
            return

        def job(report: Report) -> links.Link:
            found = sealrig.calibrate(rig, zero=True)
            changes = ", ".join(
                f"{c.channel} {c.offset - c.previous_offset:+.3g} {c.unit}" for c in found
            )
            link = links.Watching(rig)
            link.ask({"command": "marker", "text": f"Zeroed, and saved in the rig file: {changes}"})
            return link

        self.open_link("Zeroing", job)

    def _start(self) -> None:
        programme, out, labels = (
            self.setup.programme.path,
            self.setup.new_folder(),
            self.setup.labels,
        )
        if rig := self._rig():
            self.open_link(
                "Starting",
                lambda report: links.start_recording(rig, programme, out, labels, report),
            )

    def _command(self, name: str, **details: Any) -> None:
        if self.monitor:
            self.monitor.command(name, **details)

    def _pause(self) -> None:
        self._command("resume" if self.pause.text() == "Resume" else "pause")

    def _stop(self) -> None:
        question = "Stop the test? The outputs go to their safe values."
        if (
            not self.is_recording
            or QMessageBox.question(self, "Stop", question) == QMessageBox.StandardButton.Yes
        ):
            self._command("stop")

    def _acknowledge(self) -> None:
        self._command("acknowledge")
        self._dismissed = self.monitor is not None and self.monitor.picture.ended

    def _mark(self) -> None:
        self._command("marker", text=self.marker.text().strip() or "Marker")
        self.marker.clear()

    def _log_leakage(self) -> None:
        try:
            self._command("leakage", volume_ml=links.millilitres(self.leakage.text()))
            self.leakage.clear()
            self.tasks.say("")
        except sealrig.InputError as error:
            self.tasks.say(str(error), error=True)

    def _review(self) -> None:
        if self.monitor and self.monitor.link.folder:
            self.review_wanted.emit(self.monitor.link.folder)

    def _is_new(self, name: str, value: Any) -> bool:
        earlier, self._drawn[name] = self._drawn.get(name), value
        return value is not earlier

    def refresh(self) -> None:
        self._frame += 1
        if self._frame % SLOW_EVERY == 0:
            self._show_text()
        if self.monitor is None or not self.isVisible():
            return
        picture = self.monitor.picture
        if self._is_new("samples", picture.samples):
            self.strips.draw(picture)
        if self._frame % SLOW_EVERY == SLOW_EVERY // 2:
            self.loop.draw(picture)
        elif self._is_new("course", picture.course):
            self.course.draw(picture)
        elif self._is_new("curves", self.monitor.curves):
            theme.draw_curves(self.stribeck.plot, self.monitor.curves)

    def _show_text(self) -> None:
        picture = self.monitor.picture if self.monitor else None
        folder, status = (
            (self.monitor.link.folder, self.monitor.picture.status) if self.monitor else (None, {})
        )
        if not self.is_recording:
            self.setup.show_chosen()
        self.banner.show_state(picture, folder)
        self.readouts.show_readings(picture)
        self.strips.show_stale(picture is None or picture.stale)
        self._show_buttons(picture, folder)
        alarms = [] if self._dismissed else status.get("alarms", [])
        lines = [f"⚠ {span(alarm['time'])}  {alarm['text']}" for alarm in alarms[-SHOWN_ALARMS:]]
        self.alarms.say(
            "\n".join(lines)
            + f"  (and {len(alarms) - len(lines)} earlier)" * (len(alarms) > len(lines))
        )
        self.summary_changed.emit("⚠ ALARM" if alarms else "● recording" * self.is_recording)
        self._show_step(status.get("step", {}) if self.is_recording else {})
        for event in status.get("events", ()):
            if event["order"] > self._last_event:
                self._last_event = event["order"]
                self.events.insertItem(
                    0, f"{span(event['time'])}  {'⚠ ' * (event['kind'] == 'alarm')}{event['text']}"
                )
                self.events.takeItem(500)

    def _show_step(self, step: dict[str, Any]) -> None:
        self.guidance.say(step.get("guidance", ""))
        self._step_bar.setVisible(bool(step))
        self._step_bar.setValue(round(100 * step.get("share", 0)))
        left = (
            f" · about {span(step['seconds_left'])} left in all" if step.get("seconds_left") else ""
        )
        doing = "counting strokes" if step.get("counting") else "settling"
        self.step.setText(
            f"Step {step['number']} of {step['count']}: {step['text']} · {doing}{left}"
            if step
            else ""
        )

    def _show_buttons(self, picture: Picture | None, folder: Path | None) -> None:
        state = picture.status["state"] if picture and not picture.ended else "idle"
        free, running = (
            not (self.tasks.busy or self.is_recording),
            state not in ("idle", "watching"),
        )
        for widget in (self.setup, self.connect_, self.zero, self.start):
            widget.setEnabled(free)
        for part in (self.marker, self.mark, self.leakage, self.log_leakage):
            part.setEnabled(self.is_recording)
        self.pause.setEnabled(running)
        self.stop.setEnabled(running)
        self.review.setEnabled(folder is not None)
        self.connect_.setText("Connect" if state == "idle" else "Disconnect")
        self.pause.setText("Resume" if state.endswith("paused") else "Pause")
