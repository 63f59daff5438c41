"""Spreads one large run, or many scenarios, over a Dask cluster.

Each worker needs the same version of this package. No disk is shared: a scenario travels as a bundle of every file
that it reads, and the results come back through Dask.
"""

import codecs
import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

try:
    from distributed import Client, Future, KilledWorker, as_completed, get_worker
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("cedant.cluster needs Dask: install the wheel as `cedant[dask]`") from error

from ._command import CedantError, InputError, Printed, call, options
from ._folder import Files, Folder
from ._results import Results
from ._scenario import Overrides, Scenario, Source, StrPath

__all__ = ["BatchError", "run", "run_many"]

_Outcome: TypeAlias = tuple[Printed, Files]
_Task: TypeAlias = "Future[Any]"

# Several shards a thread even out slow workers, and lose less when one dies.
_SHARDS_PER_THREAD = 4
# Dask itself reruns the tasks of a dead worker. These retries are for a command that dies on a live one.
_RETRIES = 2


class BatchError(CedantError):
    """Some scenarios failed. The others ran to the end, and their results are here."""

    def __init__(self, failures: dict[str, CedantError], results: dict[str, Results]) -> None:
        super().__init__(failures, results)
        self.failures = failures
        self.results = results

    def __str__(self) -> str:
        count = f"{len(self.failures)} of {len(self.failures) + len(self.results)} scenarios failed"
        return "\n\n".join([count, *(f"{name}:\n{error}" for name, error in self.failures.items())])


def run(
    scenario: Source,
    client: Client | str,
    *,
    shards: int | None = None,
    overrides: Overrides | None = None,
    years: int | None = None,
    seed: int | None = None,
    out: StrPath | None = None,
    tables: bool = True,
    threads: int = 1,
) -> Results:
    """Simulates one scenario in shards on the workers, and merges them here. The results are those of `cedant.run`.

    Args:
        client: A Dask client, or the address of a scheduler.
        shards: How many parts to divide the years in. By default, four for each thread of the cluster.
        threads: The threads that each task uses. Dask counts a task as one.

    The other arguments are those of `cedant.run`.
    """
    if shards is not None and shards < 1:
        raise InputError(f"`shards` is {shards}; it must be at least 1")
    bundle = _bundle(Scenario(scenario, overrides, years, seed))
    with tempfile.TemporaryDirectory(prefix="cedant-") as scratch:
        with _session(client) as (dask, tasks):
            count = shards or _SHARDS_PER_THREAD * max(sum(dask.nthreads().values()), 1)
            # As a task, the bundle stays with the scheduler. Scattered data would be lost with the worker that held it.
            shared = dask.submit(bytes, bundle, pure=False)
            for index in range(1, count + 1):
                tasks[_submit(dask, shared, options(shard=f"{index}/{count}", threads=threads))] = str(index)
            for name, outcome in _collect(tasks):
                if isinstance(outcome, CedantError):
                    raise outcome
                Folder(Path(scratch, name)).unpack(outcome[1])
        folder = Folder(out)
        parts = [Path(scratch, str(index)) for index in range(1, count + 1)]
        return Results(call("merge", options(json=True, out=folder.path, no_tables=not tables), parts), folder)


def run_many(
    scenarios: StrPath | Iterable[StrPath] | Mapping[str, Source],
    client: Client | str,
    *,
    overrides: Overrides | None = None,
    years: int | None = None,
    seed: int | None = None,
    out: StrPath | None = None,
    tables: bool = True,
    threads: int = 1,
) -> dict[str, Results]:
    """Runs each scenario whole on a worker, and gives the results by name.

    Args:
        scenarios: A folder, for every scenario in it and below it; a list of files; or files and dicts by name.
            A file's name is its stem.
        client: A Dask client, or the address of a scheduler.
        out: Each scenario gets a folder of its name inside this one.
        threads: The threads that each task uses. Dask counts a task as one.

    The other arguments are those of `cedant.run`, and apply to every scenario.

    Raises:
        BatchError: Some scenarios failed. It holds their errors, and the results of the others.
    """
    named = _by_name(scenarios)
    flags = options(json=True, no_tables=not tables, threads=threads)
    results: dict[str, Results] = {}
    failures: dict[str, CedantError] = {}
    with _session(client) as (dask, tasks):
        for name, source in named.items():
            try:
                tasks[_submit(dask, _bundle(Scenario(source, overrides, years, seed)), flags)] = name
            except InputError as error:
                failures[name] = error
        for name, outcome in _collect(tasks):
            if isinstance(outcome, CedantError):
                failures[name] = outcome
                continue
            printed, files = outcome
            folder = Folder(None if out is None else Path(out, name))
            try:
                folder.unpack(files)
                results[name] = Results(printed, folder)
            except CedantError as error:
                failures[name] = error
    results = {name: results[name] for name in named if name in results}
    if failures:
        raise BatchError({name: failures[name] for name in named if name in failures}, results)
    return results


