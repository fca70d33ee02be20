"""Deliberate errors in the samplers, each with a check that must notice it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax.numpy as jnp

from msnc_kernels import random
from msnc_kernels.moves import branches, mode_jump, registry, regraft, reroute
from msnc_kernels.moves.edits import add
from msnc_kernels.moves.edits import family as edits
from msnc_kernels.moves.heights import theta_against_time
from msnc_kernels.samplers import sequences
from msnc_kernels.target import histories, network_priors, placement, residual_rates, targets

from .mutation import Mutant, Without, Wrapped

__all__ = ["MUTANTS"]

Function = Callable[..., Any]


def _without(check: str, moves: str, *factors: str) -> dict[str, Mutant]:
    names = tuple(moves.split())
    return {f"{check}:{names[0]}:{x}".replace(" ", "-"): Without(check, names, x) for x in factors}


def _slow_clock(original: Function, seed: Any, model: Any, *rest: Any) -> Any:
    sampling = model.sampling._replace(ploidy=2 * model.sampling.ploidy)
    return original(seed, replace(model, sampling=sampling), *rest)


def _even_paths(original: Function, seed: Any, position: Any, branch: Any) -> Any:
    network = position.network._replace(gamma=jnp.full_like(position.network.gamma, 0.5))
    return original(seed, position._replace(network=network), branch)


def _mostly_low(original: Function, *arguments: Any) -> Any:
    """The lower of two uniform heights."""
    seed, *rest = arguments
    first, second = (original(own, *rest) for own in random.split(seed, 2))
    one, other = first.populations.network, second.populations.network
    height = jnp.where(
        first.focus == second.focus, jnp.minimum(one.height, other.height), one.height
    )
    return first._replace(
        populations=first.populations._replace(network=one._replace(height=height))
    )


def _classes_by_prior(original: Function, seed: Any, by_class: Any, sites: Any) -> Any:
    return original(seed, jnp.ones_like(by_class), sites)


def _any_phase(original: Function, luck: Any, phasings: Any, site: Any, *rest: Any) -> Any:
    return original(luck, phasings, jnp.ones_like(site), *rest)


def _by_coalescent(original: Function, seed: Any, model: Any, genes: Any, *rest: Any) -> Any:
    return original(seed, model, genes._replace(target=None), *rest)


def _no_doubling(original: Function, prior: Any, network: Any, parameters: Any) -> Any:
    return original(prior, network, parameters) - jnp.log(2) * network.reticulation_count


_BOTH = "add delete"
MUTANTS: dict[str, Mutant] = {
    "regraft-clock-rate": Wrapped("regraft", regraft, "_first_coalescence", _slow_clock),
    "regraft-path-gamma": Wrapped("regraft", regraft, "_redraw_path", _even_paths),
    **_without("reroute", "reroute", "odds"),
    "reroute-first-arrival": Wrapped(
        "reroute-with-regrafts", reroute, "_lots", lambda _, seed, lineages: lineages.end
    ),
    "reroute-no-toss": Wrapped(
        "reroute-with-regrafts", branches, "toss_again", lambda _, seed, branch, position: position
    ),
    "deep-regraft-first-arrival": Wrapped(
        "deep-regraft",
        reroute,
        "_lots",
        lambda _, seed, lineages: lineages.end / (1 + lineages.end),
    ),
    **_without("gene-age", "gene_age", "jacobian"),
    "histories-fewest-jumps": Wrapped(
        "histories", histories, "_count_jumps", lambda count, *given: 0 * count(*given)
    ),
    "histories-classes-by-prior": Wrapped(
        "histories", histories, "_draw_classes", _classes_by_prior
    ),
    "mapped-clades-may-go": Wrapped(
        "mapped-regraft", targets, "place", lambda place, *given: place(*given)._replace(fits=True)
    ),
    **_without("node-ages", "node_ages", "likelihood", "waiting", "coalescence"),
    **_without("lift-stretch", "lift", "jacobian"),
    **_without("lift-close-nodes", "lift", "alone"),
    **_without("lift-stretch", "stretch", "jacobian"),
    **_without("lift-stretch", "squeeze", "jacobian"),
    **_without("theta-against-time", "theta_against_time", "jacobian"),
    "theta-against-time-one-way": Wrapped(
        "theta-against-time",
        theta_against_time,
        "_lowered",
        lambda lowered, scene: lowered(scene._replace(step=jnp.abs(scene.step))),
    ),
    **_without("scale", "scale", "jacobian"),
    **_without("scale", "heights", "thetas"),
    **_without("geweke-one-individual", "heights", "thetas"),
    **_without("theta", "theta", "jacobian"),
    **_without("gamma", "gamma", "jacobian"),
    **_without("locus-rate", "locus_rate", "jacobian"),
    **_without("rate-against-time", "rate_against_time", "jacobian"),
    **_without("root-shift", "root_shift", "jacobian"),
    **_without("edge-rate", "edge_rate", "prior"),
    **_without("rate-against-height", "rate_against_height", "heights", "ages", "thetas"),
    **_without("relaxed-add-delete", _BOTH, "rates"),
    "relaxed-paths-by-coalescent": Wrapped("relaxed-edits", edits, "_gain", _by_coalescent),
    **_without("screened-add-delete", "edits", "screen"),
    **_without("sweep-3", "edits", "effort"),
    **_without("mapped-geweke-one-individual", "sister_flow", "effort"),
    **_without("sister-flow", "sister_flow", "pick", "gap", "height", "thetas"),
    **_without("sister-flow-many-loci", "sister_flow", "transport"),
    **_without("relaxed-sister-flow", "sister_flow", "rates"),
    **_without("sister-flow-many-sites", "sister_flow", "sequences"),
    **_without("interchange", "interchange", "coalescent", "transport"),
    **_without("interchange-picks", "interchange", "pick"),
    **_without("rerooting", "interchange", "rates"),
    **_without("residual-spread", "residual_spread", "rising", "jacobian"),
    "residual-rates-by-prior": Wrapped(
        "residual-spread",
        residual_rates,
        "draw_rates",
        lambda draw, seed, placed, exposure, *rest: draw(
            seed, placed._replace(below=0 * placed.below), 0 * exposure, *rest
        ),
    ),
    **_without("umbrella", "gamma", "effort"),
    **_without("umbrella", "edits", "effort"),
    **_without("umbrella-interchange", "interchange", "effort"),
    **_without("umbrella-4", "sister_flow", "effort"),
    "umbrella-no-toss": Wrapped(
        "umbrella", sequences, "_until_weightless", lambda _, follow, *rest: follow(*rest)
    ),
    "umbrella-aim-ignored": Wrapped(
        "umbrella", add, "_density_of_ends", lambda density, _, *rest: density(None, *rest)
    ),
    "mapped-root-branches-apart": Wrapped("mapped-heights", placement, "unrooted", lambda _, x: x),
    "jump-without-stretching": Wrapped(
        "relaxed-mode-jump", mode_jump, "stretched_ages", lambda _, old, *rest: old.lineages
    ),
    **_without("outlier", "outlier", "share", "gene tree"),
    "phase-by-prior": Wrapped("mapped-unphased", histories, "draw_phasings", _any_phase),
    **_without("site-parameter", "site_parameter", "jacobian"),
    **_without("site-model", "site_model", "jacobian", "fit"),
    **_without("hyperparameter", "hyperparameter", "jacobian"),
    **_without("reticulation-gamma", "reticulation_gamma", "jacobian"),
    **_without("reticulation-gamma", "edits", "kept"),
    "reticulation-height-uneven": Wrapped(
        "reticulation-height", registry.EDITS, "reticulation_height", _mostly_low
    ),
    **_without("add-delete", _BOTH, "ends", "above root", "gamma", "thetas"),
    **_without("add-delete", "add", "pick"),
    **_without("add-delete", "delete", "pick"),
    **_without("flip", "flip", "room"),
    **_without("move-head-often", "move_head", "targets"),
    **_without("slide-head", "slide_head", "targets"),
    **_without("move-tail", "move_tail", "targets"),
    **_without("slide-tail", "slide_tail", "targets"),
    **_without("stacked-reticulations", "move_tail slide_tail", "pick"),
    **_without("mode-jump", "mode_jump", "fit", "guess", "transport"),
    "diameter-halved": Wrapped(
        "wen-nakhleh", network_priors, "diameters", lambda spans, network: spans(network) / 2
    ),
    "split-daughters": Wrapped(
        "birth-hybridization", network_priors.BirthHybridization, "log_prob", _no_doubling
    ),
    **_without("gene-trees-node-height", "node_height", "thetas"),
    **_without("gene-trees-interval", "interval", "jacobian", "thetas"),
    **_without("gene-trees-scale", "scale", "jacobian", "thetas"),
    **_without("gene-trees-theta", "theta", "jacobian"),
    **_without("gene-trees-hyperparameter", "hyperparameter", "jacobian"),
    **_without("gene-trees-add-delete", _BOTH, "ends", "thetas"),
    **_without("gene-trees-mode-jump", "mode_jump", "fit"),
    **_without("gene-trees-screened-walk", "screened_walk", "surrogate"),
}
