"""Turns a scenario and its overrides into the command's input."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import tomli_w

from ._command import InputError, Printed, call, options

StrPath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = StrPath | Mapping[str, object]
Overrides: TypeAlias = Mapping[str, object]


@dataclass(frozen=True)
class Scenario:
    """A path or a dict, with what overrides it."""

    source: Source
    overrides: Overrides | None = None
    years: int | None = None
    seed: int | None = None

    def call(self, command: str, flags: Sequence[str]) -> Printed:
        assignments = [f"--set={key}={_inline(_plain(value, key))}" for key, value in (self.overrides or {}).items()]
        flags = [*flags, *assignments, *options(years=self.years, seed=self.seed)]
        if isinstance(self.source, Mapping):
            return call(command, flags, ["-"], tomli_w.dumps(_plain(self.source, "")))
        path = os.fspath(self.source)
        return call(command, flags, ["./-" if path == "-" else path])


def _plain(value: object, key: str) -> Any:
    """The value in the types that TOML has. NumPy's numbers and arrays and pandas' series come as their `tolist()`."""
    if isinstance(value, Mapping):
        return {str(name): _plain(item, f"{key}.{name}" if key else str(name)) for name, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return _plain(value.tolist(), key)
    if isinstance(value, str | int | float | datetime.date):
        return value
    if isinstance(value, list | tuple | range):
        return [_plain(item, f"{key}.{index}") for index, item in enumerate(value)]
    found = "None" if value is None else f"a {type(value).__name__}"
    raise InputError(f"`{key}` is {found}, which TOML cannot hold; give a number, text, date, path, list or dict")


def _inline(value: object) -> str:
    """A plain value as one line of TOML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(name)} = {_inline(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip()
