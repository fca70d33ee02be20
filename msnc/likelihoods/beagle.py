"""Felsenstein's likelihood by the BEAGLE library, through the optional package beaglepy.

Nothing here is shared with the kernels, so each can be checked against the other.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from msnc._util.errors import InputError
from msnc.data.gene_trees import GeneTree
from msnc.likelihoods.site_model import SiteModel

_HOW_TO_INSTALL = """On Debian or Ubuntu:
  sudo apt-get install libhmsbeagle-dev pkg-config g++ python3-dev
  export CFLAGS="$(pkg-config --cflags hmsbeagle-1)" CXXFLAGS="$(pkg-config --cflags hmsbeagle-1)"
  python -m pip install beaglepy
The package named pybeagle is an unrelated tool."""

_CPU = 0
_NONE = -1


def load() -> Any:
    """Import the bindings, or raise an `InputError` that says how to install them."""
    try:
        import beaglepy.beagle as bindings
    except ImportError as error:
        raise InputError(
            f"the BEAGLE engine needs the package beaglepy ({error}). {_HOW_TO_INSTALL}"
        ) from None
    return bindings


@contextmanager
def scorer(
    states: np.ndarray, tree: GeneTree, model: SiteModel, locus_rate: float = 1.0
) -> Iterator[Callable[[], float]]:
    """Load an alignment into BEAGLE, and give a function that makes one full pass over its tree.

    Row i of `states` belongs to ``tree.tips[i]``.
    """
    beagle, frequencies, site_rates = load(), model.frequencies, locus_rate * model.rates()
    patterns, weights = np.unique(states, axis=1, return_counts=True)
    partials = (patterns[..., None] >> np.arange(4) & 1).astype(float)
    tips, categories = len(tree.tips), len(site_rates)
    if tips == 1 or len(weights) == 0:  # BEAGLE needs a branch and a site
        yield lambda: float(weights @ np.log(partials[0] @ frequencies))
        return
    # Partials and transition matrices go by node. Scale buffers go by inner node; one more sums.
    root, total = 2 * tips - 2, tips - 1
    flags = int(beagle.BEAGLE_FLAG_PRECISION_DOUBLE) | int(beagle.BEAGLE_FLAG_SCALING_MANUAL)
    # By position, because beaglepy attaches its keywords to the wrong arguments.
    instance, _ = beagle.create_instance(
        tips, root + 1, 0, 4, len(weights), 1, root, categories, tips, [_CPU], 0, flags
    )
    _check(instance, "create_instance")

    def call(name: str, *arguments: object) -> None:
        _check(getattr(beagle, name)(instance, *arguments), name)

    lengths, result = tree.branch_lengths(), np.zeros(1)
    identity = np.tile(np.eye(4).ravel(), categories).tolist()
    operations = [
        beagle.BeagleOperation(tips + row, row, _NONE, left, left, right, right)
        for row, (left, right) in enumerate(tree.children)
    ]

    def score() -> float:
        call("update_transition_matrices", 0, list(range(root)), None, None, lengths)
        # Rounding in the eigensystem would allow changes along a branch of length zero.
        for node, length in enumerate(lengths):
            if length == 0:
                call("set_transition_matrix", node, identity, 1.0)
        call("reset_scale_factors", total)
        call("update_partials", operations, total)
        call("calculate_root_log_likelihoods", [root], [0], [0], [total], 1, result)
        return float(result[0])

    try:
        for tip, partial in enumerate(partials):
            call("set_tip_partials", tip, partial)
        call("set_pattern_weights", weights.tolist())
        call("set_state_frequencies", 0, frequencies.tolist())
        call("set_category_rates", site_rates.tolist())
        call("set_category_weights", 0, [1 / categories] * categories)
        call("set_eigen_decomposition", 0, *model.eigensystem())
        yield score
    finally:
        beagle.finalize_instance(instance)


def _check(code: int, name: str) -> None:
    if code < 0:
        raise RuntimeError(f"BEAGLE's {name} failed with code {code}")
