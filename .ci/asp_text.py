#!/usr/bin/env python3
"""Checks that the `clingo` command, given `--emit asp`, finds the reactions of step 0 of each case of a bundle,
and its whole runs given `--emit asp-steps`."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bundles import read_cases

Reaction = frozenset[str]


def atoms(name: str, value: object, position: tuple[int, ...] = ()) -> Iterator[str]:
    """The atoms that show a value."""
    if isinstance(value, list):
        for index, element in enumerate(value):
            yield from atoms(name, element, (*position, index))
    elif value is not False:
        nested = str(position[-1]) if position else ""
        for index in reversed(position[:-1]):
            nested = f"({index},{nested})"
        number = "" if value is True else str(int(value, 2) if isinstance(value, str) else value)
        arguments = ",".join(filter(None, [number, nested]))
        yield f"v_{name}({arguments})" if arguments else f"v_{name}"


def reactions(lines: str) -> set[Reaction]:
    rows = [json.loads(line) for line in lines.splitlines()]
    first = [row["values"] for row in rows if row.get("step") == 0 and "error" not in row]
    return {frozenset(atom for name, value in row.items() for atom in atoms(name, value)) for row in first}


def runs(lines: str) -> set[Reaction]:
    """The atoms of each expected run, with their steps. There is none if a step fails."""
    found: dict[int, set[str]] = {}
    for row in map(json.loads, lines.splitlines()):
        if "error" in row:
            return set()
        shown = [atom for name, value in row["values"].items() for atom in atoms(name, value)]
        timed = [f"{atom[:-1]},{row['step']})" if atom[-1] == ")" else f"{atom}({row['step']})" for atom in shown]
        found.setdefault(row.get("run", 0), set()).update(timed)
    return {frozenset(run) for run in found.values()}


def fault(quartzc: str, arguments: list[str], folder: Path) -> str | None:
    def run(*command: str, given: str = "") -> subprocess.CompletedProcess[str]:
        return subprocess.run(command, input=given, cwd=folder, capture_output=True, text=True, check=False)

    answers = []
    for form in ("asp", "asp-steps"):
        text = run(quartzc, *arguments, "--emit", form)
        solved = run("clingo", "0", "--project", "--outf=2", given=text.stdout)
        if text.returncode or solved.stderr:
            return text.stderr + solved.stderr
        models = json.loads(solved.stdout)["Call"][-1].get("Witnesses", [])
        answers.append({frozenset(model["Value"]) for model in models})
    found, whole = answers
    if whole != runs((folder / "expect").read_text()):
        return f"the multi-shot text has the runs {whole}"
    # A reaction whose runs all end later in a dead end is not among the expected lines.
    expected = reactions((folder / "expect").read_text())
    embedded = reactions(run(quartzc, *arguments, "--steps", "1", "--format", "jsonl").stdout)
    return None if expected <= found == embedded else f"clingo finds {found}, not {embedded | expected}"


def main() -> int:
    quartzc = str(Path(sys.argv[1]).resolve())
    cases = list(read_cases(Path(sys.argv[2])))
    failed = 0
    with tempfile.TemporaryDirectory() as root:
        for case in cases:
            folder = Path(root, case.name)
            case.write(folder)
            if problem := fault(quartzc, [case.program, *case.arguments], folder):
                failed += 1
                print(f"FAIL {case.name}: {problem[:600]}")
    print(f"{len(cases) - failed} passed, {failed} failed")
    return 1 if failed or not cases else 0


if __name__ == "__main__":
    sys.exit(main())
