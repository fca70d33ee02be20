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
from msnc_kernels.samplers.split import split_model
from msnc_kernels.target.model import Model

# With less to do in a sweep, a core mostly waits for the others.
_LEAST_SECONDS, _FEWEST_LOCI = 0.012, 12
_PARTS, _CHAINS = PartitionSpec(parallel.AXIS), PartitionSpec("chains")


def _advance_part(
    split: parallel.Split, model: Model, schedule: Schedule, states: State, sweeps: Array
) -> tuple[State, Draw]:
    model = take(model, 0)
    with parallel.split_over_devices(split):
        # Not `vmap`, under which every chain would pay for every branch and the longest loop.
        return lax.map(lambda state: advance(model, schedule, state, sweeps), states)


@cache
def _program(mesh: Mesh, split: parallel.Split) -> Any:
    specs = _PARTS, PartitionSpec(), _CHAINS, PartitionSpec()
    part = partial(_advance_part, split)
    return jax.shard_map(part, mesh=mesh, in_specs=specs, out_specs=_CHAINS, check_vma=False)


class ChainMesh:
    """`devices` are [parts of the loci, groups of chains]. The draws do not depend on either."""

    def __init__(self, backend: Backend, devices: Any, model: Model, schedule: Schedule) -> None:
        self._mesh = Mesh(devices, (parallel.AXIS, "chains"))
        self._call, self._schedule = backend.call, schedule
        split = parallel.Split(model.locus_count, len(devices))
        self._model = self._put(split_model(model, split), _PARTS)
        self._program = _program(self._mesh, split)

    def _put(self, tree: Any, spec: PartitionSpec) -> Any:
        return jax.device_put(tree, NamedSharding(self._mesh, spec))

    def advance(self, states: list[State], count: int) -> tuple[list[State], Draw]:
        arguments = self._model, self._schedule, self._put(stack(states), _CHAINS), count
        variant = states[0].tuning.umbrella is None
        ends, draws = jax.device_get(self._call(self._program, *arguments, variant=variant))
        return [take(ends, np.s_[chain, ...]) for chain in range(len(states))], draws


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
