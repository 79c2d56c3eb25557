"""A warning about one run, and how those of pooled runs are said only once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from analysis.points.flags import MISTAKES, Flag
from daq.rig.rig_file import Rig

MOST_NAMED = 3


@dataclass(frozen=True)
class Finding:
    text: str
    flag: Flag | None = None
    """Goes on every point of the run."""
    topic: str = ""
    """Findings on one topic are said once, however their figures differ. By default, the text."""
    size: float = 0.0
    """Of several runs, the one with the largest is quoted."""


def said_once(by_run: Mapping[str, Sequence[Finding]]) -> Iterator[str]:
    """A warning for each topic, which names the runs that it is about if there are several."""
    all_runs = len(by_run)
    topics: dict[str, dict[str, Finding]] = {}
    for name, findings in by_run.items():
        for finding in findings:
            topics.setdefault(finding.topic or finding.text, {})[name] = finding
    # A mistake in the rig file comes first, as it may be the cause of all the rest.
    for found in sorted(topics.values(), key=_names_no_mistake):
        worst = max(found, key=lambda name: found[name].size)
        text = found[worst].text
        others = [name for name in found if name != worst]
        if len(found) == all_runs and all(each.text == text for each in found.values()):
            yield text
        elif not others:
            yield f"{worst}: {text}"
        elif len(found) == all_runs:
            yield f"{worst}, and likewise all other runs: {text}"
        elif len(others) <= MOST_NAMED:
            yield f"{worst}, and likewise {', '.join(others)}: {text}"
        else:
            yield f"{worst}, and likewise {len(others)} other runs: {text}"


def _names_no_mistake(found: Mapping[str, Finding]) -> bool:
    return not any(finding.flag and finding.flag & MISTAKES for finding in found.values())


def setting(rig: Rig, role: str, values: Mapping[str, object]) -> str:
    """Words such as "gain = -1 in channels.load (line 14)", for a user to type."""
    typed = [
        f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:.6g}"
        for key, value in values.items()
    ]
    where = line_number(rig, rf"(\[\s*channels\s*\.\s*{role}\s*\]|(channels\.)?{role}\s*[=.])")
    return f"{' and '.join(typed)} in channels.{role}{where}"


def line_number(rig: Rig, pattern: str) -> str:
    """Words such as " (line 14)" for the first line of the rig file that starts so, if any does."""
    section = ""
    for number, line in enumerate(rig.text.splitlines(), start=1):
        line = line.strip()
        section = line if line.startswith("[") else section
        # A source names its inputs as the channels are named.
        if "source" not in section and "limits" not in section and re.match(pattern, line):
            return f" (line {number})"
    return ""
