"""Support for events and clades, over all sampled topologies."""

from pathlib import Path

import numpy as np

from msnc._util.statistics import hdi
from msnc.config import Config
from msnc.mcmc.features import LEAST_SUPPORT, Features
from msnc.mcmc.monte_carlo import MonteCarlo
from msnc.mcmc.network_sample import NetworkSample
from msnc.network import Network
from msnc.network.major_tree import Event
from msnc.network.names import node_names
from msnc.results.base import NetworkResult
from msnc.results.counts import compare_counts
from msnc.results.parts import Quantity
from msnc.results.posterior import NetworkPosterior, SampledClade, SampledEvent, SampledParent
from msnc.results.sample import TopologyDraws, read_draws
from msnc.results.stored import read_config
from msnc.results.units import Scales, scales_of

# An HDI this wide, in a range of 0 to 1, is nearly what a flat distribution gives.
_FLAT = 0.75


def _two_modes(gamma: np.ndarray) -> list[float] | None:
    """The means on either side of a gap in the middle of the HDI, if there is one."""
    low, high = hdi(gamma)
    third = np.digitize(gamma, np.linspace(low, high, 4)[1:3])
    counts = np.bincount(third, minlength=3)
    if high - low < 0.2 or min(counts[0], counts[2]) < max(20, 3 * counts[1]):
        return None
    return [float(gamma[third == side].mean()) for side in (0, 2)]


class SupportCounter:
    """What all the draws of `chains` chains have in common. `minor_loci` are the trace's.

    Times are also in the real units of the `config`, if it has any.
    """

    def __init__(
        self,
        groups: list[TopologyDraws],
        best: Network,
        chains: int,
        minor_loci: np.ndarray | None = None,
        config: Config | None = None,
    ) -> None:
        sample = NetworkSample.of_groups([(x.network, x.lines, x.height, x.gamma) for x in groups])
        self._features, self._names = Features(sample, best, chains, minor_loci), node_names(best)
        self._errors, self._total = MonteCarlo(chains, len(sample) // chains), len(sample)
        self._scales = scales_of(config, sample) if config else Scales({})

    def _support(self, draws: np.ndarray) -> tuple[float, float]:
        return len(draws) / self._total, self._errors.support_error(draws)

    def _entry(self, event: Event) -> SampledEvent:
        features, own = self._features, self._features.events[event]

        def quantity(values: np.ndarray) -> Quantity:
            return Quantity.of(values).replace(mcse=self._errors.mean_error(own.draws, values))

        gammas, node = (own.gamma, 1 - own.gamma), features.best_events.get(event)
        parents = (
            SampledParent(
                sister_species=sorted(sister),
                gamma=quantity(gamma),
                split=quantity(split),
                **self._scales.ages(split, own.draws, "split_"),
            )
            for sister, gamma, split in zip(own.sisters, gammas, own.splits, strict=True)
        )
        major, minor = sorted(parents, key=lambda p: (-p.gamma.mean, p.sister_species))
        room = np.maximum(own.splits.min(axis=0) - own.crown, 1e-300)
        low, high = hdi((own.height - own.crown) / room)
        support, mcse = self._support(own.draws)
        recipient_support, recipient_mcse = self._support(features.as_recipient(event.recipient))
        hybrid_support, hybrid_mcse = self._support(features.as_hybrid(event.recipient))
        reverse_support, reverse_mcse = self._support(features.in_reverse(event))
        return SampledEvent(
            recipient=sorted(event.recipient),
            support=support,
            mcse=mcse,
            by_chain=self._errors.by_chain(own.draws).tolist(),
            parents=(major, minor),
            gamma_modes=_two_modes(min(gammas, key=np.mean)),
            height=quantity(own.height),
            time_identified=high - low < _FLAT,
            recipient_support=recipient_support,
            recipient_mcse=recipient_mcse,
            hybrid_support=hybrid_support,
            hybrid_mcse=hybrid_mcse,
            reverse_support=reverse_support,
            reverse_mcse=reverse_mcse,
            node=None if node is None else self._names[node],
            loci=own.loci,
        ).replace(**self._scales.ages(own.height, own.draws))

    def events(self) -> list[SampledEvent]:
        """Those of the best network, with the name of their `node`, and others with support."""
        best = self._features.best_events
        draws = {event: own.draws for event, own in self._features.events.items()}
        return [
            self._entry(event)
            for event in sorted(draws, key=lambda e: (-len(draws[e]), e not in best, draws[e][0]))
            if event in best or len(draws[event]) >= LEAST_SUPPORT * self._total
        ]

    def clades(self) -> list[SampledClade]:
        best, found = self._features.best_clades, []
        for clade, own in self._features.clades.items():
            if clade in best or len(own.draws) >= LEAST_SUPPORT * self._total:
                support, mcse = self._support(own.draws)
                either, either_mcse = self._support(own.either_parent)
                entry = SampledClade(
                    species=sorted(clade),
                    support=support,
                    mcse=mcse,
                    support_either_parent=either,
                    mcse_either_parent=either_mcse,
                    in_best=clade in best,
                )
                found.append(entry)
        return sorted(found, key=lambda entry: (-entry.support, entry.species))


def sampled_networks(folder: Path, result: NetworkPosterior) -> list[TopologyDraws]:
    return read_draws(folder / "networks.nwk", result.chains * result.draws)


def with_support(
    result: NetworkPosterior,
    config: Config,
    groups: list[TopologyDraws],
    minor_loci: np.ndarray | None = None,
) -> NetworkPosterior:
    """With all that is worked out from the sampled networks."""
    counter = SupportCounter(groups, result.best, result.chains, minor_loci, config)
    is_fixed = config.network.fixed_topology
    return result.replace(
        fixed_topology=is_fixed,
        events=counter.events(),
        clades=counter.clades(),
        reticulation_evidence=None if is_fixed else compare_counts(result, config),
    )


def with_stored_support(folder: Path, result: NetworkResult) -> NetworkResult:
    """A posterior that was stored without its events gains them, if its draws are there."""
    is_sampled = (folder / "networks.nwk").exists()
    if is_sampled and isinstance(result, NetworkPosterior) and result.events is None:
        return with_support(result, read_config(folder), sampled_networks(folder, result))
    return result
