"""Results folders, on disk and in transit."""

import hashlib
import json
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import TypeAlias

from ._command import CedantError, InputError
from ._scenario import StrPath

MANIFEST = "manifest.json"

Files: TypeAlias = dict[str, bytes]


class Folder:
    """Where results go. Without a path it is a temporary folder, which lasts as long as this object."""

    def __init__(self, path: StrPath | None) -> None:
        if path is None:
            path = tempfile.mkdtemp(prefix="cedant-")
            weakref.finalize(self, shutil.rmtree, path, ignore_errors=True)
        self.path = Path(path).absolute()

    def outputs(self) -> dict[str, str]:
        """The hash of each file of the last run here, by name."""
        path = self.path / MANIFEST
        try:
            manifest = json.loads(path.read_bytes())
        except FileNotFoundError:
            return {}
        except ValueError:
            manifest = None
        if not (isinstance(manifest, dict) and "cedant" in manifest):
            raise InputError(f"{path} was not written by cedant; choose another `out`")
        return {name: digest for name, digest in manifest.get("outputs", {}).items() if Path(name).name == name}

    def holds(self, name: str, digest: str) -> bool:
        """Whether the file is still as a run wrote it."""
        try:
            with (self.path / name).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == digest
        except FileNotFoundError:
            return False

    def pack(self) -> Files:
        return {path.name: path.read_bytes() for path in self.path.iterdir() if path.is_file()}

    def unpack(self, files: Files) -> None:
        """Replaces the last run's files, the manifest last, as the command does. Any other file is left alone."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            stale = [name for name, digest in self.outputs().items() if name not in files and self.holds(name, digest)]
            with tempfile.TemporaryDirectory(prefix=".cedant-", dir=self.path) as staging:
                for name, content in files.items():
                    Path(staging, name).write_bytes(content)
                for name in stale:
                    (self.path / name).unlink()
                for name in sorted(files, key=lambda name: name == MANIFEST):
                    Path(staging, name).replace(self.path / name)
        except OSError as error:
            raise CedantError(f"cannot write {self.path}: {error.strerror}") from error
