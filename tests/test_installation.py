"""The wheel holds all that the demo needs, away from this checkout."""

import json
import os
import subprocess
import sys
import zipfile

from scenarios import ROOT


def test_the_demo_runs_from_a_wheel(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = "import sys, cli.main; assert 'site' in cli.main.__file__; cli.main.main(sys.argv[1:])"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.check_output(
        [sys.executable, "-c", script, "demo", "--json"], cwd=tmp_path, env=environment
    )
    assert json.loads(printed)["fits"] == 24
    assert (tmp_path / "sealrig-demo" / "report.html").exists()
