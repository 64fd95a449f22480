#!/usr/bin/env python3
"""Runs bundles of cases through the generated C, Verilog and Quartz, and checks that code with the tools that users have.

The C is built with all warnings and the sanitizers. The Verilog runs in Icarus Verilog, is linted by Verilator, and is
synthesised by Yosys. The Quartz runs under `fitting`. A line of a failing step is compared by its number and its kind.
"""

from __future__ import annotations

import argparse
import json
import math
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bundles import Case, lines, read_cases

WARNINGS = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# The tools take longer to start than to work, so they get many modules at once.
BATCH = 60


@dataclass
class Unit:
    """Generated code whose module has been given a name that no other case has."""

    case: Case
    module: str
    text: str


class Fault(Exception):
    pass


def same(want: Any, got: Any) -> bool:
    if isinstance(want, dict):
        return isinstance(got, dict) and all(key in got and same(value, got[key]) for key, value in want.items())
    if isinstance(want, list):
        return isinstance(got, list) and len(want) == len(got) and all(map(same, want, got))
    if isinstance(want, float):
        return isinstance(got, float) and math.isclose(want, got, rel_tol=1e-6, abs_tol=1e-9)
    return type(want) is type(got) and bool(want == got)


def run(folder: Path, *command: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, timeout=600)
    if done.returncode != 0 or done.stderr:
        raise Fault(f"{command[0]} says:\n{(done.stderr or done.stdout)[:1500]}")
    return done.stdout


def compare(unit: Unit, output: str) -> None:
    if not same(unit.case.expected, lines(output)):
        raise Fault(f"want {json.dumps(unit.case.expected)}\ngot  {output}")


def check_c(units: list[Unit], folder: Path) -> None:
    calls = "".join(f'    {unit.module}_main();\n    puts("--");\n' for unit in units)
    parts = [unit.text.replace("int main(void)", f"static int {unit.module}_main(void)") for unit in units]
    (folder / "all.c").write_text("".join(parts) + f"int main(void) {{\n{calls}}}\n")
    run(folder, "cc", *WARNINGS, *SANITIZERS, "all.c", "-o", "all", "-lm")
    # Some warnings come only from the optimiser.
    run(folder, "cc", *WARNINGS, "-O2", "-S", "all.c")
    for unit, output in zip(units, run(folder, "./all").split("--\n")[:-1], strict=True):
        compare(unit, output)


def check_verilog(units: list[Unit], folder: Path, *, quick: bool) -> None:
    for unit in units:
        (folder / "one.v").write_text(unit.text)
        run(folder, "iverilog", "-g2005", "-Wall", "-o", "one", "one.v")
        compare(unit, run(folder, "vvp", "-n", "one"))
    (folder / "all.v").write_text("".join(unit.text for unit in units))
    run(folder, "verilator", "--lint-only", "-DSYNTHESIS", "-Wno-MULTITOP", "all.v")
    # Mapping a wide multiplier or divider to gates takes minutes, so a batch that has one stays at words.
    is_wide = any(re.search(r"\[([2-9]\d|\d{3,}):0\] \w+ = .* [*/%] ", unit.text) for unit in units)
    synthesis = "proc -noopt" if quick else "synth -noabc -run :fine" if is_wide else "synth -noabc"
    checks = "check -assert; select -assert-none t:*latch* t:*LATCH*"
    run(folder, "yosys", "-q", "-p", f"read_verilog all.v; {synthesis}; {checks}")


def check_quartz(units: list[Unit], folder: Path, *, quartzc: Path) -> None:
    for unit in units:
        (folder / "Printed.qrz").write_text(unit.text)
        (folder / "inputs.jsonl").write_text(unit.case.files.get("inputs.jsonl", ""))
        command = [str(quartzc), "Printed.qrz", "--format", "jsonl", *unit.case.options("--inputs", "--steps")]
        compare(unit, subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout)


def faults(check: Callable[[list[Unit], Path], None], units: list[Unit], folder: Path) -> Iterator[str]:
    """Halves a batch that fails until the cases at fault are found."""
    try:
        check(units, folder)
    except (Fault, ValueError, subprocess.TimeoutExpired) as fault:
        if len(units) == 1:
            yield f"{units[0].case.name}: {fault}"
        else:
            yield from faults(check, units[: len(units) // 2], folder)
            yield from faults(check, units[len(units) // 2 :], folder)


def generate(quartzc: Path, case: Case, target: str, module: str) -> Unit | None:
    """None if the target cannot hold the program."""
    with tempfile.TemporaryDirectory() as name:
        case.write(Path(name))
        options = case.options("--semantics", "--driver") if target == "quartz" else ["--testbench", *case.arguments]
        command = [str(quartzc), case.program, "--emit", target, *options]
        done = subprocess.run(command, cwd=name, capture_output=True, text=True, check=False)
    if done.returncode == 2 and "cannot hold" in done.stderr:
        return None
    if done.returncode != 0:
        raise Fault(f"{case.name}: {done.stderr}")
    if target == "quartz":
        return Unit(case, module, done.stdout)
    if target == "c":
        own = re.findall(r"void (\w+)_init", done.stdout)[0]
        text = re.sub(rf"(?<![\w>\"])(QUARTZ_)?{own}_(?=\w+\b)", rf"\g<1>{module}_", done.stdout)
    else:
        text = re.sub(r"^(module |    (?=\w+ circuit \())", rf"\g<1>{module}_", done.stdout, flags=re.MULTILINE)
    if "the driver fails" in done.stderr:
        case = Case(case.name, case.arguments, {"expect": "".join(case.files["expect"].splitlines(True)[:-1])})
    return Unit(case, module, text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quartzc", type=Path)
    parser.add_argument("bundles", nargs="+", type=Path)
    parser.add_argument("--target", choices=["c", "verilog", "quartz"], action="append", help="default: all")
    parser.add_argument("--only", default="", help="a regular expression on the names of cases")
    parser.add_argument("--quick", action="store_true", help="let Yosys check the circuits without synthesis")
    parser.add_argument("--sample", type=int, help="take so many cases")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    cases = [case for bundle in options.bundles for case in read_cases(bundle) if re.search(options.only, case.name)]
    cases = [case for case in cases if "stable" not in case.arguments and case.expected[-1]["step"] is not None]
    if options.sample is not None:
        cases = random.Random(options.seed).sample(cases, min(options.sample, len(cases)))
    failed = not cases
    checks: dict[str, Callable[[list[Unit], Path], None]] = {
        "c": check_c,
        "verilog": partial(check_verilog, quick=options.quick),
        "quartz": partial(check_quartz, quartzc=options.quartzc.resolve()),
    }
    for target in options.target or checks:
        count: Counter[str] = Counter()
        for start in range(0, len(cases), BATCH):
            units, found = [], []
            for number, case in enumerate(cases[start : start + BATCH]):
                try:
                    unit = generate(options.quartzc.resolve(), case, target, f"case{number}")
                    units += [unit] if unit else []
                    count["refused"] += unit is None
                except Fault as fault:
                    found.append(str(fault))
            with tempfile.TemporaryDirectory() as folder:
                found += faults(checks[target], units, Path(folder)) if units else []
            count["failed"] += len(found)
            print("".join(f"FAIL {target} {fault}\n" for fault in found), end="", flush=True)
        passed = len(cases) - count.total()
        print(f"{target}: {passed} passed, {count['refused']} do not fit the target, {count['failed']} failed")
        failed |= count["failed"] > 0 or passed == 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
