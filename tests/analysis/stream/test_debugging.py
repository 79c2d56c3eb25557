"""The compiled loops also run as plain Python, where a debugger can follow them."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scenarios import ROOT, SAMPLES

import sealrig
from analysis.stream.steady import reaching_share
from daq.readers.text.decimals import byte_at, read_number


def test_the_tables_are_the_same_with_the_compiler_off(tmp_path):
    run, rig = tmp_path / "short.csv", SAMPLES / "rig.toml"
    lines = (SAMPLES / "characteristic.csv").read_bytes().splitlines(keepends=True)
    run.write_bytes(b"".join(lines[:5000]))
    results = sealrig.analyze(run, rig, out=tmp_path / "compiled", report=False)
    assert len(results.coefficients) > 0
    command = [sys.executable, "-W", "error::RuntimeWarning", "-m", "cli", "analyze", run]
    command += ["--rig", rig, "--out", tmp_path / "plain", "--no-report"]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    for name in ("strokes.csv", "points.csv", "coefficients.csv"):
        plain, compiled = (pd.read_csv(tmp_path / way / name) for way in ("plain", "compiled"))
        pd.testing.assert_frame_equal(plain, compiled, rtol=1e-7, atol=1e-9)


def test_python_can_call_the_inner_functions():
    data = np.frombuffer(b"12\n", np.uint8)
    assert reaching_share(np.arange(11.0), 0.5) == 5
    with pytest.raises(IndexError):
        byte_at(data, 10**12)
    with pytest.raises(IndexError):
        read_number(data, 10**12, ord("."), ord(","))
