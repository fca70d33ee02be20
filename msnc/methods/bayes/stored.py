"""The checkpoint's format: the stored name of each field of each sampler.

A stored name never changes. A field that is added here gets its starting value from checkpoints
that lack it. One that is left out is not stored, and the kernel's `state_from` must work it out.
"""

from msnc.mcmc.modes import Mode
from msnc.mcmc.stored import DRAW_FIELDS, StoredNames, same
from msnc_kernels.genealogy import Lineages
from msnc_kernels.kernel import State
from msnc_kernels.model import Position
from msnc_kernels.moves import chain, integrated
from msnc_kernels.moves.modes import Modes

_STATE = same("position", "log_likelihood", "tuning", "tally", "iteration", "warmup", "rng_key")
_POSITION = same("network", "theta", "parameters")
_SHARED = DRAW_FIELDS | {
    chain.Tuning: same("steps", "theta", "root_height"),
    Mode: same("parent", "mean", "cholesky", "dimensions"),
}
_SEQUENCES = {
    State: _STATE,
    Position: _POSITION | same("lineages", "locus_rate") | {"flags": "parent_choices"},
    Lineages: same("end", "target"),
    Modes: same("parent", "mean", "scale", "inverse_scale", "log_weight"),
}
_GENE_TREES = {integrated.State: _STATE, integrated.Position: _POSITION}

SEQUENCES = StoredNames(_SHARED | _SEQUENCES, chain.MOVES)
GENE_TREES = StoredNames(_SHARED | _GENE_TREES, integrated.MOVES)
