"""The checkpoint's format: the stored name of each field of each sampler.

A stored name never changes. A field that is added here gets its starting value from checkpoints
that lack it. One that is left out is not stored, and the kernel's `state_from` must work it out.
"""

from msnc.mcmc.modes import Mode
from msnc.mcmc.stored import DRAW_FIELDS, StoredNames, same
from msnc_kernels.moves.modes import Modes
from msnc_kernels.moves.move import Tuning
from msnc_kernels.moves.registry import MOVES
from msnc_kernels.moves.umbrella import Umbrella
from msnc_kernels.samplers import gene_trees as integrated
from msnc_kernels.samplers.sequences import State
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.position import Position

_STATE = same("position", "log_likelihood", "tuning", "tally", "iteration", "warmup", "rng_key")
_POSITION = same("network", "theta", "parameters")
_SHARED = DRAW_FIELDS | {
    Tuning: same("steps", "theta", "root_height", "umbrella"),
    Mode: same("parent", "mean", "cholesky", "dimensions"),
}
_SEQUENCES = {
    State: _STATE,
    Position: _POSITION
    | same("lineages", "locus_rate", "log_rate", "outlier_theta", "residual_rate")
    | {"choices": "parent_choices"},
    Umbrella: same("ends", "boost", "aim"),
    Lineages: same("end", "target"),
    Modes: same("parent", "mean", "scale", "inverse_scale", "log_weight"),
}
_GENE_TREES = {integrated.State: _STATE, integrated.Position: _POSITION}

SEQUENCES = StoredNames(_SHARED | _SEQUENCES, MOVES)
GENE_TREES = StoredNames(_SHARED | _GENE_TREES, integrated.MOVES)
