"""What the chains gave after warm-up, read from a snapshot of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from msnc._util.statistics import scalars
from msnc.mcmc.convergence import Convergence, assess
from msnc.mcmc.draws import Draw, Saved, Thinned, stack, take
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.stored import StoredNames
from msnc.mcmc.topologies import Topologies
from msnc.mcmc.trace import posterior_dataset


@dataclass(frozen=True)
class Outcome:
    """The draws, and how they came about.

    Attributes
    ----------
    draws, positions
        [chains, draws, ...]; `positions`, with the gene trees that are to be written, are fewer,
        and of the sampler's own type; None if there are no gene trees to write.
    stopped_by
        ``convergence``, ``draws``, ``max_time`` or ``interrupt``.
    acceptance
        The share of proposals accepted, for each move that was made.
    chains_moved
        How often warm-up took a chain out of a negligible mode.
    """

    draws: Draw
    positions: Any
    convergence: Convergence
    stopped_by: str
    sweeps: dict[str, int]
    acceptance: dict[str, float]
    chains_moved: int
    warmup_cut_short: bool
    cpu_seconds: dict[str, float]


def judge(metadata: RunMetadata, draws: Draw) -> Convergence:
    values = scalars(posterior_dataset(metadata, draws))
    values["log_likelihood"] = draws.log_likelihood
    topology = np.zeros(draws.log_likelihood.shape, int)
    if not metadata.config.network.fixed_topology:
        topology = Topologies(draws, metadata.species).index
    return assess(values, topology, metadata.config.mcmc.target_ess)


def has_draws(snapshot: Saved | None) -> bool:
    return snapshot is not None and len(snapshot["draws"]["sweeps"]) > 0


def _positions(snapshot: Saved, position_from: Callable[[Any], Any]) -> Any:
    if (kept := snapshot["positions"]) and len(kept["sweeps"]):
        return Thinned[Any]().restore(kept, position_from).stacked
    return take(stack(position_from(s["position"]) for s in snapshot["states"]), np.s_[:, None])


def outcome_of(
    metadata: RunMetadata, snapshot: Saved, position_from: Callable[[Any], Any]
) -> Outcome:
    store = Thinned[Draw]().restore(snapshot["draws"], partial(StoredNames().load, Draw))
    dropped, spent = int(store.sweeps[0]) - store.stride, snapshot["cpu_seconds"]
    warmup = snapshot["warmup_sweeps"] + dropped
    tallies = [state["tally"] for state in snapshot["states"]]
    total = {move: np.sum([each[move] for each in tallies], axis=0).tolist() for move in tallies[0]}
    return Outcome(
        draws=store.stacked,
        positions=_positions(snapshot, position_from) if metadata.loci else None,
        convergence=judge(metadata, store.stacked),
        stopped_by=snapshot["stopped_by"],
        sweeps={"warmup": warmup, "sampling": snapshot["sweep"] - dropped, "thin": store.stride},
        acceptance={move: accepted / made for move, (accepted, made) in total.items() if made},
        chains_moved=snapshot["chains_moved"],
        warmup_cut_short=snapshot["warmup_cut_short"],
        cpu_seconds={
            "compile": spent["compile"],
            "warmup": snapshot["warmup_seconds"],
            "sampling": spent["total"] - spent["compile"] - snapshot["warmup_seconds"],
        },
    )
