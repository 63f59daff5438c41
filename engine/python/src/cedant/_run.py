"""A run on this machine."""

from ._command import options
from ._folder import Folder
from ._results import Results
from ._scenario import Overrides, Scenario, Source, StrPath


def run(
    scenario: Source,
    *,
    overrides: Overrides | None = None,
    years: int | None = None,
    seed: int | None = None,
    out: StrPath | None = None,
    tables: bool = True,
    claims: bool = False,
    threads: int | None = None,
) -> Results:
    """Runs a scenario, as `cedant run` does.

    Args:
        scenario: A file, or a dict with the same keys. Paths in a dict start from the working folder.
        overrides: New values by full key, such as `{"programmes.current.treaties.xl.retention": "2m"}`.
        years: The number of years to simulate.
        seed: The seed of the random numbers.
        out: The folder for the results. By default it is a temporary one, which lasts as long as the results.
        tables: Whether to write the tables and the report.
        claims: Whether to write the table of every claim too.
        threads: The number of threads, by default one a core. Results do not depend on it.

    Raises:
        InputError: The scenario or an option is wrong. A breached limit is no error: see `Results.breaches`.
        CedantError: Anything else, such as a full disk.
    """
    folder = Folder(out)
    flags = options(json=True, out=folder.path, no_tables=not tables, claims=claims, threads=threads)
    return Results(Scenario(scenario, overrides, years, seed).call("run", flags), folder)
