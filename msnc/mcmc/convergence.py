"""Whether chains have converged: the stopping rule of ``docs/convergence.md``."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from msnc._util import statistics
from msnc.mcmc import separation
from msnc.mcmc.monte_carlo import MonteCarlo

_MAX_RHAT, _USUAL_CHAINS = 1.01, 4
# Rarer values have no ESS worth reporting, and no error that matters.
_RARE, _NEGLIGIBLE = 0.05, 0.01
# Shorter chains may differ in any way, and be merely short.
_FEWEST_DRAWS_TO_BE_APART = 100
# For a fault that does not say how much longer the run must be.
_UNKNOWN_SHORTFALL = 2.0


@dataclass(frozen=True)
class Watched:
    """What is judged. Draws are numbered chain after chain.

    Attributes
    ----------
    parameters, reticulations, topology
        [chains, draws] Topologies are numbered from the most probable.
    supports
        The draws that have each clade, event and so on.
    means
        For quantities that only some draws have: those draws, and the value in each.
    modes
        [modes, chains, draws] Which draws lie in each mode that warm-up kept.
    origins
        For each chain, the independent search that it descends from.
    """

    parameters: Mapping[str, np.ndarray]
    reticulations: np.ndarray
    topology: np.ndarray
    supports: Mapping[str, np.ndarray] = field(default_factory=dict)
    means: Mapping[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    modes: np.ndarray | None = None
    origins: Sequence[int] | None = None


@dataclass(frozen=True)
class Convergence:
    """Diagnostics of everything that varies.

    Attributes
    ----------
    ess, rhat
        Of the parameters; and, only to be reported, of the common topologies and numbers of
        reticulations.
    mcse
        Of each support.
    disagreement
        For topologies and for numbers of reticulations, the largest difference between two
        chains in the probability of any one.
    problems
        In words; empty if the chains have converged.
    shortfall
        Roughly by what factor the run would have to be longer.
    is_apart
        Whether the chains are in different places, and not merely short.
    """

    ess: dict[str, float]
    rhat: dict[str, float]
    mcse: dict[str, float]
    disagreement: dict[str, float]
    problems: tuple[str, ...]
    shortfall: float
    is_apart: bool


class _Check(NamedTuple):
    """It fails if its `shortfall` is above 1."""

    shortfall: float
    problem: str


def _unexplained(rhat: float) -> float:
    """The share of the variance that lies between half chains: about their number over the ESS."""
    return 1 - rhat**-2


def rhat_limit(chains: int) -> float:
    """It grows with the chains, so that the same ESS in all passes it."""
    share = _unexplained(_MAX_RHAT) * max(chains / _USUAL_CHAINS, 1)
    return round(1 / math.sqrt(1 - min(share, 0.5)), 3)


def _disagreement(labels: np.ndarray) -> float:
    groups = labels if len(labels) > 1 else np.array_split(labels[0], min(2, labels.shape[1]))
    shares = [np.bincount(group, minlength=labels.max() + 1) / len(group) for group in groups]
    return float(np.ptp(shares, axis=0).max())


def _indicators(name: str, labels: np.ndarray, first: int) -> dict[str, np.ndarray]:
    shares = np.bincount(labels.ravel()) / labels.size
    common = np.flatnonzero((shares >= _RARE) & (shares <= 1 - _RARE))
    return {f"{name}[{label + first}]": labels == label for label in common}


def _joined(values: np.ndarray) -> np.ndarray:
    """Many chains end to end, as four. Of many short ones, ArviZ's ESS is too low."""
    if len(values) <= _USUAL_CHAINS:
        return values
    return values.ravel()[values.size % _USUAL_CHAINS :].reshape(_USUAL_CHAINS, -1)


def _ess_and_rhat(watched: Watched) -> tuple[dict[str, float], dict[str, float]]:
    series = dict(watched.parameters)
    if by_count := _indicators("reticulations", watched.reticulations, 0):
        series |= {"reticulations": watched.reticulations} | by_count
    series |= _indicators("topology", watched.topology, 1)
    series = {name: values for name, values in series.items() if np.ptp(values * 1.0)}
    ess = {name: float(np.nan_to_num(statistics.ess(_joined(x)))) for name, x in series.items()}
    # Chains that each hold a different constant have no variance within them to divide by.
    return ess, {name: float(np.fmin(statistics.rhat(x), 99.0)) for name, x in series.items()}


def _supports(watched: Watched) -> dict[str, np.ndarray]:
    supports = dict(watched.supports)
    for name, labels, first in (
        ("topology {}", watched.topology, 1),
        ("{} as the number of reticulations", watched.reticulations, 0),
    ):
        for label in np.flatnonzero(np.bincount(labels.ravel()) >= _NEGLIGIBLE * labels.shape[1]):
            supports[name.format(label + first)] = np.flatnonzero(labels == label)
    for number, mode in enumerate(() if watched.modes is None else watched.modes, start=1):
        supports[f"mode {number}"] = np.flatnonzero(mode)
    return supports


