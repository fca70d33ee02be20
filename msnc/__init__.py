"""Phylogenetic networks under the multispecies network coalescent.

The names here are the public interface. They are imported on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from msnc._util import notebook as _notebook

if TYPE_CHECKING:
    from msnc._util.errors import InputError
    from msnc.likelihoods.score import Score, score
    from msnc.methods.bayes.sequences.numpyro_kernel import network_kernel
    from msnc.network import Network
    from msnc.network.comparison import Comparison
    from msnc.readers.ete import to_ete3
    from msnc.results.comparison import compare
    from msnc.runs.result import Result, load
    from msnc.runs.running import run, summarize
    from msnc.simulate import Simulation, simulate

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "InputError",
    "Network",
    "Result",
    "Score",
    "Simulation",
    "compare",
    "load",
    "network_kernel",
    "run",
    "score",
    "simulate",
    "summarize",
    "to_ete3",
]

_MODULES = {
    "Comparison": "network.comparison",
    "InputError": "_util.errors",
    "Network": "network",
    "Result": "runs.result",
    "Score": "likelihoods.score",
    "Simulation": "simulate",
    "compare": "results.comparison",
    "load": "runs.result",
    "network_kernel": "methods.bayes.sequences.numpyro_kernel",
    "run": "runs.running",
    "score": "likelihoods.score",
    "simulate": "simulate",
    "summarize": "runs.running",
    "to_ete3": "readers.ete",
}


_notebook.draw = lambda network: import_module("msnc.report.drawing").network_svg(network)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'msnc' has no attribute {name!r}")
    module = import_module(f"msnc.{_MODULES[name]}")
    return module if name == "simulate" else getattr(module, name)  # that module can be called


def __dir__() -> list[str]:
    return __all__
