"""Every move, under the name by which schedules, checkpoints and `summary.json` know it."""

from collections.abc import Mapping
from typing import Any

from jax import Array

from msnc_kernels.moves import (
    deep_regraft,
    edge_rate,
    gamma,
    gene_age,
    hyperparameter,
    interchange,
    locus_rate,
    node_ages,
    outlier,
    rate_against_height,
    rate_against_time,
    regraft,
    reroute,
    residual_rate,
    residual_spread,
    sister_flow,
    site_model,
    site_parameter,
    sites,
    theta,
)
from msnc_kernels.moves.edits import (
    add,
    delete,
    flip,
    head,
    reticulation_gamma,
    reticulation_height,
    tail,
)
from msnc_kernels.moves.edits import family as edits
from msnc_kernels.moves.edits.edit import Propose
from msnc_kernels.moves.heights import family as heights
from msnc_kernels.moves.heights import (
    hybridisation,
    root_shift,
    scale,
    speciation,
    theta_against_time,
    waiting_times,
)
from msnc_kernels.moves.integrated import hyperparameter as prior_parameters
from msnc_kernels.moves.integrated import interval, node_height
from msnc_kernels.moves.integrated import scale as scale_alone
from msnc_kernels.moves.integrated import theta as one_theta
from msnc_kernels.moves.move import Changes, Move
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model

__all__ = ["EDITS", "HEIGHTS", "INTEGRATED", "MOVES", "move_for", "step_sizes"]

_SINGLE = {
    "regraft": regraft.MOVE,
    "reroute": reroute.MOVE,
    "deep_regraft": deep_regraft.MOVE,
    "gene_age": gene_age.MOVE,
    "node_ages": node_ages.MOVE,
    "theta": theta.MOVE,
    "gamma": gamma.MOVE,
    "locus_rate": locus_rate.MOVE,
    "rate_against_time": rate_against_time.MOVE,
    "edge_rate": edge_rate.MOVE,
    "rate_against_height": rate_against_height.MOVE,
    "outlier": outlier.MOVE,
    "site_parameter": site_parameter.MOVE,
    "site_model": site_model.MOVE,
    "hyperparameter": hyperparameter.MOVE,
    "sister_flow": sister_flow.MOVE,
    "interchange": interchange.MOVE,
    "residual_rate": residual_rate.MOVE,
    "residual_spread": residual_spread.MOVE,
}
# The members of a family share one loop, so that what judges them is compiled once.
HEIGHTS = {
    "lift": speciation.MOVE,
    "stretch": hybridisation.MOVE,
    "scale": scale.MOVE,
    "theta_against_time": theta_against_time.MOVE,
    "root_shift": root_shift.MOVE,
    "squeeze": waiting_times.MOVE,
}
EDITS: dict[str, Propose] = {
    "reticulation_gamma": reticulation_gamma.propose,
    "reticulation_height": reticulation_height.propose,
    "add": add.propose,
    "delete": delete.propose,
    "flip": flip.propose,
    "move_head": head.move,
    "move_tail": tail.move,
    "slide_head": head.slide,
    "slide_tail": tail.slide,
}
# The rows of a tally. A jump between modes is made between sweeps, and of other moves.
MOVES = (*_SINGLE, *HEIGHTS, *EDITS, "mode_jump")
# With the `EDITS` and a jump of its own, those of the sampler for gene trees.
INTEGRATED = {
    "node_height": node_height.propose,
    "interval": interval.propose,
    "scale": scale_alone.propose,
    "theta": one_theta.propose,
    "hyperparameter": prior_parameters.propose,
}


def move_for(counts: Mapping[str, Any]) -> tuple[str, Move, Any]:
    """The name of the move or family that `counts` asks for, that move, and its count or counts."""
    if counts.keys() <= HEIGHTS.keys():
        return "heights", heights.of({name: HEIGHTS[name] for name in counts}), counts
    if counts.keys() <= EDITS.keys():
        return "edits", edits.of({name: EDITS[name] for name in counts}), counts
    if all(_SINGLE[name].changes is Changes.SITE_MODEL for name in counts):
        return "sites", sites.of({name: _SINGLE[name] for name in counts}), counts
    ((name, count),) = counts.items()
    return name, _SINGLE[name], count


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    """Those that a chain starts with."""
    starts = (move.step_sizes for move in _SINGLE.values())
    every = (
        start(model, position) for start in (*starts, *(x.step_sizes for x in HEIGHTS.values()))
    )
    return {name: size for sizes in every for name, size in sizes.items()}
