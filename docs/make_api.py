"""Writes docs/api.md from the numpy-style docstrings of the public names.

Run it from the repository's folder: python docs/make_api.py
"""

import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import sealrig

PAGE = Path(__file__).with_name("api.md")
LINE_LENGTH = 100
LISTING_SECTIONS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises")
"""The sections that list names or types, each with an indented description."""
INTRODUCTION = """\
# API reference

This page is made from the docstrings. To change it, edit them and run `python docs/make_api.py`
with the Python that has sealrig installed (`pip install -e .`).

[From Python](python.md) has an example, and the [glossary](glossary.md) explains the terms."""


@dataclass(frozen=True)
class Entry:
    """One item of a listing section: "name : type", or a type alone, and its description."""

    heading: str
    description: str

    @property
    def names(self) -> list[str]:
        return [name.strip(" *") for name in self.heading.partition(" : ")[0].split(",")]


def sections_of(documented: Any) -> dict[str, str]:
    """The text of each section by its title. What comes before the first has the title ""."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented) or "")
    titles = ["", *parts[1::2]]
    return {title: text.strip("\n") for title, text in zip(titles, parts[::2], strict=True)}


def entries_of(section: str) -> list[Entry]:
    items = re.findall(r"(?m)^(\S.*)((?:\n(?: .*)?$)*)", section)
    return [Entry(heading, " ".join(description.split())) for heading, description in items]


def public_members(owner: type, kinds: Callable[[Any], bool]) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(owner).items()
        if not name.startswith("_") and kinds(member)
    }


def is_property(member: Any) -> bool:
    return isinstance(member, property | cached_property)


def public_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    parameters = inspect.signature(function).parameters.values()
    return [each for each in parameters if each.name != "self" and not each.name.startswith("_")]


def undocumented() -> list[str]:
    """Each parameter of a public function, and attribute of a public class, with no description."""
    missing = []
    for name in sealrig.__all__:
        public = getattr(sealrig, name)
        if inspect.isclass(public):
            needed = [*inspect.get_annotations(public), *public_members(public, is_property)]
            entries = attribute_entries(public)
        else:
            needed = [parameter.name for parameter in public_parameters(public)]
            entries = entries_of(sections_of(public).get("Parameters", ""))
        described = {each for entry in entries if entry.description for each in entry.names}
        missing += [
            f"{name}: {each}"
            for each in needed
            if each not in described and not each.startswith("_")
        ]
    return missing


def attribute_entries(owner: type) -> list[Entry]:
    """The section Attributes, and then the properties that only their own docstring describes."""
    entries = entries_of(sections_of(owner).get("Attributes", ""))
    listed = {name for entry in entries for name in entry.names}
    for name, member in public_members(owner, is_property).items():
        if name not in listed:
            entries.append(Entry(name, " ".join(sections_of(member)[""].split())))
    return entries


def signature_block(name: str, function: Callable[..., Any]) -> str:
    words = []
    for parameter in public_parameters(function):
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = parameter.default
        if isinstance(default, os.PathLike):
            # A path's repr names the operating system, and the page must be the same on each.
            default = os.fspath(default)
        words.append(str(parameter.replace(annotation=parameter.empty, default=default)))
    lines = [f"{name}("]
    for word in words:
        if len(lines[-1] + word) >= LINE_LENGTH:
            lines.append("    ")
        lines[-1] += f"{word}, "
    lines[-1] = lines[-1].removesuffix(", ") + ")"
    return "\n".join(["```text", *(line.rstrip() for line in lines), "```"])


def listing(entries: list[Entry]) -> str:
    lines = []
    for entry in entries:
        name, _, kind = entry.heading.partition(" : ")
        line = f"- `{name}`"
        if kind:
            line += f" ({kind})"
        if entry.description:
            line += f": {entry.description}"
        lines.append(line)
    return "\n".join(lines)


def docstring_paragraphs(documented: Any) -> list[str]:
    sections = sections_of(documented)
    paragraphs = [sections.pop("")]
    if inspect.isclass(documented) and attribute_entries(documented):
        sections.pop("Attributes", None)
        paragraphs += ["**Attributes**", listing(attribute_entries(documented))]
    for title, text in sections.items():
        paragraphs.append(f"**{title}**")
        if title in LISTING_SECTIONS:
            paragraphs.append(listing(entries_of(text)))
        elif title == "Examples":
            paragraphs.append(f"```text\n{text}\n```")
        else:
            paragraphs.append(re.sub(r"(?m)^\.\. \[\w+\] ", "- ", text))
    return paragraphs


def page_text() -> str:
    public = {name: getattr(sealrig, name) for name in sorted(sealrig.__all__)}
    classes = [name for name in public if inspect.isclass(public[name])]
    functions = [name for name in public if name not in classes]
    paragraphs = [INTRODUCTION]
    paragraphs.append(
        "Functions: " + ", ".join(f"[{name}](#sealrig{name})" for name in functions) + "."
    )
    paragraphs.append(
        "Classes: " + ", ".join(f"[{name}](#class-{name.lower()})" for name in classes) + "."
    )
    for name in functions:
        paragraphs += [f"## sealrig.{name}", signature_block(name, public[name])]
        paragraphs += docstring_paragraphs(public[name])
    for name in classes:
        paragraphs += [f"## class {name}", *docstring_paragraphs(public[name])]
        for method_name, method in public_members(public[name], inspect.isfunction).items():
            paragraphs += [f"### {name}.{method_name}", signature_block(method_name, method)]
            paragraphs += docstring_paragraphs(method)
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph) + "\n"


if __name__ == "__main__":
    PAGE.write_bytes(page_text().encode())
    for item in undocumented():
        print(f"Not documented: {item}")
