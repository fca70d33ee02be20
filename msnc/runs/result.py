"""The result of a run, as users open it."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError
from msnc.methods.registry import METHODS
from msnc.network import Network
from msnc.results.stored import MethodResult, parse_summary, read_summary


@dataclass(frozen=True, repr=False)
class Result:
    """A finished run, as `run`, `summarize` and `load` return it. A notebook draws its network.

    Parameters
    ----------
    folder
        Where its files are.
    summary
        The contents of ``summary.json``.

    Examples
    --------
    >>> summary = {"method": "mpl", "network": "((A,B):1.5,C);", "unit": "coalescent"}
    >>> Result(Path("results"), summary)
    <Result in results: ((A,B),C);>
    """

    folder: Path
    summary: dict[str, Any]

    @cached_property
    def network(self) -> Network:
        """The best network; of a Bayesian run, the most probable topology with mean values.

        Examples
        --------
        >>> Result(Path("results"), {"method": "mpl", "network": "((A,B),C);"}).network.species
        ('A', 'B', 'C')
        """
        return typed(self).best

    @cached_property
    def trace(self) -> Any:
        """``trace.nc``, as `arviz.from_netcdf` reads it.

        Raises
        ------
        InputError
            Unless the run was Bayesian, and the file is there.

        Examples
        --------
        >>> load("results").trace.posterior["theta"].mean()  # doctest: +SKIP
        """
        if (method := self.summary["method"]) != "bayes":
            raise InputError(f"{self.folder}: has no trace, since method: {method} does not sample")
        from msnc._util.statistics import read_trace

        return read_trace(self.folder / "trace.nc")

    def describe(self) -> str:
        """The answer in a few lines of text, as ``msnc run`` prints it.

        Examples
        --------
        >>> print(Result(Path("results"), {"method": "mpl", "network": "((A,B),C);"}).describe())
        This is the best network found, with no measure of its support.
        ...
        Results are in results
        """
        from msnc.report.terminal import describe

        return f"{describe(typed(self))}\n\nResults are in {self.folder}"

    def _repr_svg_(self) -> str:
        from msnc.report.drawing import annotated, network_svg

        return network_svg(*annotated(typed(self)))

    def __repr__(self) -> str:
        return f"<Result in {self.folder}: {self.network.topology}>"


def typed(result: Result) -> MethodResult:
    """Its summary, in the type that its method has registered."""
    return parse_summary(Path(result.folder), result.summary, lambda name: METHODS[name].result)


def load(folder: str | os.PathLike[str]) -> Result:
    """Open the output folder of a run.

    Parameters
    ----------
    folder
        As this or any earlier version of msnc wrote it. The run's data files are not needed.

    Raises
    ------
    InputError
        If its ``summary.json`` is missing, damaged, or in a later format.

    Examples
    --------
    >>> import msnc
    >>> config = {"method": "mpl", "data": {"gene_trees": ["((A,B),C);"] * 5}, "seed": 1}
    >>> folder = msnc.run(config, output="to-load").folder
    >>> msnc.load(folder).summary["data"]
    {'species': ['A', 'B', 'C'], 'loci': 5}
    """
    result = Result(Path(folder), read_summary(Path(folder)))
    typed(result)  # damage shows here, not at some later use
    return result
