"""Join two points of the network by a new edge, most often with a small gamma."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.edit import Edit, reticulation_edges, reticulation_of
from msnc_kernels.moves.edits.fresh_values import log_logistic, mean_log_theta, rate_spread
from msnc_kernels.moves.move import Tuning
from msnc_kernels.moves.umbrella import Umbrella, clusters
from msnc_kernels.state.edits import NewEdge, Populations, add_edge
from msnc_kernels.state.network import ROOT, NetworkArrays
from msnc_kernels.target.model import Model

# The mean height of a new tail above the root, as a share of the root's height.
_ABOVE_ROOT = 0.25
# The scale of the logistic distribution of a new edge's log theta.
_THETA_SPREAD = 0.4
# The same for its log rate, and for the log ratio of the rates of a split edge, as shares of the
# spread among the edges. Where lineages coalesce in an edge, only a small ratio is accepted.
_RATE_SPREADS = np.array([[0.6, 0.8, 0.8], [0.6, 0.12, 0.12]])
# Edges with gammas well below this are about equally likely to be picked for deletion.
_WEAK = 0.05


def _head_room(network: NetworkArrays) -> Array:
    """[edges] How much of each edge can take the head of a new edge."""
    return jnp.where(network.parent >= 0, network.top - network.height, 0.0)


def _tail_room(network: NetworkArrays, head_edge: Array, head_height: Array) -> Array:
    room = jnp.maximum(network.top - jnp.maximum(network.height, head_height), 0.0)
    room = jnp.where(network.parent == ROOT, _ABOVE_ROOT * network.height, room)
    return jnp.where(network.active & (network.slots != head_edge), room, 0.0)


def _rate_scales(populations: Populations) -> Array:
    """[2, 3] Of two equally likely logistic distributions, for each of the three new values."""
    return _RATE_SPREADS * rate_spread(populations)


def _aimed(seed: Array, umbrella: Umbrella | None, network: NetworkArrays) -> Array:
    """[2, edges] Which may take the head, and which the tail: all, or those of one flow."""
    if umbrella is None:
        return jnp.ones((2, 1), bool)
    flow = random.choose(seed, jnp.append(1 - umbrella.aim.sum(), umbrella.aim)) - 1
    return (flow < 0) | (clusters(network) == umbrella.ends[flow][:, None])


def _density_of_ends(umbrella: Umbrella | None, network: NetworkArrays, edge: NewEdge) -> Array:
    rooms = jnp.stack([_head_room(network), _tail_room(network, edge.head_edge, edge.head_height)])
    blind = 1 / rooms.sum(axis=1).prod()
    if umbrella is None:
        return blind
    ends = (own := clusters(network))[jnp.stack([edge.head_edge, edge.tail_edge])]
    aimed = 1 / jnp.where(own == ends[:, None], rooms, 0.0).sum(axis=1).prod()
    return (1 - umbrella.aim.sum()) * blind + (umbrella.aim * umbrella.matches(ends)).sum() * aimed


def log_density_of_adding(
    model: Model, tuning: Tuning, small: Populations, edge: NewEdge
) -> dict[str, Array]:
    network, floor = small.network, 1 / model.locus_count
    above_root = jnp.maximum(edge.tail_height / network.root_height - 1, 0.0)
    densities = {
        "ends": jnp.log(_density_of_ends(tuning.umbrella, network, edge)),
        "above root": -above_root / _ABOVE_ROOT,
        "gamma": -jnp.log((edge.gamma + floor) * jnp.log1p(1 / floor)),
    }
    if model.theta_per_branch:
        logs = jnp.log(edge.thetas)
        densities["thetas"] = (
            log_logistic(logs - mean_log_theta(small), _THETA_SPREAD) - logs
        ).sum()
    if edge.log_rates is not None:
        wide, narrow = log_logistic(edge.log_rates, _rate_scales(small))
        densities["rates"] = (jnp.logaddexp(wide, narrow) - jnp.log(2)).sum()
    return densities


def deletion_weights(network: NetworkArrays) -> Array:
    """[edges] The chance of picking each edge to delete: the weaker, the likelier."""
    weights = jnp.where(reticulation_edges(network), (network.inheritance + _WEAK) ** -2, 0.0)
    return weights / weights.sum()


def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    seed_head, seed_tail, seed_values, seed_rates, seed_aim = random.split(seed, 5)
    network, u = old.network, random.uniform(seed_values, (7,))
    takes_head, takes_tail = _aimed(seed_aim, tuning.umbrella, network)
    head_room = takes_head * _head_room(network)
    head_edge = random.choose(seed_head, head_room)
    head_height = network.height[head_edge] + u[0] * head_room[head_edge]
    tail_room = takes_tail * _tail_room(network, head_edge, head_height)
    tail_edge = random.choose(seed_tail, tail_room)
    share = jnp.where(network.parent[tail_edge] == ROOT, -jnp.log(u[1]), u[1])
    tail_height = jnp.maximum(network.height[tail_edge], head_height) + share * tail_room[tail_edge]
    gamma = jnp.expm1(u[2] * jnp.log1p(model.locus_count)) / model.locus_count
    thetas = jnp.exp(mean_log_theta(old) + _THETA_SPREAD * jnp.log(u[3:6] / (1 - u[3:6])))
    thetas, log_rates = thetas if model.theta_per_branch else old.theta[:3], None
    if old.log_rate is not None:
        (toss, v), (wide, narrow) = random.uniform(seed_rates, (2, 3)), _rate_scales(old)
        log_rates = jnp.where(toss < 0.5, wide, narrow) * jnp.log(v / (1 - v))
    added = NewEdge(head_edge, head_height, tail_edge, tail_height, gamma, thetas, log_rates)
    new, edge = add_edge(old, added, u[6] < 0.5)
    densities = log_density_of_adding(model, tuning, old, added)
    hastings = {name: -x for name, x in densities.items()}
    hastings["pick"] = jnp.log(deletion_weights(new.network)[edge])
    has_room = network.reticulation_count < model.max_reticulations
    has_room &= head_room.any() & tail_room.any()
    return Edit(new, hastings, has_room, reticulation_of(network, edge))
