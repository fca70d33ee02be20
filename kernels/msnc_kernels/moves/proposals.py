"""Proposals that edit the network while the gene trees stay as they are."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.edits import (
    Populations,
    attach_head,
    attach_tail,
    detach_head,
    detach_tail,
    other_edge,
    put,
    swap,
)
from msnc_kernels.model import Model
from msnc_kernels.moves.chain import Tuning
from msnc_kernels.moves.parameters import shift_logit
from msnc_kernels.network import ROOT, UNUSED, NetworkArrays

__all__ = ["PROPOSALS", "Proposal"]

# The mean height of a new tail above the root, as a share of the root's height.
_ABOVE_ROOT = 0.25
# The scale of the logistic distribution of a new edge's log theta.
_THETA_SPREAD = 0.4


class Proposal(NamedTuple):
    """An edited network, which may be invalid.

    Attributes
    ----------
    log_hastings
        The reverse over the forward density of the edit; -inf if the edit cannot be made.
    focus
        The reticulation at which lineages choose their parent anew. The reverse edit must name the
        same one with the same chance. It may be missing from either network.
    """

    populations: Populations
    log_hastings: Array
    focus: Array


Propose = Callable[[Array, Model, Tuning, Populations], Proposal]


def _only_if(condition: Array, log_hastings: Array | float) -> Array:
    return jnp.where(condition, log_hastings, -jnp.inf)


def _reticulation_of(network: NetworkArrays, edge: Array) -> Array:
    return (edge - network.first_reticulation) % network.capacity


def _reticulation_edges(network: NetworkArrays) -> Array:
    return network.active & (network.slots >= network.first_reticulation)


def _has_tree_tail(network: NetworkArrays) -> Array:
    return (network.parent >= 0) & (network.parent < network.first_reticulation)


def _loci(model: Model) -> int:
    return model.locus_count


def reticulation_gamma(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Proposal:
    """A step in one gamma, of any size from the posterior's width to the prior's."""
    seed_pick, seed_size, seed_step = random.split(seed, 3)
    network = old.network
    focus = random.choose(seed_pick, network.has_reticulation)
    size = 3 * _loci(model) ** (-0.4 * random.uniform(seed_size))
    gamma, log_jacobian = shift_logit(network.gamma[focus], size * random.bactrian(seed_step))
    new = old._replace(network=network._replace(gamma=put(network.gamma, focus, gamma)))
    return Proposal(new, _only_if(network.has_reticulation[focus], log_jacobian), focus)


def reticulation_height(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Proposal:
    """A new height for a reticulation, uniform between its child and its younger parent."""
    seed_pick, seed_height = random.split(seed, 2)
    network = old.network
    focus = random.choose(seed_pick, network.has_reticulation)
    node = network.first_reticulation + focus
    low = jnp.where(network.parent == node, network.height, 0.0).max()
    high = jnp.where(network.node == node, network.top, jnp.inf).min()
    height = low + (high - low) * random.uniform(seed_height)
    network = network._replace(height=jnp.where(network.node == node, height, network.height))
    log_hastings = _only_if(network.has_reticulation[focus], 0.0)
    return Proposal(old._replace(network=network), log_hastings, focus)


def _head_room(network: NetworkArrays) -> Array:
    """[edges] How much of each edge can take the head of a new edge."""
    return jnp.where(network.parent >= 0, network.top - network.height, 0.0)


def _tail_room(network: NetworkArrays, head_edge: Array, head_height: Array) -> Array:
    room = jnp.maximum(network.top - jnp.maximum(network.height, head_height), 0.0)
    room = jnp.where(network.parent == ROOT, _ABOVE_ROOT * network.height, room)
    return jnp.where(network.active & (network.slots != head_edge), room, 0.0)


def _mean_log_theta(populations: Populations) -> Array:
    active = populations.network.active
    return jnp.where(active, jnp.log(populations.theta), 0.0).sum() / active.sum()


class _NewEdge(NamedTuple):
    """Where a reticulation edge goes in the network without it, and what it brings."""

    head_edge: Array
    head_height: Array
    tail_height: Array
    gamma: Array
    thetas: Array


def _log_density_of_adding(model: Model, small: Populations, edge: _NewEdge) -> Array:
    network, floor = small.network, 1 / _loci(model)
    above_root = jnp.maximum(edge.tail_height / network.root_height - 1, 0.0)
    log_place = (
        -jnp.log(_head_room(network).sum())
        - jnp.log(_tail_room(network, edge.head_edge, edge.head_height).sum())
        - above_root / _ABOVE_ROOT
    )
    log_gamma = -jnp.log((edge.gamma + floor) * jnp.log1p(1 / floor))
    if not model.theta_per_branch:
        return log_place + log_gamma
    z = jnp.abs(jnp.log(edge.thetas) - _mean_log_theta(small)) / _THETA_SPREAD
    log_thetas = -z - 2 * jnp.log1p(jnp.exp(-z)) - jnp.log(_THETA_SPREAD * edge.thetas)
    return log_place + log_gamma + log_thetas.sum()


def _deletion_weights(network: NetworkArrays) -> Array:
    """[edges] The chance of picking each edge to delete: the weaker, the likelier."""
    weights = (1 - network.inheritance) / network.reticulation_count
    return jnp.where(_reticulation_edges(network), weights, 0.0)


def add(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Proposal:
    """Join two points of the network by a new edge, most often with a small gamma."""
    seed_head, seed_tail, seed_values = random.split(seed, 3)
    network, u = old.network, random.uniform(seed_values, (7,))
    head_room = _head_room(network)
    head_edge = random.choose(seed_head, head_room)
    head_height = network.height[head_edge] + u[0] * head_room[head_edge]
    tail_room = _tail_room(network, head_edge, head_height)
    tail_edge = random.choose(seed_tail, tail_room)
    share = jnp.where(network.parent[tail_edge] == ROOT, -jnp.log(u[1]), u[1])
    tail_height = jnp.maximum(network.height[tail_edge], head_height) + share * tail_room[tail_edge]
    gamma = jnp.expm1(u[2] * jnp.log1p(_loci(model))) / _loci(model)
    thetas = jnp.exp(_mean_log_theta(old) + _THETA_SPREAD * jnp.log(u[3:6] / (1 - u[3:6])))

    focus = (
        jnp.where(network.has_reticulation, 0, jnp.arange(network.capacity)).max().astype(jnp.int32)
    )
    tail = jnp.where(network.is_tree_slot & ~network.active, network.slots, 0).max()
    is_first = u[6] < 0.5
    edge = network.first_reticulation + focus + jnp.where(is_first, 0, network.capacity)
    theta = old.theta
    if model.theta_per_branch:
        for slot, value in zip((edge, other_edge(network, edge), tail), thetas, strict=True):
            theta = put(theta, slot, value)
    with_gamma = put(network.gamma, focus, jnp.where(is_first, gamma, 1 - gamma))
    new = Populations(
        NetworkArrays(put(network.parent, edge, tail), network.height, with_gamma), theta
    )
    new = attach_tail(attach_head(new, edge, head_edge, head_height), edge, tail_edge, tail_height)

    added = _NewEdge(head_edge, head_height, tail_height, gamma, thetas)
    log_reverse = jnp.log(_deletion_weights(new.network)[edge])
    log_hastings = log_reverse - _log_density_of_adding(model, old, added)
    has_room = network.reticulation_count < model.max_reticulations
    return Proposal(new, _only_if(has_room, log_hastings), focus)


def delete(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Proposal:
    """Remove a reticulation edge: the reverse of `add`."""
    network = old.network
    weights = _deletion_weights(network)
    edge = random.choose(seed, weights)
    tail = network.parent[edge]
    new, head_edge = detach_head(detach_tail(old, edge)[0], edge)
    new = new._replace(network=new.network._replace(parent=put(new.network.parent, edge, UNUSED)))
    thetas = new.theta[jnp.stack([edge, other_edge(network, edge), tail])]
    removed = _NewEdge(
        head_edge, network.height[edge], network.height[tail], network.inheritance[edge], thetas
    )
    log_hastings = _log_density_of_adding(model, new, removed) - jnp.log(weights[edge])
    possible = (weights[edge] > 0) & _has_tree_tail(network)[edge]
    return Proposal(new, _only_if(possible, log_hastings), _reticulation_of(network, edge))


def flip(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Proposal:
    """Reverse a reticulation edge. The tail keeps its height, which the gene trees fix closely."""
    seed_pick, seed_height = random.split(seed, 2)
    network = old.network
    edge = random.choose(seed_pick, _reticulation_edges(network))
    tail, tail_height = network.parent[edge], network.top[edge]
    without_tail, donor = detach_tail(old, edge)
    small, recipient = detach_head(without_tail, edge)
    small = small._replace(theta=swap(small.theta, tail, other_edge(network, edge)))
    new_room = tail_height - network.height[donor]
    old_room = tail_height - network.height[recipient]
    head_height = tail_height - new_room * random.uniform(seed_height)
    new = attach_tail(attach_head(small, edge, donor, head_height), edge, recipient, tail_height)
    log_hastings = jnp.log(new_room / old_room)
    possible = (_reticulation_edges(network) & _has_tree_tail(network))[edge]
    return Proposal(new, _only_if(possible, log_hastings), _reticulation_of(network, edge))


def _targets(
    network: NetworkArrays, edge: Array, origin: Array, height: Array, near: bool
) -> Array:
    """[edges] Where an end of `edge` may go from `origin`: to its neighbours, or anywhere else."""
    spans = network.active & (network.height < height) & (height < network.top)
    lower, upper = jnp.asarray(network.node), network.parent
    touches = (
        (lower == lower[origin])
        | (lower == upper[origin])
        | (upper == lower[origin])
        | (upper == upper[origin])
    )
    return spans & (network.slots != edge) & (touches if near else network.slots != origin)


def _any_step(seed: Array, model: Model, tuning: Tuning) -> Array:
    """A symmetric step, from the root's height down to the gaps between coalescences."""
    seed_size, seed_step = random.split(seed, 2)
    smallest = tuning.theta / (2 * _loci(model)) / tuning.root_height
    return tuning.root_height * smallest ** random.uniform(seed_size) * random.bactrian(seed_step)


