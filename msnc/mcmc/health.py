"""Finding a NaN in a chain, and saying where it is."""

from collections.abc import Iterator, Sequence

import jax
import numpy as np

from msnc._util.errors import listing
from msnc.mcmc.kernel import State


def _faults(state: State, loci: Sequence[str], per_locus: tuple[str, ...]) -> Iterator[str]:
    for path, values in jax.tree_util.tree_leaves_with_path(state):
        if (is_bad := ~np.isfinite(values)).any():
            name = jax.tree_util.keystr(path, simple=True, separator=".").removeprefix("position.")
            fault = f"{name} is {np.asarray(values)[is_bad][0]}"
            if name.startswith(per_locus) and loci:
                where = np.flatnonzero(is_bad.reshape(-1, len(loci)).any(axis=0)).tolist()
                fault += f" at {listing((f'locus {loci[i]}' for i in where), 3)}"
            yield fault


def check_health(
    states: Sequence[State], loci: Sequence[str], per_locus: tuple[str, ...], when: str
) -> None:
    """Raise `FloatingPointError` if any number in any state is not finite."""
    for chain, state in enumerate(states, start=1):
        if faults := list(_faults(state, loci, per_locus)):
            position = state.position
            theta, root = np.asarray(position.theta)[0], np.asarray(position.network.height).max()
            raise FloatingPointError(
                f"chain {chain} failed {when}: {'; '.join(faults[:5])}. It had theta {theta:.3g} "
                f"and a greatest height of {root:.3g}. Look for an extreme prior or fixed value, "
                "and at any locus named here; otherwise this is a bug in msnc. The last checkpoint "
                "is sound, and msnc summarize shows any draws that it has"
            )


def check_start(log_prior: float) -> None:
    if not np.isfinite(log_prior):
        raise FloatingPointError(
            f"the log prior is {log_prior} where a chain starts, so it could never move. "
            "Look in the prior block for a distribution that is extreme, or far from the data"
        )
