"""The pieces of the work, as the executor runs and saves them. Each belongs to one chain."""

import threading
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from msnc.likelihoods.packing import node_slots
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.mcmc.kernel import State
from msnc.methods.bayes.evidence.reference import Reference
from msnc.methods.bayes.evidence.walkers import Effort, SequenceWalker, TreeWalker, Walker
from msnc.network import Edge, Network
from msnc.network.heights import timed
from msnc.network.major_tree import edges_into

_BUILDING = threading.Lock()


@dataclass(frozen=True)
class Workspace:
    """The `problem` of one hypothesis. Each process builds its walker once."""

    problem: Any

    def walker(self, backend: Backend | None = None) -> Walker:
        with _BUILDING:
            if "_walker" not in self.__dict__:
                config = self.problem.config
                kind = TreeWalker if config.data.gene_trees else SequenceWalker
                backend = backend or Backend(config, Clock(np.inf, {}))
                self.__dict__["_walker"] = kind(self.problem, backend)
            return self.__dict__["_walker"]

    def __reduce__(self) -> tuple[Any, ...]:
        return Workspace, (self.problem,)


def _first_state(workspace: Workspace, chain: int) -> State:
    kernel, seed = workspace.walker().kernel, workspace.problem.config.seed
    key = np.random.default_rng([seed, chain]).integers(2**32, size=2, dtype=np.uint32)
    return kernel.state_at(key, kernel.starts[chain])


def pilot(workspace: Workspace, chain: int) -> dict[str, Any]:
    """Warm a chain up, and draw what the reference is fitted to."""
    walker = workspace.walker()
    state, _ = walker.run(_first_state(workspace, chain), walker.warmup)
    state, draws = walker.run(state._replace(warmup=state.iteration), walker.pilot)
    coordinates, is_free = walker.coordinates(draws)
    found = {"coordinates": coordinates, "is_free": is_free, "is_outlier": walker.outliers(state)}
    slots = node_slots(workspace.problem.start, draws.network.capacity)
    found["height"] = np.mean(draws.network.height, axis=0)[slots]
    found["gamma"] = np.mean(draws.network.gamma, axis=0)
    return found | {"state": jax.tree.leaves(state), "thin": walker.thin}


def mean_network(network: Network, pilots: list[dict[str, Any]]) -> Network:
    """The hypothesis with the mean heights and gammas of its `pilots`."""
    height, gamma = (np.mean([x[key] for x in pilots], 0).tolist() for key in ("height", "gamma"))
    shares: dict[int, float] = {}
    for node, share in zip(network.reticulations, gamma, strict=False):
        shares |= dict(zip(edges_into(network, node), (share, 1 - share), strict=True))
    edges = (Edge(x.parent, x.child, gamma=shares.get(i)) for i, x in enumerate(network.edges))
    return Network(network.species, timed(edges, height))


@dataclass(frozen=True)
class Trips:
    """`state` is where the chain's last task ended."""

    chain: int
    state: list[Any]
    reference: Reference
    effort: Effort
    is_outlier: np.ndarray


def trips(workspace: Workspace, task: Trips) -> dict[str, Any]:
    walker = workspace.walker()
    like, structure = jax.tree.flatten(_first_state(workspace, task.chain))
    leaves = (np.asarray(x, np.asarray(y).dtype) for x, y in zip(task.state, like, strict=True))
    state, draws, weights = jax.tree.unflatten(structure, leaves), [], []
    rng = np.random.default_rng([workspace.problem.config.seed, task.chain, int(state.iteration)])
    for _ in range(walker.trips):
        state, own, found = walker.trip(rng, state, task.reference, task.effort, task.is_outlier)
        draws.append(own)
        weights.append(found)
    return {"coordinates": draws, "weights": weights, "state": jax.tree.leaves(state)}
