"""Whether chains have converged, in their parameters and in the topology."""

from dataclasses import dataclass

import numpy as np

from msnc._util import statistics

MAX_RHAT = 1.01
MAX_DISAGREEMENT = 0.05
# Rarer events are too rare for an ESS; their probabilities must still agree between chains.
_RARE = 0.05


@dataclass(frozen=True)
class Convergence:
    """Diagnostics of everything that varies.

    Attributes
    ----------
    disagreement
        For topologies and for numbers of reticulations, the largest difference between two
        chains in the probability of any one.
    problems
        In words; empty if the chains have converged.
    shortfall
        Roughly by what factor the run would have to be longer.
    """

    ess: dict[str, float]
    rhat: dict[str, float]
    disagreement: dict[str, float]
    problems: tuple[str, ...]
    shortfall: float


def _disagreement(labels: np.ndarray) -> float:
    groups = labels if len(labels) > 1 else np.array_split(labels[0], min(2, labels.shape[1]))
    shares = [np.bincount(group, minlength=labels.max() + 1) / len(group) for group in groups]
    return float(np.ptp(shares, axis=0).max())


def _indicators(name: str, labels: np.ndarray, first: int) -> dict[str, np.ndarray]:
    shares = np.bincount(labels.ravel()) / labels.size
    common = np.flatnonzero((shares >= _RARE) & (shares <= 1 - _RARE))
    return {f"{name}[{label + first}]": labels == label for label in common}


def assess(scalars: dict[str, np.ndarray], topology: np.ndarray, target_ess: int) -> Convergence:
    """From arrays [chains, draws]. `topology` numbers the topologies from the most probable."""
    count = scalars["reticulations"]
    watched = {name: values for name, values in scalars.items() if name != "reticulations"}
    if by_count := _indicators("reticulations", count, 0):
        watched |= {"reticulations": count} | by_count
    watched |= _indicators("topology", topology, 1)
    ess = {name: statistics.ess(values) for name, values in watched.items() if np.ptp(values * 1.0)}
    # Chains that each hold a different constant have no variance within them to divide by.
    rhat = {name: np.nan_to_num(statistics.rhat(watched[name]), nan=np.inf) for name in ess}
    ess = {name: float(np.nan_to_num(value)) for name, value in ess.items()}
    rhat = {name: float(min(value, 99.0)) for name, value in rhat.items()}
    disagreement = {"topology": _disagreement(topology), "reticulations": _disagreement(count)}
    if not ess:
        return Convergence(ess, rhat, disagreement, ("there are too few draws",), np.inf)

    problems = []
    slowest, widest = min(ess, key=ess.__getitem__), max(rhat, key=rhat.__getitem__)
    if ess[slowest] < target_ess:
        problems.append(f"the ESS of {slowest} is {ess[slowest]:.0f}, below {target_ess}")
    if rhat[widest] > MAX_RHAT:
        problems.append(f"the R-hat of {widest} is {rhat[widest]:.3f}, above {MAX_RHAT}")
    who = "chains" if len(topology) > 1 else "the halves of the chain"
    for name, what in (("topology", "a topology"), ("reticulations", "a number of reticulations")):
        if disagreement[name] > MAX_DISAGREEMENT:
            problems.append(
                f"{who} differ by {disagreement[name]:.2f} in the probability of {what}"
            )
    shortfall = max(
        target_ess / max(ess[slowest], 1.0),
        (rhat[widest] - 1) / (MAX_RHAT - 1),
        (max(disagreement.values()) / MAX_DISAGREEMENT) ** 2,
    )
    return Convergence(ess, rhat, disagreement, tuple(problems), shortfall)
