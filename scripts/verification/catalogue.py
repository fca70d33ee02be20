"""Every check, by name."""

from collections.abc import Callable
from dataclasses import replace

from msnc_kernels.moves.registry import EDITS, HEIGHTS

from .against_msprime import AgainstMsprime
from .counts import Counts
from .distributions import Beta, Dirichlet, Gamma
from .gene_tree_moves import GENE_TREE_CHECKS
from .histories import HistoryLaw
from .invariance import Invariance
from .mode_jumps import ModeJump
from .network_laws import (
    BirthHybridization,
    FixedNetwork,
    FixedTopology,
    RankedUniform,
    WenNakhleh,
)
from .sampler import Only, Shaded, Sweep
from .scenario import Scenario
from .significance import Result

__all__ = ["CHECKS", "QUICK", "Check"]

Check = Callable[[], Result]

# Edges last about half a coalescent unit, so several lineages reach most reticulations, and a
# pair of sequences differs at about a third of its sites.
ROOT_HEIGHT, THETA = Gamma(6, 40), Gamma(5, 20)
PSI = ("psi", Gamma(10, 10))
LOCUS_RATES = ("locus_rate_shape", Gamma(10, 2))
FREQUENCIES = ("frequencies", Dirichlet((6, 4, 5, 8)))
ALPHA = ("alpha", Gamma(6, 5))

THREE = Scenario(
    RankedUniform(3, (0.2, 0.4, 0.4), ROOT_HEIGHT),
    loci=((0, 0, 0, 1, 1, 2), (2, 1, 2, 0), (1, 2)),
    theta=THETA,
    gamma=Beta(2, 5),
    theta_per_branch=True,
    ploidy=(1.0, 0.5, 2.0),
    parameters=(PSI,),
)
FOUR = Scenario(
    RankedUniform(4, (0.3, 0.7), ROOT_HEIGHT),
    loci=((0, 1, 1, 2, 3), (3, 0, 2), (1,)),
    theta=THETA,
    gamma=Beta(0.5, 0.5),
)
TREES = replace(FOUR, network=RankedUniform(4, (1.0,), ROOT_HEIGHT))
# The chance of picking a tail changes only where one reticulation is the parent of another.
STACKED = Scenario(
    RankedUniform(3, (0.0, 0.0, 0.0, 1.0), ROOT_HEIGHT), ((0, 1),), THETA, Beta(1, 1)
)
SEQUENCES = replace(THREE, parameters=(PSI, LOCUS_RATES), sites=16)
ONE_EACH = Scenario(
    RankedUniform(4, (0.3, 0.4, 0.3), ROOT_HEIGHT),
    loci=((0, 1, 2, 3),) * 3,
    theta=Gamma(5, 50),
    gamma=Beta(1, 1),
    sites=16,
)
GTR = Scenario(
    RankedUniform(3, (0.4, 0.6), ROOT_HEIGHT),
    loci=((0, 0, 1, 2), (0, 1, 2, 2), (2, 1, 0)),
    theta=THETA,
    gamma=Beta(2, 2),
    parameters=(
        ("exchangeabilities", Dirichlet((3, 8, 3, 4, 9, 3))),
        FREQUENCIES,
        ALPHA,
        LOCUS_RATES,
    ),
    rate_categories=4,
    sites=16,
)
HKY = replace(GTR, theta=0.2, parameters=(("kappa", Gamma(6, 2)), FREQUENCIES), rate_categories=1)
CONSTRAINED = replace(
    FOUR,
    network=RankedUniform(4, (0.0, 0.4, 0.6), ROOT_HEIGHT, outgroups=(3,), hybrids=(1,)),
    theta_per_branch=True,
)
OUTGROUPS = replace(FOUR, network=RankedUniform(4, (0.2, 0.4, 0.4), ROOT_HEIGHT, outgroups=(2, 3)))
INGROUP = replace(
    FOUR, network=RankedUniform(4, (0.2, 0.4, 0.4), ROOT_HEIGHT, (3,), ingroup_height=Beta(2, 3))
)
# This prior charges so much for a reticulation that only such odds make 0, 1 and 2 all common.
WEN_NAKHLEH = replace(THREE, network=WenNakhleh(3, (1e-6, 8e-4, 0.999199), ROOT_HEIGHT, 6.0))
BIRTHS = replace(
    THREE,
    network=BirthHybridization(3, 2, ROOT_HEIGHT),
    parameters=(("speciation_rate", 12.0), ("hybridization_rate", 10.0)),
)
BIRTH_RATES = replace(
    BIRTHS, parameters=(("speciation_rate", Gamma(6, 0.5)), ("hybridization_rate", Gamma(5, 0.5)))
)
MANY_TIPS = replace(THREE, loci=((0, 1, 2) * 12, (2, 1, 0) * 11), ploidy=(1.0, 0.5), sites=16)

