"""Step three: which subproblems get the reticulations."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from msnc.methods.fastnet.events import HybridOrigin


class LayerEvents(NamedTuple):
    """The base method's best network with some number of reticulations, on one subproblem."""

    log_likelihood: float
    events: tuple[HybridOrigin, ...]


class LayerChoice(NamedTuple):
    """A subproblem's `layer`, with those of its `events` that no other subproblem shows better."""

    layer: int
    events: tuple[HybridOrigin, ...]
    gain: float


def choices_of(solutions: Sequence[Sequence[LayerEvents]]) -> list[list[LayerChoice]]:
    """For each subproblem, the layers that are worth choosing.

    Subproblems overlap, so a hybrid shows in every pair that holds it, and the paper's product of
    likelihoods would give it all the reticulations. Here it counts only where it gains most.
    """
    gains: list[dict[int, float]] = [{} for _ in solutions]
    for first, layers in zip(gains, solutions, strict=True):
        for before, layer in pairwise(layers):
            for event in layer.events:
                first.setdefault(event.hybrid, layer.log_likelihood - before.log_likelihood)
    ranked = sorted(
        (gain, at, hybrid) for at, own in enumerate(gains) for hybrid, gain in own.items()
    )
    owner = {hybrid: at for _, at, hybrid in ranked}
    choices = []
    for index, layers in enumerate(solutions):
        row = [LayerChoice(0, (), 0.0)]
        for count, layer in enumerate(layers):
            if own := tuple(event for event in layer.events if owner[event.hybrid] == index):
                others = sum(gains[index][x.hybrid] for x in layer.events if x not in own)
                gain = layer.log_likelihood - layers[0].log_likelihood - others
                row.append(LayerChoice(count, own, gain))
        choices.append(row)
    return choices


def versions_of(solutions: Sequence[Sequence[LayerEvents]]) -> dict[int, list[HybridOrigin]]:
    """Each hybrid's different events; both from the largest gain down.

    A subproblem without a hybrid's true parent gives it the nearest one that it has.
    """
    gains = [
        ((layer.log_likelihood - layers[0].log_likelihood) / count, event)
        for layers in solutions
        for count, layer in enumerate(layers)
        for event in layer.events
    ]
    versions: dict[int, dict[frozenset[int], HybridOrigin]] = {}
    for _, event in sorted(gains, reverse=True):
        parents = frozenset((event.major, event.minor))
        versions.setdefault(event.hybrid, {}).setdefault(parents, event)
    return {hybrid: list(events.values()) for hybrid, events in versions.items()}


def assign(choices: Sequence[Sequence[LayerChoice]], total: int) -> list[LayerChoice] | None:
    """One choice per subproblem, with `total` events and the largest gain: a knapsack problem."""
    best: dict[int, tuple[float, list[LayerChoice]]] = {0: (0.0, [])}
    for row in choices:
        following: dict[int, tuple[float, list[LayerChoice]]] = {}
        for used, (gain, taken) in best.items():
            for choice in row:
                count, value = used + len(choice.events), gain + choice.gain
                if count <= total and (count not in following or value > following[count][0]):
                    following[count] = value, [*taken, choice]
        best = following
    return best[total][1] if total in best else None
