"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest
from scenarios import ROOT

import sealrig
from daq.rig.rig_file import parse_rig
from gui.system import DEBIAN_PACKAGES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_hold(page, tmp_path, monkeypatch, command):
    for folder in ("sample_data", "rig_configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if line.startswith("sealrig "):
            outcome = command(*shlex.split(line, comments=True)[1:])
            assert outcome.code == 0, f"{line}\n{outcome.err}"
    for code in blocks(page, "python"):
        exec(code, {})
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_settings_and_typed_points_in_the_manual_are_valid(tmp_path):
    rig = "".join(blocks(ROOT / "docs" / "rig-file.md", "toml"))
    parsed = parse_rig(rig + "".join(blocks(ROOT / "docs" / "running-a-test.md", "toml")))
    assert parsed.limits.pressure.stop_above == 21e6
    (tmp_path / "rig.toml").write_text(rig)
    (tmp_path / "points.csv").write_text(*blocks(ROOT / "docs" / "files.md", "csv"))
    assert len(sealrig.fit(tmp_path / "points.csv", tmp_path / "rig.toml").coefficients) == 2


def test_the_manual_names_the_packages_that_qt_needs_and_every_public_name():
    assert DEBIAN_PACKAGES in (ROOT / "docs" / "window.md").read_text("utf-8")
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [
        name for name in sealrig.__all__ if name not in page or not getattr(sealrig, name)
    ] == []
