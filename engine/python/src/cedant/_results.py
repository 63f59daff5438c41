"""What a run computed."""

import difflib
import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ._command import CedantError, Printed
from ._folder import Folder


class Results:
    """The figures and tables of one run. `results[key]` is the value of a figure."""

    figures: pd.DataFrame
    """A row for each figure, indexed by key: its `value`, and its standard `error`, which is NaN if it has none."""
    warnings: list[str]
    """What a reader of the figures should know."""
    breaches: list[str]
    """A sentence for each of the scenario's limits that is breached."""
    summary: str
    """The text of `summary.toml`."""

    def __init__(self, printed: Printed, folder: Folder) -> None:
        report = json.loads(printed.output)
        keys = pd.Index(list(report["figures"]), name="key")
        self.figures = pd.DataFrame(list(report["figures"].values()), keys, ["value", "error"], dtype=float)
        self.warnings = report["warnings"]
        self.breaches = [line for line in printed.messages.split("\n") if line.startswith("limits.")]
        self.summary = (folder.path / "summary.toml").read_text(encoding="utf-8")
        self._folder = folder
        self._outputs = folder.outputs()

    def __getitem__(self, key: str) -> float:
        if key not in self:
            close = difflib.get_close_matches(key, list(self.figures.index), 1)
            raise KeyError(f"there is no figure `{key}`" + "".join(f"; did you mean `{other}`?" for other in close))
        return float(self.figures["value"][key])

    def __contains__(self, key: object) -> bool:
        return key in self.figures.index

    def __repr__(self) -> str:
        return f"<Results: {len(self.figures)} figures, {len(self.warnings)} warnings, {len(self.breaches)} breaches>"

    @property
    def folder(self) -> Path:
        """Where the files are. If the run had no `out`, the folder is deleted along with this object."""
        return self._folder.path

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return [name.removesuffix(".parquet") for name in self._outputs if name.endswith(".parquet")]

    def table(self, name: str, columns: str | Sequence[str] | None = None) -> pd.DataFrame:
        """Reads a table such as `years` or `claims`, or only some of its columns."""
        file = f"{name}.parquet"
        if file not in self._outputs:
            written = ", ".join(self.tables) or "none; run it with tables=True"
            raise KeyError(f"this run has no table `{name}`; it has {written}")
        # Tables are read late, so a later run into the same folder could pass its own off as this one's.
        if not self._folder.holds(file, self._outputs[file]):
            raise CedantError(f"{self.folder / file} has been changed or removed since this run wrote it")
        wanted = [columns] if isinstance(columns, str) else columns
        return pd.read_parquet(self.folder / file, columns=None if wanted is None else list(wanted))
