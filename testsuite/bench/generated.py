#!/usr/bin/env python3
"""Measures generated C and Verilog, checks their results, and prints the tables. Times are user CPU time.

It needs a C and a C++ compiler, Verilator and Yosys.
"""

from __future__ import annotations

import argparse
import json
import math
import re
import resource
import subprocess
import tempfile
from pathlib import Path

from measure import Command, agree, row

HERE = Path(__file__).resolve().parent
# Steps for which direct.c takes some tenths of a second. The circuits run a tenth as many.
STEPS = {"Abro": 150_000_000, "Arbiter": 20_000_000, "Fir": 20_000_000, "Life": 1_000_000, "Reach": 700_000}

HARNESS = """#include <cstdio>
#include "V{name}.h"
int main() {{
    V{name} top;
    for (long step = 0; step < {steps}; step++) {{
        top.rst = step == 0;
        top.clk = 0; top.eval();
        top.clk = 1; top.eval();
    }}
    printf("{{\\"step\\":{last},\\"values\\":{{\\"{output}\\":%u}}}}\\n", (unsigned)top.{output});
    return top.failure;
}}
"""

RING = """module Ring(event [{size}]bool ?source, ?link, reached) {{
    always for(i = 0..{size}-1) if(source[i] | link[i] & reached[(i+{size}-1) % {size}]) emit(reached[i]);
}}
"""


def output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def best(runs: int, name: str, *commands: Command) -> list[float]:
    """Runs the commands in turn, `runs` times over, and returns the least time of each."""
    times = [math.inf] * len(commands)
    for _ in range(runs):
        results = []
        for at, command in enumerate(commands):
            before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
            results.append(json.loads(output(*command)))
            times[at] = min(times[at], resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before)
        agree(name, results[0], results[-1])
    return times


def program(quartzc: Path, name: str) -> Command:
    return [quartzc, HERE / f"programs/{name}.qrz", "--semantics", "wf" if name == "Reach" else "fitting"]


def rate(steps: int, seconds: float) -> str:
    return f"{steps / seconds / 1e6:.2f} M steps/s"


def c_code(quartzc: Path, folder: Path, runs: int) -> None:
    output("cc", "-O2", HERE / "programs/direct.c", "-o", folder / "direct")
    ratios = []
    for name, steps in STEPS.items():
        source = folder / f"{name}.c"
        output(*program(quartzc, name), "--emit", "c", "--testbench", "--last", "--steps", str(steps), "-o", source)
        output("cc", "-O2", source, "-o", folder / name)
        ours, direct = best(runs, name, [folder / name], [folder / "direct", name, str(steps)])
        ratios.append(ours / direct)
        print(f"| `{name}`, generated C | {rate(steps, ours)} | direct C: {rate(steps, direct)} | {ratios[-1]:.2f} | |")
    row("geometric mean", "", "", math.prod(ratios) ** (1 / len(ratios)), 1.5)


def verilator(quartzc: Path, folder: Path, runs: int) -> None:
    for name, all_steps in STEPS.items():
        steps, circuit, harness = all_steps // 10, folder / f"{name}.v", folder / f"{name}.cpp"
        output(*program(quartzc, name), "--emit", "verilog", "-o", circuit)
        port = re.findall(r"output wire \[\d+:0\] (\w+)", circuit.read_text())[0]
        harness.write_text(HARNESS.format(name=name, steps=steps, last=steps - 1, output=port))
        build = ["--cc", "--exe", "--build", "-O3", "--x-assign", "fast", "-MAKEFLAGS", "OPT_FAST=-O2"]
        output("verilator", *build, "--Mdir", folder / "objects", circuit, harness)
        native = [*program(quartzc, name), "--engine", "native", "--last", "--format", "jsonl", "--steps", str(steps)]
        ours, theirs = best(runs, name, native, [folder / f"objects/V{name}"])
        beside = f"Verilator: {rate(steps, theirs)}"
        print(f"| `{name}`, native engine | {rate(steps, ours)} | {beside} | {ours / theirs:.2f} | |", flush=True)


def gates(quartzc: Path, folder: Path, _runs: int) -> None:
    circuits = {"ABRO": HERE / "../../examples/ABRO.qrz"}
    for size in (8, 32):
        circuits[f"a well-founded ring of {size}"] = folder / f"Ring{size}.qrz"
        (folder / f"Ring{size}.qrz").write_text(RING.format(size=size))
    print("\n| circuit | gates | flip-flops |\n|---|---|---|")
    for name, source in circuits.items():
        output(quartzc, source, "--semantics", "wf", "--emit", "verilog", "-o", folder / "gates.v")
        script = f"read_verilog {folder}/gates.v; synth -noabc; dffunmap; abc -g gates; opt_clean; check -assert; stat"
        cells = re.findall(r"\$_(\w+)_ +(\d+)", output("yosys", "-p", script).rpartition("Number of cells")[2])
        flops = sum(int(count) for kind, count in cells if "DFF" in kind)
        print(f"| {name} | {sum(int(count) for _, count in cells) - flops} | {flops} |")


def main() -> None:
    parts = {"c": c_code, "verilator": verilator, "gates": gates}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quartzc", type=Path)
    parser.add_argument("--only", choices=list(parts), action="append")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    print("| work | quartzc | beside | ratio of times | target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for part in options.only or parts:
            parts[part](options.quartzc.resolve(), Path(folder), options.runs)


if __name__ == "__main__":
    main()