def _by_name(scenarios: StrPath | Iterable[StrPath] | Mapping[str, Source]) -> dict[str, Source]:
    if isinstance(scenarios, Mapping):
        for name in scenarios:
            if not isinstance(name, str) or name in ("", "..") or Path(name).name != name:
                raise InputError(f"{name!r} cannot name a scenario, as it cannot name a folder")
        return dict(scenarios)
    if isinstance(scenarios, str | os.PathLike):
        paths = [path for path in sorted(Path(scenarios).rglob("*.toml")) if _is_scenario(path, scenarios)]
        if not paths:
            raise InputError(f"{scenarios} is not a folder with .toml scenarios in it")
    else:
        paths = [Path(path) for path in scenarios]
    named: dict[str, Source] = {}
    for path in paths:
        if path.stem in named:
            raise InputError(f"{named[path.stem]} and {path} would overwrite each other's results; rename one")
        named[path.stem] = path
    return named


def _is_scenario(path: Path, folder: StrPath) -> bool:
    """As `cedant verify` does, passes over what is hidden and the summaries of earlier runs."""
    if path.is_dir() or any(part.startswith(".") for part in path.relative_to(folder).parts):
        return False
    try:
        return not path.read_bytes().removeprefix(codecs.BOM_UTF8).startswith(b"# cedant summary")
    except OSError:
        return True  # The command will say why it cannot be read.


def _bundle(scenario: Scenario) -> bytes:
    with tempfile.TemporaryDirectory(prefix="cedant-") as scratch:
        path = Path(scratch, "scenario.bundle")
        scenario.call("bundle", options(out=path))
        return path.read_bytes()


@contextlib.contextmanager
def _session(client: Client | str) -> Iterator[tuple[Client, dict[_Task, str]]]:
    """A client, and a place for tasks and their names. Those left at the end are cancelled."""
    tasks: dict[_Task, str] = {}
    with Client(client, set_as_default=False) if isinstance(client, str) else contextlib.nullcontext(client) as dask:
        try:
            yield dask, tasks
        finally:
            if tasks and dask.status == "running":
                dask.cancel(list(tasks))


def _submit(dask: Client, bundle: "bytes | _Task", flags: list[str]) -> _Task:
    task: _Task = dask.submit(_run_bundle, bundle, flags, pure=False, retries=_RETRIES)
    return task


def _collect(tasks: dict[_Task, str]) -> Iterator[tuple[str, _Outcome | CedantError]]:
    """Fetches outcomes one at a time as they finish, and frees each on its worker."""
    if not tasks:
        return
    for task in as_completed(list(tasks), loop=next(iter(tasks)).client.loop):
        try:
            outcome = task.result()
        except CedantError as error:
            outcome = error
        except KilledWorker as error:
            outcome = CedantError(str(error))
        name = tasks.pop(task)
        task.release()
        yield name, outcome


def _run_bundle(bundle: bytes, flags: list[str]) -> _Outcome | InputError:
    """The task on a worker. Bad input is returned and not raised, so that Dask does not try it again."""
    # Dask clears away the folder of a worker that was killed.
    with tempfile.TemporaryDirectory(prefix="cedant-", dir=get_worker().local_directory) as scratch:
        path, folder = Path(scratch, "scenario.bundle"), Folder(Path(scratch, "out"))
        path.write_bytes(bundle)
        try:
            return call("run", [*flags, *options(out=folder.path)], [path]), folder.pack()
        except InputError as error:
            return error
