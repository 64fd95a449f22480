"""Reads the bundles of cases that testsuite/conformance/README.md describes."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Case:
    name: str
    arguments: list[str]
    files: dict[str, str]

    def options(self, *names: str) -> list[str]:
        pairs = zip(self.arguments[::2], self.arguments[1::2], strict=True)
        return [word for pair in pairs if pair[0] in names for word in pair]

    @property
    def expected(self) -> list[Any]:
        rows = lines(self.files["expect"])
        return [{"step": row.get("step"), "error": row["error"]} if "error" in row else row for row in rows]

    @property
    def program(self) -> str:
        return next(file for file in self.files if file.endswith(".qrz"))

    def write(self, folder: Path) -> None:
        for file, text in self.files.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(text)


def lines(text: str) -> list[Any]:
    return [json.loads(line) for line in text.splitlines()]


def read_cases(bundle: Path) -> Iterator[Case]:
    for text in re.split(r"^#### ", bundle.read_text(), flags=re.MULTILINE)[1:]:
        heading, *files = re.split(r"^---- ", text, flags=re.MULTILINE)
        name, *arguments = shlex.split(heading.splitlines()[0])
        yield Case(name, arguments, {file.partition("\n")[0].strip(): file.partition("\n")[2] for file in files})
