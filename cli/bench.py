"""The commands that touch a bench: record, devices, calibrate and simulate."""

import json
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import sealrig
from cli.common import AsJson, RigFile, print_json, print_table, text, warn
from sealrig.recorder.messages import Status

STOPPED_BY_ALARM = 3


def record(
    out: Annotated[Path, typer.Option(help="A new folder for the recording.", metavar="DIR")],
    rig: RigFile = None,
    programme: Annotated[
        Path | None, typer.Option(help="The steps of the test.", metavar="TOML")
    ] = None,
    duration: Annotated[str | None, text("Stop after this time.", "10s")] = None,
    seal: Annotated[str, text("The seal under test.", "NAME")] = "",
    operator: Annotated[str, text("Who runs the test.", "NAME")] = "",
    notes: Annotated[str, text("Kept with the recording.", "TEXT")] = "",
    keep_one_cycle_in: Annotated[
        int, text("Keep raw data of one cycle in N, and around alarms.", "N")
    ] = 1,
    resume: Annotated[
        bool, typer.Option("--resume", help="Carry on the recording in DIR.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Record a test. Ctrl-C stops it safely. Exits with 3 if an alarm stopped it."""
    recording = sealrig.record(
        rig,
        out,
        programme=programme,
        duration=duration,
        seal=seal,
        operator=operator,
        notes=notes,
        keep_one_cycle_in=keep_one_cycle_in,
        resume=resume,
        _on_status=_Commentary(),
    )
    if as_json:
        print_json(asdict(recording) | {"folder": str(recording.folder)})
    else:
        print(
            f"{'SIMULATED: ' * recording.simulated}{recording.duration_s:.1f} s, "
            f"{recording.strokes} strokes, "
            f"{recording.distance_km:.4g} km, {recording.lost_samples} samples lost. "
            f"Recording: {out}"
        )
    if recording.outcome == "alarm":
        print(f"\aSTOPPED BY AN ALARM: {recording.reason}", file=sys.stderr)
        raise typer.Exit(STOPPED_BY_ALARM)


class _Commentary:
    """Events and guidance as lines, and on a terminal a status line below them."""

    def __init__(self) -> None:
        self._seen, self._asked = 0, ""

    def __call__(self, status: Status) -> None:
        lines = [
            f"{event['time']:9.1f} s  {'ALARM: ' * (event['kind'] == 'alarm')}{event['text']}"
            for event in status["events"]
            if event["order"] > self._seen
        ]
        self._seen = max((event["order"] for event in status["events"]), default=0)
        guidance = status["step"].get("guidance", "")
        request = " ".join(part.split(" (now")[0] for part in guidance.split(")."))
        lines += [f"{'':13}{guidance}"] if guidance and request != self._asked else []
        self._asked, live = request, sys.stderr.isatty()
        with suppress(OSError):
            for line in lines:
                print(f"\r{line:<79}" if live else line, file=sys.stderr, flush=True)
            if live:
                going = status["state"] in ("recording", "paused")
                print(
                    f"\r{_status_line(status) * going:<79.79}\r",
                    end="",
                    file=sys.stderr,
                    flush=True,
                )


def _status_line(status: Status) -> str:
    readings = status["readings"]
    return (
        f"{status['time']:9.1f} s  {status['state']}: {readings.get('pressure', 0) / 1e6:.2f} MPa, "
        f"{abs(readings.get('speed', 0)):.3f} m/s, {readings['friction']:.0f} N, "
        f"{status['strokes']} strokes, {status['lost']} lost"
    )


def devices(as_json: AsJson = False) -> None:
    """List NI devices and serial ports."""
    found = sealrig.devices()
    warn(found["warnings"])
    if as_json:
        print_json(found)
        return
    for title, key in (("NI devices", "ni"), ("Serial ports", "ports")):
        print(f"{title}:{'' if found[key] else ' none'}")
        if found[key]:
            print_table(found[key], found[key][0])


def calibrate(
    rig: Annotated[Path, typer.Option(help="The rig file, which is updated.", metavar="TOML")],
    channel: Annotated[
        list[str] | None, text("For --zero, p1, p2 and load by default.", "p1")
    ] = None,
    zero: Annotated[
        bool, typer.Option("--zero", help="Take the present readings as zero.")
    ] = False,
    point: Annotated[
        list[str] | None, text("A reference to apply, or RAW=REFERENCE.", "100bar")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Keep a result that looks wrong.")] = False,
    as_json: AsJson = False,
) -> None:
    """Zero channels, or calibrate one at several points."""

    def ready(reference: str) -> None:
        typer.prompt(f"Apply {reference}, then press Enter", "", show_default=False, err=True)

    results = sealrig.calibrate(
        rig,
        channels=channel or (),
        zero=zero,
        points=point or (),
        apply_reference=ready,
        force=force,
    )
    if as_json:
        print_json({"calibrations": [asdict(result) for result in results]})
        return
    for result in results:
        print(f"{result.channel}: gain {result.gain:.6g}, offset {result.offset:.6g} {result.unit}")
        rows = zip(result.raw, result.references, result.residuals, strict=True)
        if not zero:
            names = ("raw", f"reference ({result.unit})", f"residual ({result.unit})")
            print_table([dict(zip(names, row, strict=True)) for row in rows], names)
    print(f"Saved in {rig}.")


def simulate(
    port: Annotated[
        int, typer.Option(help="On 127.0.0.1; 0 for any free one.", metavar="N")
    ] = 7000,
    pty: Annotated[bool, typer.Option("--pty", help="Use a pseudo-terminal instead.")] = False,
    protocol: Annotated[str, typer.Option(help="Or text.", metavar="NAME")] = "binary",
    rate: Annotated[str, text("The sample rate.", "1kHz")] = "1 kHz",
    pressure: Annotated[str, text("The pressure until a set-point comes.", "8MPa")] = "8 MPa",
    speed: Annotated[str, text("The speed until a set-point comes.", "0.1m/s")] = "0.1 m/s",
    reversal: Annotated[
        str, typer.Option(help="Who reverses: bench or sealrig.", metavar="NAME")
    ] = "bench",
    fault: Annotated[
        list[str] | None,
        text(
            "unplug, garbage, stuck-load, stuck-p1, stuck-position or seal-failure.",
            "unplug@10s+2s",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="For the noise.", metavar="N")] = 0,
    duration: Annotated[str | None, text("Stop after this time.", "60s")] = None,
    as_json: AsJson = False,
) -> None:
    """Serve the simulated bench over the serial protocol, until Ctrl-C."""
    from sealrig.jobs.arguments import seconds_or_for_ever

    seconds = seconds_or_for_ever(duration)
    over = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: over.set())
    with sealrig.simulate(
        port=port,
        pty=pty,
        protocol=protocol,
        pressure=pressure,
        speed=speed,
        faults=fault or (),
        rate=rate,
        reversal=reversal,
        seed=seed,
    ) as table:
        lines = ["# The SIMULATED bench is running. Read it with:", "[source]"]
        lines += [f"{key} = {json.dumps(value)}" for key, value in table.items()]
        print(json.dumps(table) if as_json else "\n".join(lines), flush=True)
        # Short waits, as Ctrl-C does not end a long one on Windows.
        with suppress(KeyboardInterrupt):
            while seconds > 0 and not over.wait(0.2):
                seconds -= 0.2


def monitor(rig: RigFile = None) -> None:
    """Open the window: run a test, review a run, calculate. With no rig, on the simulated bench."""
    from gui.app import run

    if rig is not None:
        sealrig.check(rig)
    raise typer.Exit(run(rig))


COMMANDS = (monitor, record, devices, calibrate, simulate)
