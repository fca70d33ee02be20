"""Whether data simulated from the fitted model look like the real data."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.network import Network
from msnc.network.major_tree import major_tree
from msnc.results.parts import CheckedFrequency, PredictiveCheck, PredictiveTest
from msnc.results.predictive import frequencies
from msnc.results.predictive.frequencies import TESTS, Frequencies
from msnc.results.predictive.observed import CheckedData, Tip, observed_sites, observed_trees
from msnc.results.predictive.replicates import FittedModel
from msnc.simulate.batch_sequences import evolve

_REPLICATES = 99
_FAILING_DEVIATION = 4.0
# Enough data reject any model. With this floor on the standard deviation, as a share of the
# prediction, only a frequency that is off by a twentieth can fail.
_SLACK = 0.05 / _FAILING_DEVIATION
_SHOWN = 6


def _can_simulate(network: Network, individuals: int) -> bool:
    """Lengths are needed only where two lineages could meet."""
    return all(
        (edge.length is not None or individuals * len(network.cluster(edge.child)) < 2)
        and (edge.gamma is not None or edge.child not in network.reticulations)
        for edge in network.edges
    )


def _wanted_tips(network: Network, rng: np.random.Generator) -> list[Tip]:
    """A species from each side of each reticulation, the others, then second individuals."""
    sides = [
        min(clade)
        for placed in major_tree(network).events()
        for clade in (placed.recipient, *(parent.sister for parent in placed.parents))
        if clade
    ]
    species = dict.fromkeys(sides + rng.permutation(network.species).tolist())
    return [(name, k) for k in (0, 1) if _can_simulate(network, k + 1) for name in species]


def _of_sites(
    fit: FittedModel, observed: CheckedData, ploidy: np.ndarray, rng: np.random.Generator
) -> Iterator[Frequencies]:
    known, unphased = observed.values >= 0, fit.unphased
    # A diploid needs both its tips, even if only one is checked.
    tips = list(dict.fromkeys(observed.tips + [(s, 1) for s, _ in observed.tips if s in unphased]))
    diploids = [(tips.index((s, 0)), i) for i, (s, k) in enumerate(tips) if k and s in unphased]
    species = [name for name, _ in tips]
    yield (real := frequencies.site_frequencies(observed.values, known))
    for line, trees in fit.genealogies(_REPLICATES, species, ploidy, rng):
        if shape := fit.value("locus_rate_shape", line, "prior"):
            trees = trees.scaled(rng.gamma(shape, 1 / shape, len(ploidy)))
        if spread := fit.value("residual_spread", line, "prior"):
            trees = trees.with_residual_rates(spread, rng)
        bases = evolve(trees, fit.site_model(line, real["bases"][0]), known.shape[2], rng, diploids)
        yield frequencies.site_frequencies(bases[: len(known)], known)


def _of_trees(
    fit: FittedModel, observed: CheckedData, ploidy: np.ndarray, rng: np.random.Generator
) -> Iterator[Frequencies]:
    known, species = frequencies.resolved_triplets(observed.values), [s for s, _ in observed.tips]
    yield frequencies.triplet_frequencies(observed.values, known)
    for _, trees in fit.genealogies(_REPLICATES, species, ploidy, rng):
        order = np.ascontiguousarray(trees.pair_order().transpose(1, 2, 0))
        yield frequencies.triplet_frequencies(order, known)


def _judge(
    name: str, fit: FittedModel, tips: list[str], found: list[Frequencies]
) -> PredictiveTest:
    """From the frequencies `found` in each data set, the real one first.

    Each data set is scored by its largest deviation from all the others, so the p-value allows for
    the number of frequencies and for their correlation.
    """
    counts, totals = np.array([one[name] for one in found]).swapaxes(0, 1)
    values, others = (counts + 0.5) / (totals + 1), len(counts) - 1
    centred = values - values.mean(axis=0)
    gap = centred * (others + 1) / others
    variance = ((centred**2).sum(axis=0) - centred * gap) / (others - 1)
    floor = np.maximum(1 / (totals.mean(axis=0) + 1), _SLACK * values.mean(axis=0))
    deviation = np.abs(gap) / np.sqrt(np.maximum(variance, floor**2))
    worst = deviation.max(axis=1)
    return PredictiveTest(
        name=name,
        title=TESTS[name].title,
        advice=TESTS[name].advice_for(fit.config.model),
        p_value=float((worst >= worst[0]).mean()),
        failed=bool(worst[0] > max(_FAILING_DEVIATION, worst[1:].max())),
        furthest=[
            CheckedFrequency(
                frequency=frequencies.describe_frequency(name, index, tips),
                observed=values[0, index],
                predicted=values[1:, index].mean(),
                interval=np.quantile(values[1:, index], [0.025, 0.975]).tolist(),
                deviation=deviation[0, index],
            )
            for index in np.argsort(-deviation[0], kind="stable")[:_SHOWN].tolist()
        ],
    )


def predictive_check(
    fit: FittedModel,
    data: Loci | GeneTrees,
    keep: Callable[[list[Frequencies], list[str]], None] | None = None,
) -> PredictiveCheck | None:
    """None if the fitted model does not say enough to simulate such data.

    `keep` is given the frequencies of each data set, the real one first, and the tips' names.
    """
    rng = np.random.default_rng(fit.config.seed or 0)
    if not (wanted := _wanted_tips(fit.best, rng)):
        return None
    ploidy = fit.ploidy([locus.name for locus in data.loci])
    if isinstance(data, Loci) and 0 < len(fit.outlier_loci) < len(data.loci):
        kept = [i for i, locus in enumerate(data.loci) if locus.name not in fit.outlier_loci]
        data, ploidy = replace(data, loci=tuple(data.loci[i] for i in kept)), ploidy[kept]
    # A point estimate has no theta, and no model of sequences.
    match data:
        case Loci() if fit.variables:
            observed, replicate = observed_sites(data, wanted, fit.unphased), _of_sites
        case GeneTrees() if fit.variables or fit.best.unit == "coalescent":
            observed, replicate = observed_trees(data, wanted), _of_trees
        case _:
            return None
    if len(observed.tips) < 2:
        return None
    found = list(replicate(fit, observed, ploidy[observed.loci], rng))
    tips = [f"{name} (another)" if k else name for name, k in observed.tips]
    if keep:
        keep(found, tips)
    tested = (name for name, (counts, _) in found[0].items() if name in TESTS and len(counts))
    return PredictiveCheck(
        replicates=_REPLICATES,
        species=sorted({name for name, _ in observed.tips}),
        loci=len(observed.loci),
        sites_per_locus=observed.values.shape[2] if replicate is _of_sites else None,
        tests=[_judge(name, fit, tips, found) for name in tested],
    )