def _relocate_tail(near: bool) -> Propose:
    def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Proposal:
        seed_pick, seed_step, seed_target, seed_focus = random.split(seed, 4)
        network = old.network
        # Reticulation edges are the least certain, and get more of the proposals.
        is_hybrid = _reticulation_edges(network)
        weights = jnp.where(is_hybrid, network.species_count, 1) * _has_tree_tail(network)
        edge = random.choose(seed_pick, weights)
        old_height = network.top[edge]
        height = old_height + _any_step(seed_step, model, tuning)
        small, origin = detach_tail(old, edge)
        forward = _targets(small.network, edge, origin, height, near)
        target = random.choose(seed_target, forward)
        reverse = _targets(small.network, edge, target, old_height, near)
        new = attach_tail(small, edge, target, height)
        new_weights = jnp.where(is_hybrid, network.species_count, 1) * _has_tree_tail(new.network)
        log_hastings = jnp.log(forward.sum() / reverse.sum() * weights.sum() / new_weights.sum())
        any_focus = random.choose(seed_focus, network.has_reticulation)
        focus = jnp.where(is_hybrid[edge], _reticulation_of(network, edge), any_focus)
        return Proposal(new, _only_if(forward.any(), log_hastings), focus)

    return propose


def _relocate_head(near: bool) -> Propose:
    def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Proposal:
        seed_pick, seed_step, seed_target = random.split(seed, 3)
        network = old.network
        edge = random.choose(seed_pick, _reticulation_edges(network))
        old_height = network.height[edge]
        if near:
            height = old_height + _any_step(seed_step, model, tuning)
        else:
            height = network.top[edge] * random.uniform(seed_step)
        small, origin = detach_head(old, edge)
        forward = _targets(small.network, edge, origin, height, near)
        target = random.choose(seed_target, forward)
        reverse = _targets(small.network, edge, target, old_height, near)
        log_hastings = jnp.log(forward.sum() / reverse.sum())
        possible = _reticulation_edges(network)[edge] & forward.any()
        new = attach_head(small, edge, target, height)
        return Proposal(new, _only_if(possible, log_hastings), _reticulation_of(network, edge))

    return propose


PROPOSALS: dict[str, Propose] = {
    "reticulation_gamma": reticulation_gamma,
    "reticulation_height": reticulation_height,
    "add": add,
    "delete": delete,
    "flip": flip,
    "move_head": _relocate_head(near=False),
    "move_tail": _relocate_tail(near=False),
    "slide_head": _relocate_head(near=True),
    "slide_tail": _relocate_tail(near=True),
}