# Many coalescences in each edge, and so little data that steps in their ages overlap.
CROWDED = replace(TREES, loci=((0,) * 8 + (1, 2),), theta=0.05, sites=2)
# Nodes so close that `lift` often moves two.
CLOSE = replace(TREES, network=RankedUniform(4, (1.0,), Gamma(6, 200)))
# ((0,((1,2))#H),(#H,3)): a reticulation above a clade.
_PARENTS = ((6,), (4,), (4,), (7,), (5,), (6, 7), (8,), (8,), ())
FIXED_TOPOLOGY = replace(
    ONE_EACH, network=FixedTopology(4, _PARENTS, ROOT_HEIGHT), gamma=Beta(2, 5), sites=0
)
FIXED_NETWORK = Scenario(
    FixedNetwork(
        4,
        _PARENTS,
        ROOT_HEIGHT,
        heights=(0, 0, 0, 0, 0.03, 0.05, 0.08, 0.12, 0.2),
        gammas=((5, 0.3),),
        thetas=((0.1,), (0.3,), (0.1,), (0.2,), (0.25,), (0.05, 0.4), (0.15,), (0.1,), (0.2,)),
    ),
    loci=((0, 1, 1, 2, 3),) * 8,
    theta=0.2,
    gamma=Beta(1, 1),
    theta_per_branch=True,
)

# Few topologies, so that most replicates are in one of the modes.
MODES = Scenario(
    RankedUniform(3, (0.4, 0.6), ROOT_HEIGHT),
    loci=((0, 0, 1, 2), (2, 1, 1)),
    theta=Gamma(5, 50),
    gamma=Beta(2, 2),
    sites=16,
)
MODES_PER_BRANCH = replace(MODES, theta_per_branch=True, ploidy=(1.0, 0.5), sites=0)

# Rates differ about twofold, and a third of the loci are outliers.
CLOCK, OUTLIERS = ("clock_spread", Gamma(12, 20)), ("outlier_share", Beta(3, 6))
RELAXED = replace(SEQUENCES, parameters=(PSI, LOCUS_RATES, CLOCK))
MIXTURE = replace(SEQUENCES, parameters=(PSI, LOCUS_RATES, OUTLIERS))
UNPHASED = replace(SEQUENCES, loci=((0, 0, 1, 1, 2), (2, 2, 1, 1, 0), (1, 1, 1, 1)), diploids=2)
# All that real loci need.
ROUGH = replace(
    UNPHASED,
    parameters=(PSI, LOCUS_RATES, CLOCK, OUTLIERS, ("kappa", Gamma(6, 2)), FREQUENCIES, ALPHA),
    rate_categories=2,
)
RELAXED_SHARED = replace(ONE_EACH, parameters=(CLOCK, OUTLIERS))
RELAXED_MODES = replace(MODES, parameters=(("clock_spread", 0.6), OUTLIERS))
RESIDUAL_SPREAD = ("residual_spread", Gamma(12, 20))
RESIDUAL = replace(SEQUENCES, parameters=(PSI, RESIDUAL_SPREAD), sites=32)
RESIDUAL_MODES = replace(MODES, parameters=(RESIDUAL_SPREAD,))
RESIDUAL_ROUGH = replace(ROUGH, parameters=(*ROUGH.parameters, RESIDUAL_SPREAD))
# At most loci, one lineage from each side reaches the node below the root.
FREE_ROOT = replace(RELAXED_SHARED, theta=Gamma(5, 150), theta_per_branch=True)
# So many coalescences rest on a node that the slopes of their map add up.
MANY_LOCI = Scenario(
    RankedUniform(3, (0.5, 0.5), Gamma(6, 100)), ((0, 1, 2),) * 30, theta=0.05, gamma=Beta(1, 1)
)
# Most edges are short, yet hold coalescences.
NEAR_POLYTOMIES = replace(
    ONE_EACH,
    network=RankedUniform(4, (0.3, 0.4, 0.3), Gamma(6, 200)),
    loci=((0, 1, 1, 2, 3),) * 8,
    theta_per_branch=True,
)
CLOSE_HYBRIDS = replace(CLOSE, network=NEAR_POLYTOMIES.network)
# Two edges so short that their weights add up to more than 1, and no gene tree to object.
ONE_PAIR = Scenario(RankedUniform(4, (1.0,), Gamma(20, 3000)), ((0, 0),), THETA, Beta(1, 1))
# A reticulation is so dear that most edits meet the screen.
SCREENED = replace(
    THREE, network=RankedUniform(3, (0.99, 0.01), ROOT_HEIGHT), parameters=(PSI, CLOCK)
)

