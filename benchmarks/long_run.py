"""`sealrig analyze` on a long endurance run, against the script that a user would write.

python benchmarks/long_run.py FOLDER [--hours 24] [--text] [--no-baseline]

FOLDER is for the simulated run, which is kept for the next time: 1.4 GB for each 24 hours.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

RATE = 1000
ROLES = ("p1", "p2", "position", "load")
TEXT_SIZE = 500e6


def one_minute_blocks(hours):
    """Ten simulated minutes, repeated. A cycle takes exactly five seconds."""
    import numpy as np

    from daq.simulator.bench import SimulatedBench, Step

    bench = SimulatedBench(stroke=0.2, dwell=0.38, wander=0.0, sample_rate=RATE)
    strokes = list(bench.run([Step(10e6, 0.1, cycles=121)]))[2:]
    scales = {"p1": 1e5, "p2": 1e5, "position": 1e-3, "load": 1e3}
    signals = {
        role: np.resize(np.concatenate([stroke[role] for stroke in strokes]) / scale, 600 * RATE)
        for role, scale in scales.items()
    }
    for minute in range(round(hours * 60)):
        part = slice(minute % 10 * 60 * RATE, (minute % 10 + 1) * 60 * RATE)
        yield {role: values[part].astype(np.float32) for role, values in signals.items()}


def write_tdms(path, hours):
    from nptdms import ChannelObject, RootObject, TdmsWriter

    with TdmsWriter(path) as writer:
        first = [RootObject({"simulated": True})]
        for block in one_minute_blocks(hours):
            for second in range(60):
                part, timing = slice(second * RATE, (second + 1) * RATE), {"wf_increment": 1 / RATE}
                channels = [
                    ChannelObject("bench", r, block[r][part], timing if first else {})
                    for r in ROLES
                ]
                writer.write_segment(first + channels)
                first = []


def write_text(path):
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    with path.open("wb") as file:
        file.write(f"# SIMULATED\ntime,{','.join(ROLES)}\n".encode())
        for minute, block in enumerate(one_minute_blocks(hours=24)):
            columns = {"time": (minute * 60 * RATE + np.arange(60 * RATE)) / RATE}
            columns |= {role: block[role].astype(float).round(4) for role in ROLES}
            csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=False))
            if file.tell() > TEXT_SIZE:
                return


def write_rig(path, with_time):
    from daq.simulator.bench import SimulatedBench
    from daq.simulator.files import rig_text

    unused = ("temperature = {", "leakage", *(() if with_time else ("time",)))
    lines = [
        line for line in rig_text(SimulatedBench()).splitlines() if not line.startswith(unused)
    ]
    path.write_text("\n".join(lines).replace("[seal]", 'temperature = "40 degC"\n[seal]'))


def user_script(path):
    """The baseline: read it whole, Savitzky–Golay derivatives, the mean of each mid-stroke."""
    import numpy as np
    from nptdms import TdmsFile
    from scipy.signal import savgol_filter

    group = TdmsFile.read(path)["bench"]
    p1, p2, position, load = (group[role][:] for role in ROLES)
    position = position.astype(float) * 1e-3
    speed = savgol_filter(position, 51, 3, deriv=1, delta=1 / RATE)
    acceleration = savgol_filter(position, 51, 3, deriv=2, delta=1 / RATE)
    piston, rod = np.pi / 4 * 0.063**2, np.pi / 4 * 0.036**2
    friction = p1 * 1e5 * piston - p2 * 1e5 * (piston - rod) - load * 1e3 - 12.5 * acceleration
    edges = np.flatnonzero(np.diff(abs(speed) > 0.01))
    means = [
        abs(friction[first + (last - first) // 4 : last - (last - first) // 4].mean())
        for first, last in zip(edges[::2], edges[1::2], strict=False)
    ]
    print(json.dumps({"strokes": len(means), "friction": float(np.mean(means))}))


def measure(label, *arguments):
    """Run Python; return the seconds and its output, and print them with its peak memory."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        while child.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in (child, *child.children())))
                child.wait(0.05)
            except psutil.Error:
                continue
        seconds, output = time.perf_counter() - start, child.stdout.read()
    if child.returncode:
        sys.exit(f"{label} failed.")
    print(f"{label:<26}{seconds:7.2f} s {peak / 1e6:7.0f} MB", flush=True)
    return seconds, output


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument(
        "--text", action="store_true", help="500 MB of CSV, against pandas.read_csv"
    )
    parser.add_argument(
        "--no-baseline", action="store_true", help="where it would not fit in memory"
    )
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    run = options.folder / ("run.csv" if options.text else f"run-{options.hours:g}h.tdms")
    rig, out = options.folder / "rig.toml", options.folder / "results"
    if not run.exists():
        write_text(run) if options.text else write_tdms(run, options.hours)
    write_rig(rig, options.text)
    print(f"{run.name}: {run.stat().st_size / 1e9:.2f} GB, {os.cpu_count()} cores")

    samples = Path(__file__).parent.parent / "sample_data"
    analyze = ("-m", "cli", "analyze", "--out", out, "--overwrite")
    measure("compiling, if need be", *analyze, samples / "crank.mat", "--rig", samples / "rig.toml")
    read = f"f = open({str(run)!r}, 'rb')\nwhile f.read(1 << 21): pass"
    measure("into the file cache", "-c", read)
    measure("merely reading the bytes", "-c", read)
    ours, _ = measure("sealrig analyze", *analyze, run, "--rig", rig)
    import pandas as pd

    strokes = pd.read_csv(out / "strokes.csv")
    print(f"  {len(strokes)} strokes, {strokes['friction_N'].mean():.2f} N;", end=" ")
    print(f"report {(out / 'report.html').stat().st_size / 1e6:.2f} MB")
    if options.text:
        theirs, _ = measure(
            "pandas.read_csv alone",
            "-c",
            f"import pandas; pandas.read_csv({str(run)!r}, skiprows=1)",
        )
        print(f"sealrig takes {ours / theirs:.2f} times as long")
    elif not options.no_baseline:
        theirs, output = measure("the user's script", __file__, "--user-script", run)
        print("  {strokes} strokes, {friction:.2f} N".format(**json.loads(output)))
        print(f"sealrig is {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    user_script(sys.argv[2]) if sys.argv[1:2] == ["--user-script"] else main()
