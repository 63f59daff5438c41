"""Finds the `cedant` command and calls it."""

import functools
import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

BREACHED = 1
BAD_INPUT = 2


class CedantError(Exception):
    """A run failed. The text is cedant's own message."""


class InputError(CedantError, ValueError):
    """A run failed because of the scenario or the options, and not because of the machine."""


@dataclass(frozen=True)
class Printed:
    """What a finished command printed."""

    output: str
    messages: str


def binary() -> Path:
    """The command that runs scenarios: `CEDANT_BINARY` if it is set, or else the one installed with this module."""
    chosen = os.environ.get("CEDANT_BINARY")
    return Path(chosen).absolute() if chosen else _installed()


@functools.cache
def _installed() -> Path:
    # PATH is not searched, as it may lead to another version, which would give other figures.
    try:
        files = metadata.files("cedant") or []
    except metadata.PackageNotFoundError:
        files = []
    for file in files:
        if file.name in ("cedant", "cedant.exe"):
            return Path(file.locate()).resolve()
    raise CedantError("the cedant command is not installed here; install the wheel, or set CEDANT_BINARY to its path")


def options(**values: object) -> list[str]:
    """Command-line options. True gives a flag, and None or False gives nothing."""
    given = {name.replace("_", "-"): value for name, value in values.items()}
    return [
        f"--{name}" if value is True else f"--{name}={value}"
        for name, value in given.items()
        if value is not None and value is not False
    ]


def call(command: str, flags: Sequence[str], paths: Sequence[str | Path], text: str = "") -> Printed:
    """Runs `cedant COMMAND FLAGS -- PATHS` with `text` as its input. A breached limit is no error."""
    program = binary()
    try:
        done = subprocess.run([program, command, *flags, "--", *paths], input=text.encode(), capture_output=True)
    except OSError as error:
        raise CedantError(f"cannot start {program}: {error.strerror}") from error
    printed = Printed(done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace").strip())
    if done.returncode == 0 or (done.returncode == BREACHED and printed.output):
        return printed
    if done.returncode < 0:
        raise CedantError(f"cedant was stopped by signal {-done.returncode}\n{printed.messages}".strip())
    kind = InputError if done.returncode == BAD_INPUT else CedantError
    raise kind(printed.messages or f"{program} exited with code {done.returncode}")
