"""Timing whole processes, and the table of results."""

from __future__ import annotations

import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

Command = list[str | Path]


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float
    output: str


def once(command: Command, keep: bool) -> Cost:
    with tempfile.TemporaryFile("w+") as out, tempfile.NamedTemporaryFile("r") as memory:
        # A child's peak memory starts from that of its parent, so a small program has to stand between.
        timed: Command = ["/usr/bin/time", "--format=%M", f"--output={memory.name}", *command]
        start = time.perf_counter()
        done = subprocess.run(timed, stdout=out if keep else subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
        seconds = time.perf_counter() - start
        # clingo exits with 10 or 30 when it has found a model.
        if done.returncode not in (0, 10, 30):
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode()}")
        out.seek(0)
        return Cost(seconds, int(memory.read().split()[-1]) / 1024, out.read())


def side_by_side(runs: int, *commands: Command, keep: bool = True) -> list[Cost]:
    """Runs the commands in turn, `runs` times over, and returns the fastest run of each."""
    rounds = [[once(command, keep) for command in commands] for _ in range(runs)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds, strict=True)]


def agree(name: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise SystemExit(f"{name}: quartzc gives {ours}, but {theirs} is right")


def row(work: str, ours: str, beside: str, ratio: float, target: float, *, least: bool = False) -> None:
    met = ratio >= target if least else ratio <= target
    goal = f"{'≥' if least else '≤'} {target:g}{'' if met else ', **missed**'}"
    print(f"| {work} | {ours} | {beside} | {ratio:.2f} | {goal} |", flush=True)


def duration(cost: Cost) -> str:
    return f"{cost.seconds * 1000:.0f} ms"
