"""Builds the wheel: maturin's build of `quartzc`, with `stepper` beside it.

maturin takes the programs of one Cargo package only, so the other is built first and handed over as data.
"""

from __future__ import annotations

import json
import shutil
import subprocess
from pathlib import Path

# The `data` of pyproject.toml. pip installs what lies in its `scripts` as commands.
SCRIPTS = Path("target/wheel-data/scripts")


def build_stepper() -> Path:
    # With all packages selected, the dependencies get the features that they have in the README's build.
    command = ["cargo", "build", "--release", "--locked", "--bin", "stepper", "--message-format=json-render-diagnostics"]
    messages = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    return next(Path(program) for message in map(json.loads, messages) if (program := message.get("executable")))


def build_wheel(
    wheel_directory: str, config_settings: dict[str, str] | None = None, metadata_directory: str | None = None
) -> str:
    """The hook of PEP 517. It returns the name of the wheel."""
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    shutil.copy(build_stepper(), SCRIPTS)
    made = SCRIPTS.parent.with_name("wheel-made")
    shutil.rmtree(made, ignore_errors=True)
    subprocess.run(["maturin", "build", "--release", "--out", made], check=True)
    (wheel,) = made.glob("*.whl")
    shutil.copy(wheel, wheel_directory)
    return wheel.name
