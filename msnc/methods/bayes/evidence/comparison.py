"""Estimating the marginal likelihoods of all hypotheses, side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import softmax

from msnc._util.errors import InputError
from msnc._util.progress import ProgressBar
from msnc.config import Config
from msnc.config.schema import McmcConfig
from msnc.executor import Executor
from msnc.executor.local import usable_cores
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.methods.bayes.evidence import tasks
from msnc.methods.bayes.evidence.estimate import Estimate
from msnc.methods.bayes.posterior.summary import DIGITS
from msnc.methods.bayes.problem import NetworkProblem
from msnc.network import Network
from msnc.results.hypotheses import FEWEST_DRAWS, RHAT_LIMIT, WeighedHypothesis

_CHAINS = 4
# After so many trips, a hypothesis whose rank is plain by so many errors needs no more; nor does
# one wait longer for its chains to agree.
_MANY_TRIPS, _PLAIN = 512, 20


def _workspace(problem: NetworkProblem, network: Network, room: int) -> tasks.Workspace:
    """Without the settings that may change on resuming, since they would rename its tasks."""
    config = problem.config
    data = dict.fromkeys(("mutation_rate", "generation_time", "calibration"))
    given = {"start": network.to_newick(), "fixed_topology": True}
    settings = {
        "data": config.data.model_copy(update=data),
        "network": type(config.network)().model_copy(update=given),
        "mcmc": McmcConfig(chains=_CHAINS),
        "cluster": type(config.cluster)(workers=1),
        "output": Path(),
    }
    own = config.model_copy(update=settings)
    # Only its topology counts, but times that suit a clock are a better start than made-up ones.
    heights = None
    with suppress(InputError):
        heights = network.heights()
    fixed = replace(problem, config=own, start=network, start_heights=heights)
    return tasks.Workspace(replace(fixed, default_priors=(), room=room))


def _is_done(config: Config, own: Estimate, every: list[Estimate]) -> bool:
    if own.trips >= FEWEST_DRAWS and own.mcse <= config.network.target_mcse:
        return own.rhat <= RHAT_LIMIT or own.trips >= _MANY_TRIPS
    gaps = [abs(x.value - own.value) / np.hypot(x.mcse, own.mcse) for x in every if x is not own]
    return own.trips >= _MANY_TRIPS and min(gaps, default=0) > _PLAIN


def _weighed(
    networks: dict[str, Network], estimates: dict[str, Estimate]
) -> dict[str, WeighedHypothesis]:
    values, errors = np.array([(x.value, x.mcse) for x in estimates.values()]).T
    # By simulation, since a probability is far from linear in an error of a log unit or more.
    noise = np.random.default_rng(0).standard_normal((4000, len(values)))
    spread = softmax(values + errors * noise, axis=1).std(axis=0)
    return {
        name: WeighedHypothesis(
            network=networks[name].to_newick(digits=DIGITS),
            log_marginal_likelihood=x.value,
            mcse=x.mcse,
            probability=chance,
            probability_mcse=error,
            rhat=x.rhat,
            draws=x.trips,
        )
        for (name, x), chance, error in zip(estimates.items(), softmax(values), spread, strict=True)
    }


def weigh_hypotheses(
    problem: NetworkProblem,
    networks: dict[str, Network],
    checkpoint: Path,
    bar: ProgressBar,
    keep: Callable[[dict[str, WeighedHypothesis]], None],
) -> None:
    """Until each has its error, or `mcmc.max_time` has passed. `keep` gets each round's answer."""
    config, room = problem.config, max(len(x.reticulations) for x in networks.values())
    spaces = {name: _workspace(problem, network, room) for name, network in networks.items()}
    backend = Backend(config, clock := Clock(config.mcmc.max_time, {}))
    is_remote = config.cluster.uses_dask
    count = _CHAINS * len(spaces) if is_remote else config.cluster.workers or usable_cores()
    threads = ThreadPoolExecutor(count)

    def each(function: Any, work: dict[str, Any]) -> dict[str, list[Any]]:
        """A lone task runs in the thread that asks for it, so all share what is compiled."""
        futures = {
            name: [threads.submit(executor.map, function, [x], shared=spaces[name]) for x in own]
            for name, own in work.items()
        }
        return {name: [future.result()[0] for future in own] for name, own in futures.items()}

    with threads, Executor(config.cluster, checkpoint=checkpoint) as executor:
        try:
            bar.show("Weighing hypotheses", note="warm-up")
            for space in () if is_remote else spaces.values():
                space.walker(backend)
            pilots = each(tasks.pilot, dict.fromkeys(spaces, range(_CHAINS)))
            estimates = {name: Estimate(x, config.data.has_sequences) for name, x in pilots.items()}
            means = {name: tasks.mean_network(networks[name], x) for name, x in pilots.items()}
            left = dict(estimates)
            while left:
                for name, results in each(
                    tasks.trips, {k: x.tasks() for k, x in left.items()}
                ).items():
                    estimates[name].add(results)
                keep(_weighed(means, estimates))
                every = list(estimates.values())
                left = {
                    k: x
                    for k, x in left.items()
                    if clock.left > 0 and not _is_done(config, x, every)
                }
                bar.show("Weighing hypotheses", note=f"error {max(x.mcse for x in every):.2f}")
        finally:
            backend.is_stopped = True  # or the threads would finish their tasks first
            threads.shutdown(wait=False, cancel_futures=True)
