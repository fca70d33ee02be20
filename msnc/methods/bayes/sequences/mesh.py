"""All chains as one program on several devices: chains side by side, and their loci in parts."""

from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from msnc.config import Config
from msnc.mcmc.devices import Backend, are_cores
from msnc.mcmc.draws import Draw, stack, take
from msnc.methods.bayes.sequences.sweep_cost import seconds_per_sweep
from msnc.methods.bayes.sequences.sweeps import advance
from msnc_kernels import parallel
from msnc_kernels.samplers.schedule import Schedule
from msnc_kernels.samplers.sequences import State
from msnc_kernels.samplers.split import join_state, split_model, split_state
from msnc_kernels.target.model import Model

# With less to do in a sweep, a core mostly waits for the others.
_LEAST_SECONDS, _FEWEST_LOCI = 0.012, 12
_PARTS, _BOTH = PartitionSpec(parallel.AXIS), PartitionSpec(parallel.AXIS, "chains")


def _advance_part(
    loci: int | None, model: Model, schedule: Schedule, states: State, sweeps: Array
) -> tuple[State, Draw]:
    model, states = jax.tree.map(lambda x: x[0], (model, states))
    with parallel.split_over_devices(loci):
        # Not `vmap`, under which every chain would pay for every branch and the longest loop.
        ends = lax.map(lambda state: advance(model, schedule, state, sweeps), states)
    return jax.tree.map(lambda x: x[None], ends)


@cache
def _program(mesh: Mesh, loci: int | None) -> Any:
    specs = _PARTS, PartitionSpec(), _BOTH, PartitionSpec()
    part = partial(_advance_part, loci)
    return jax.shard_map(part, mesh=mesh, in_specs=specs, out_specs=_BOTH, check_vma=False)


class ChainMesh:
    """`devices` are [parts of the loci, groups of chains]. The draws do not depend on either."""

    def __init__(self, backend: Backend, devices: Any, model: Model, schedule: Schedule) -> None:
        self._mesh, self._parts = Mesh(devices, (parallel.AXIS, "chains")), len(devices)
        self._call, self._schedule, self._loci = backend.call, schedule, model.locus_count
        self._model = self._put(split_model(model, self._parts), _PARTS)

    def _put(self, tree: Any, spec: PartitionSpec) -> Any:
        return jax.device_put(tree, NamedSharding(self._mesh, spec))

    def advance(self, states: list[State], count: int) -> tuple[list[State], Draw]:
        parts = [split_state(state, self._parts) for state in states]
        parts = self._put(jax.tree.map(lambda x: x.swapaxes(0, 1), stack(parts)), _BOTH)
        program = _program(self._mesh, self._loci if self._parts > 1 else None)
        ends, draws = jax.device_get(self._call(program, self._model, self._schedule, parts, count))
        chains = (take(ends, np.s_[:, chain]) for chain in range(len(states)))
        return [join_state(chain, self._loci) for chain in chains], take(draws, 0)


def mesh_for(
    backend: Backend, config: Config, model: Model, schedule: Schedule
) -> ChainMesh | None:
    """None if a thread for each chain does as well."""
    devices, chains = backend.devices[: config.cluster.workers], config.mcmc.chains
    groups = max(size for size in range(1, len(devices) + 1) if chains % size == 0)
    worthwhile = min(seconds_per_sweep(model) // _LEAST_SECONDS, model.locus_count // _FEWEST_LOCI)
    parts = int(max(min(len(devices) // chains, worthwhile), 1)) if parallel.is_cpu() else 1
    if parts == 1 and (groups == 1 or are_cores()):
        return None
    return ChainMesh(backend, np.reshape(devices[: parts * groups], (parts, -1)), model, schedule)