_EDITS = tuple(EDITS)
_TO_GET_AROUND = ("theta", "lift", "add", "delete")
_NETWORK_MOVES = Only(
    ("regraft", "lift", "stretch", "gamma", "interchange", *_EDITS), summed_lineages=1
)


def _alone(scenario: Scenario, *moves: str, steps: int = 12) -> Invariance:
    return Invariance(scenario, Only(moves), replicates=4096, steps=steps)


def _edit(scenario: Scenario, *moves: str, summed: int = 2) -> Invariance:
    """Gene trees would soon block an edit, so regrafts go with it."""
    return Invariance(scenario, Only(("regraft", *moves), summed), replicates=8192, steps=20)


def _from_one_state(check: Invariance, steps: int) -> Invariance:
    return replace(check, from_one_state=True, replicates=2048, steps=steps)


def _geweke(scenario: Scenario) -> Invariance:
    return Invariance(scenario, Sweep(), replicates=2048, steps=4, rounds=5)


def _mapped(check: Invariance) -> Invariance:
    return replace(check, is_mapped=True)


def _shaded(check: Invariance) -> Invariance:
    return replace(check, transition=Shaded(check.transition))


# One check for each move, and those that the others rest on.
QUICK: dict[str, Check] = {
    "counts-small": Counts(most=50_000),
    "msprime-exact-draws": AgainstMsprime(FIXED_NETWORK, None, 2048),
    "msprime-regraft": AgainstMsprime(FIXED_NETWORK, Only(("regraft",)), 2048, 100, True),
    "regraft": _alone(SEQUENCES, "regraft"),
    "reroute": _alone(SEQUENCES, "reroute"),
    "deep-regraft": _alone(MIXTURE, "deep_regraft", steps=30),
    "gene-age": _alone(SEQUENCES, "gene_age", steps=30),
    "histories": HistoryLaw(4096),
    "mapped-regraft": _mapped(_alone(SEQUENCES, "regraft")),
    "node-ages": _mapped(_alone(SEQUENCES, "node_ages")),
    "lift-stretch": _alone(SEQUENCES, "lift", "stretch", "squeeze", steps=30),
    "scale": _alone(SEQUENCES, "scale"),
    "theta-against-time": _alone(SEQUENCES, "theta_against_time"),
    "theta": _alone(THREE, "theta"),
    "gamma": _alone(THREE, "gamma"),
    "locus-rate": _alone(SEQUENCES, "locus_rate"),
    "rate-against-time": _alone(SEQUENCES, "rate_against_time"),
    "edge-rate": _mapped(_alone(RELAXED, "edge_rate")),
    "rate-against-height": _alone(RELAXED, "rate_against_height"),
    "root-shift": _alone(RELAXED, "root_shift", steps=30),
    "outlier": _alone(RELAXED_SHARED, "outlier", "regraft"),
    "site-parameter": _alone(GTR, "site_parameter", steps=4),
    "site-model": _alone(GTR, "site_model", steps=4),
    "hyperparameter": _alone(SEQUENCES, "hyperparameter"),
    "reticulation-gamma": _edit(THREE, "reticulation_gamma", summed=1),
    "reticulation-height": _edit(THREE, "reticulation_height"),
    "add-delete": _edit(THREE, "add", "delete"),
    "flip": _edit(THREE, "flip"),
    "move-head": _edit(THREE, "move_head"),
    "slide-head": _edit(THREE, "slide_head"),
    "move-tail": _edit(THREE, "move_tail"),
    "slide-tail": _edit(THREE, "slide_tail"),
    "sister-flow": _edit(SEQUENCES, "sister_flow"),
    "interchange": _alone(NEAR_POLYTOMIES, "interchange", steps=30),
    "residual-rate": _alone(RESIDUAL, "residual_rate", "regraft", steps=30),
    "residual-spread": _mapped(_alone(RESIDUAL, "residual_spread", "regraft", "node_ages")),
    "umbrella": _shaded(replace(_edit(THREE, "gamma", "add", "delete"), replicates=4096, steps=8)),
    "mode-jump": Invariance(MODES, ModeJump(MODES), replicates=8192, steps=10),
}