def _parameter_checks(
    ess: dict[str, float], rhat: dict[str, float], chains: int, target: int
) -> Iterator[_Check]:
    slowest, widest = min(ess, key=ess.__getitem__), max(ess, key=rhat.__getitem__)
    text = f"the ESS of {slowest} is {math.floor(ess[slowest])}, below {target}"
    yield _Check(target / max(ess[slowest], 0.5), text)
    limit = rhat_limit(chains)
    text = f"the R-hat of {widest} is {rhat[widest]:.3f}, above {limit}"
    yield _Check(_unexplained(rhat[widest]) / _unexplained(limit), text)


def error_limit(target: int) -> float:
    """The error that `target` independent draws leave in a support of a half."""
    return 0.5 / math.sqrt(target)


def _support_check(mcse: dict[str, float], target: int) -> _Check:
    worst, limit = max(mcse, key=mcse.__getitem__), error_limit(target)
    text = f"the support of {worst} has an error of {mcse[worst]:.3f}, above {limit:.2g}"
    return _Check((mcse[worst] / limit) ** 2, text)


def _mean_checks(watched: Watched, errors: MonteCarlo, target: int) -> Iterator[_Check]:
    """Each needs its share of the `target`: the error of that many independent draws."""
    for name, (draws, values) in watched.means.items():
        if np.ptp(values):
            error = errors.mean_error(draws, values) / values.std()
            limit = 1 / math.sqrt(target * len(draws) / errors.total)
            text = f"the mean {name} has an error of {error:.3f} sd, above {limit:.3f}"
            yield _Check((error / limit) ** 2, text)


def _separations(watched: Watched, supports: dict[str, np.ndarray]) -> Iterator[str]:
    shape = watched.topology.shape
    who = "chains" if shape[0] > 1 else "the halves of the chain"

    def spread(draws: np.ndarray, values: np.ndarray | bool, blank: float | bool) -> np.ndarray:
        every = np.full(watched.topology.size, blank)
        every[draws] = values
        return separation.compared(every.reshape(shape))

    shares = {name: spread(draws, True, False).mean(axis=1) for name, draws in supports.items()}
    for name in sorted(shares, key=lambda name: -np.ptp(shares[name])):
        if separation.support_is_apart(own := shares[name]):
            yield f"{who} give {name} a support of {own.min():.2f} to {own.max():.2f}"
    if separation.keeps_to_own_topologies(watched.topology):
        yield "a chain keeps to topologies that no other visits"
    for name, values in watched.parameters.items():
        if separation.values_are_apart(separation.compared(values)):
            yield f"{who} do not overlap in {name}"
    for name, (draws, values) in watched.means.items():
        if separation.values_are_apart(spread(draws, values, np.nan)):
            yield f"{who} do not overlap in the {name}"


def assess(watched: Watched, target_ess: int) -> Convergence:
    errors, supports = MonteCarlo(*watched.topology.shape), _supports(watched)
    ess, rhat = _ess_and_rhat(watched)
    mcse = dict(zip(supports, errors.support_errors(list(supports.values())), strict=True))
    disagreement = {
        "topology": _disagreement(watched.topology),
        "reticulations": _disagreement(watched.reticulations),
    }
    if not (of_parameters := {name: ess[name] for name in watched.parameters if name in ess}):
        return Convergence(
            ess, rhat, mcse, disagreement, ("there are too few draws",), np.inf, False
        )

    apart = next(_separations(watched, supports), None)
    faults = [apart] if apart else []
    if watched.modes is not None:
        uncounted = ["the run was stopped before it had counted its visits to each mode"]
        faults += separation.unmixed_modes(watched.modes) if len(watched.modes) else uncounted
    if watched.origins is not None and len(set(watched.origins)) == 1 < errors.chains:
        faults.append("all chains are copies of one, so their agreement shows nothing")
    checks = [
        *(_Check(_UNKNOWN_SHORTFALL, fault) for fault in faults),
        *_parameter_checks(of_parameters, rhat, errors.chains, target_ess),
        _support_check(mcse, target_ess),
        *sorted(_mean_checks(watched, errors, target_ess))[-1:],
    ]
    problems = tuple(check.problem for check in checks if check.shortfall > 1)
    is_apart = apart is not None and errors.length >= _FEWEST_DRAWS_TO_BE_APART
    return Convergence(
        ess, rhat, mcse, disagreement, problems, float(max(checks).shortfall), is_apart
    )
