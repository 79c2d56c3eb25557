"""From recorded runs to a coefficient table."""

import threading
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from daq.errors import InputError
from sealrig.jobs.arguments import NO_FILE, FilePath, paths
from sealrig.jobs.hashes import hashing, identify
from sealrig.jobs.output import RESULT_FILES, check_results_folder, staged
from sealrig.jobs.progress import Report, reporting

if TYPE_CHECKING:
    from analysis.report.page import Section
    from analysis.results.evaluation import Evaluation
    from sealrig.jobs.results import Results


def analyze(
    runs: FilePath | Iterable[FilePath],
    rig: FilePath | None = None,
    *,
    out: FilePath | None = None,
    overwrite: bool = False,
    seals: Sequence[str] | None = None,
    leakage_log: FilePath | None = None,
    exclusions: FilePath | None = None,
    progress: bool | Report = True,
) -> "Results":
    """Find the strokes and operating points of recorded runs, and fit them as one table.

    Files are written only if `out` names a folder. `seals` names the seal in each run.
    A recording holds its own rig file, which `rig` would replace.
    """
    files = paths(runs)
    if not files:
        raise InputError(NO_FILE)
    if out is not None:
        check_results_folder(Path(out), files, overwrite)
    if seals is not None and (isinstance(seals, str) or len(seals) != len(files)):
        raise InputError(f"there are {len(files)} runs. Name one seal for each, in their order.")
    with hashing(files) as hashes, reporting(progress) as report:
        # Libraries are loaded as late as can be, so that the second core has work meanwhile:
        # first the hashes, and then the compiled loops.
        from sealrig.jobs.runs import read_runs

        log, left_out = None if leakage_log is None else Path(leakage_log), None
        if exclusions is not None:
            from analysis.results.exclusions import read_exclusions

            left_out = read_exclusions(Path(exclusions))
        named = (("leakage log", leakage_log), ("exclusions", exclusions))
        others = [identify(role, Path(file)) for role, file in named if file is not None]

        def while_reading(label: str, share: float) -> None:
            if share:
                _load_meanwhile(
                    "sealrig.jobs.evaluate",
                    "sealrig.jobs.results",
                    *["analysis.report.page"] * (out is not None),
                )
            report(label, share)

        read = read_runs(files, None if rig is None else Path(rig), while_reading)
        report("Fitting", 0.0)
        from sealrig.jobs.evaluate import evaluate, input_files
        from sealrig.jobs.results import Results

        evaluation, drawn = evaluate(read, seals, log, left_out), []
        if out is not None:
            report("Writing the report", 0.5)
            drawn = _draw(evaluation)
        inputs = input_files(read, [each.result() for each in hashes])
        results = Results(evaluation, inputs + others)
        if out is not None:
            with staged(Path(out), RESULT_FILES, overwrite) as folder:
                results._write(folder, drawn=drawn)
    return results


def _draw(evaluation: "Evaluation") -> list["Section"]:
    """Before the hashes are asked for, as drawing leaves them a core."""
    from analysis.report.page import draw_sections
    from analysis.results.summary import summarise

    return draw_sections(evaluation, summarise(evaluation, []))


@cache
def _load_meanwhile(*modules: str) -> None:
    threading.Thread(target=lambda: list(map(import_module, modules))).start()