CHECKS: dict[str, Check] = QUICK | {
    "counts": Counts(most=2_000_000),
    "msprime-gene-age": AgainstMsprime(FIXED_NETWORK, Only(("gene_age",)), 2048, 100),
    "msprime-both": AgainstMsprime(FIXED_NETWORK, Only(("regraft", "gene_age")), 2048, 100, True),
    "msprime-reroute": AgainstMsprime(FIXED_NETWORK, Only(("reroute",)), 2048, 100),
    "reroute-with-regrafts": replace(_edit(SEQUENCES, "reroute", "gamma"), replicates=32768),
    "reroute-add-delete": replace(_edit(THREE, "reroute", "add", "delete"), replicates=32768),
    "mode-jump-per-branch": Invariance(MODES_PER_BRANCH, ModeJump(MODES_PER_BRANCH), 16384, 10),
    "theta-against-time-4": _alone(FOUR, "theta_against_time"),
    "add-delete-4": _edit(FOUR, "add", "delete"),
    "flip-4": _edit(FOUR, "flip"),
    "move-head-often": replace(_edit(THREE, "move_head"), replicates=32768, steps=40),
    "move-head-4": _edit(FOUR, "move_head"),
    "slide-head-4": _edit(FOUR, "slide_head"),
    "move-tail-4": _edit(FOUR, "move_tail"),
    "slide-tail-4": _edit(FOUR, "slide_tail"),
    "stacked-reticulations": replace(_edit(STACKED, "move_tail", "slide_tail"), replicates=65536),
    "reach-add-delete": _from_one_state(_edit(FOUR, *_TO_GET_AROUND), 300),
    "reach-move-tail": _from_one_state(_edit(TREES, "theta", "lift", "move_tail"), 200),
    "reach-slide-tail": _from_one_state(_edit(TREES, "theta", "slide_tail"), 1000),
    # These cannot get everywhere alone, so they go with add and delete.
    "reach-flip": _from_one_state(_edit(FOUR, *_TO_GET_AROUND, "flip"), 200),
    "reach-move-head": _from_one_state(_edit(FOUR, *_TO_GET_AROUND, "move_head"), 200),
    "reach-slide-head": _from_one_state(_edit(FOUR, *_TO_GET_AROUND, "slide_head"), 200),
    "sweep-3": Invariance(THREE, Sweep(), 8192, 8),
    "sweep-4": Invariance(FOUR, Sweep(), 8192, 8),
    "reach-sweep-3": Invariance(THREE, Sweep(), 1024, 80, from_one_state=True),
    "reach-sweep-4": Invariance(FOUR, Sweep(), 1024, 80, from_one_state=True),
    "no-summed-lineages": Invariance(THREE, Only(("regraft", *_EDITS), 0), 8192, 10),
    "outgroups": Invariance(OUTGROUPS, _NETWORK_MOVES, 8192, 10),
    "ingroup-height": Invariance(INGROUP, _NETWORK_MOVES, 8192, 10),
    "constraints": Invariance(CONSTRAINED, _NETWORK_MOVES, 8192, 10),
    "wen-nakhleh": Invariance(WEN_NAKHLEH, _NETWORK_MOVES, 8192, 10),
    "birth-hybridization": Invariance(BIRTHS, _NETWORK_MOVES, 8192, 10),
    "birth-rates": _alone(BIRTH_RATES, "hyperparameter", "scale"),
    "fixed-topology": Invariance(FIXED_TOPOLOGY, Sweep(), 4096, 20),
    "36-tips": Invariance(MANY_TIPS, Sweep(), 1024, 8),
    "geweke-one-individual": _geweke(ONE_EACH),
    "geweke-theta-per-branch": _geweke(SEQUENCES),
    "geweke-gtr": _geweke(GTR),
    "geweke-hky-fixed-theta": _geweke(HKY),
    "histories-jc69": HistoryLaw(16384, is_jc69=True),
    "lift-close-nodes": replace(_alone(CLOSE, "lift", steps=30), replicates=16384),
    "node-ages-crowded": _mapped(replace(_alone(CROWDED, "node_ages"), replicates=16384)),
    "mapped-reroute": _mapped(_alone(GTR, "reroute")),
    "mapped-heights": _mapped(_alone(GTR, "lift", "stretch", "scale", "theta_against_time")),
    "mapped-locus-rate": _mapped(_alone(GTR, "locus_rate")),
    "mapped-mode-jump": Invariance(MODES, ModeJump(MODES), 8192, 10, is_mapped=True),
    "mapped-36-tips": Invariance(MANY_TIPS, Sweep(), 1024, 2, is_mapped=True),
    "mapped-geweke-one-individual": _mapped(_geweke(ONE_EACH)),
    "mapped-geweke-theta-per-branch": _mapped(_geweke(SEQUENCES)),
    "mapped-geweke-gtr": _mapped(_geweke(GTR)),
    "relaxed-gene-trees": _mapped(_alone(ROUGH, "regraft", "reroute", "node_ages", "gene_age")),
    "relaxed-heights": _mapped(_alone(ROUGH, *HEIGHTS, "rate_against_time", "hyperparameter")),
    "relaxed-rate-against-height": _alone(RELAXED_SHARED, "rate_against_height"),
    "interchange-picks": replace(_alone(ONE_PAIR, "interchange", steps=30), replicates=32768),
    "relaxed-close-nodes": replace(
        _alone(
            replace(NEAR_POLYTOMIES, parameters=(CLOCK, OUTLIERS)),
            "rate_against_height",
            "interchange",
        ),
        is_mapped=True,
    ),
    "relaxed-add-delete": _mapped(_edit(RELAXED, "add", "delete")),
    "relaxed-edits": _mapped(_edit(RELAXED, *(x for x in EDITS if x not in ("add", "delete")))),
    "relaxed-sister-flow": _mapped(_edit(RELAXED, "sister_flow", "gamma")),
    "sister-flow-many-loci": _alone(MANY_LOCI, "sister_flow", steps=30),
    "sister-flow-many-sites": _alone(replace(MANY_LOCI, sites=64), "sister_flow"),
    "screened-add-delete": replace(_edit(SCREENED, "add", "delete"), replicates=32768, steps=80),
    "sister-flow-4": _edit(RELAXED_SHARED, "sister_flow", summed=1),
    "relaxed-mode-jump": Invariance(
        RELAXED_MODES, ModeJump(RELAXED_MODES), 8192, 10, is_mapped=True
    ),
    "outlier-gene-trees": _mapped(_alone(MIXTURE, "regraft", "node_ages", "gene_age")),
    "unphased": _alone(UNPHASED, "regraft", "gene_age"),
    "mapped-unphased": _mapped(_alone(UNPHASED, "regraft", "node_ages")),
    "geweke-relaxed": _mapped(_geweke(RELAXED)),
    "geweke-relaxed-pruned": _geweke(RELAXED_SHARED),
    "geweke-outliers": _geweke(MIXTURE),
    "geweke-unphased": _mapped(_geweke(UNPHASED)),
    "geweke-rough": _mapped(_geweke(ROUGH)),
    "rerooting": replace(_alone(FREE_ROOT, "interchange", steps=30), replicates=65536),
    "umbrella-4": _shaded(_edit(CLOSE_HYBRIDS, "interchange", "sister_flow", "move_tail", "flip")),
    "umbrella-interchange": _shaded(
        replace(_alone(CLOSE_HYBRIDS, "interchange", steps=30), replicates=32768)
    ),
    "residual-mode-jump": _mapped(Invariance(RESIDUAL_MODES, ModeJump(RESIDUAL_MODES), 8192, 10)),
    "geweke-residual": _shaded(_mapped(replace(_geweke(RESIDUAL_ROUGH), steps=1))),
    **GENE_TREE_CHECKS,
}
