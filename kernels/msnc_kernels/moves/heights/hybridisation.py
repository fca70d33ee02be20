"""Move a reticulation. In the edges that meet there, coalescences near it stretch along."""

import jax.numpy as jnp
from jax import Array, lax

from msnc_kernels.moves.heights import one_node
from msnc_kernels.moves.heights.family import Carried, HeightMove, Scene
from msnc_kernels.parallel import over_loci
from msnc_kernels.state.edits import put
from msnc_kernels.state.embedding import coalescences, edge_terms
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.target.model import Model

# How far from the node coalescences move with it, in units of theta.
_WINDOW = 0.4


def carry(seed: Array, scene: Scene) -> Carried:
    old, new, totals = scene.position.network, one_node.slid(scene, scene.node), scene.totals
    genes, window = coalescences(scene.position.lineages), _WINDOW * scene.tuning.theta
    old_top, new_top = old.top, new.top

    def step(state: tuple[Array, Carried]) -> tuple[Array, Carried]:
        waiting, proposal = state
        edge = jnp.where(waiting, old.slots, 0).max()
        bottom, top = old.height[edge], old_top[edge]
        rise_bottom, rise_top = new.height[edge] - bottom, new_top[edge] - top
        # The knots are the same for the way back. An edge too short for them stretches as a whole.
        low = jnp.maximum(bottom, new.height[edge]) + window
        high = jnp.minimum(top, new_top[edge]) - window
        low, high = jnp.where(low < high, low, top), jnp.where(low < high, high, bottom)
        slope_low = -rise_bottom / (low - bottom)
        slope_high = jnp.where(rise_top == 0, 0.0, rise_top / (top - high))
        terms = edge_terms(genes, scene.through[edge], bottom, top)
        is_low, is_high = terms.ends_here & (genes.end < low), terms.ends_here & (genes.end >= high)
        shift = jnp.where(is_low, slope_low * (genes.end - low), 0.0)
        shift += jnp.where(is_high, slope_high * (genes.end - high), 0.0)
        log_slope = jnp.where(
            is_low & is_high,
            jnp.log1p(slope_low + slope_high),
            jnp.where(is_low, jnp.log1p(slope_low), jnp.where(is_high, jnp.log1p(slope_high), 0)),
        )
        span = terms.span + jnp.where(terms.ends_here, shift, rise_top) - rise_bottom
        pair_time = over_loci((terms.pairs * span).sum(axis=0) / scene.model.sampling.ploidy)
        return put(waiting, edge, False), Carried(
            new,
            proposal.end + shift,
            totals._replace(pair_time=put(proposal.totals.pair_time, edge, pair_time)),
            proposal.log_jacobian + over_loci(log_slope.sum(axis=0)),
        )

    moved = old.active & ((old.height != new.height) | (old_top != new_top))
    start = Carried(new, genes.end, totals, jnp.zeros(()))
    return lax.while_loop(lambda state: state[0].any(), step, (moved, start))[1]


def _nodes(model: Model, network: NetworkArrays) -> Array:
    return network.is_inner_node & ~network.is_tree_slot


MOVE = HeightMove(carry, _nodes, one_node.step_sizes)
