"""Runs cedant scenarios, and gives their figures and tables as data frames.

`cedant.cluster` spreads the work over Dask. It needs the extra `cedant[dask]`.
"""

from ._command import CedantError, InputError, binary
from ._results import Results
from ._run import run

__all__ = ["CedantError", "InputError", "Results", "binary", "run"]
