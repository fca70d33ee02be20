"""Choosing devices, and sharding independent work over several."""

from collections.abc import Callable
from typing import Any

import jax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from msnc._util.errors import InputError


def find_devices(choice: str) -> list[Any]:
    """Those of the config's `device`; `auto` is JAX's own choice, a GPU if it has one."""
    if choice == "auto":
        return jax.local_devices()
    try:
        return jax.local_devices(backend=choice)
    except RuntimeError:
        raise InputError(
            f"device: JAX finds no {choice.upper()}. For an NVIDIA GPU, install msnc with its "
            "cuda extra, pip install '.[cuda]'; or set device: auto"
        ) from None


def even_sharding(devices: list[Any], count: int) -> NamedSharding | None:
    """Splits a first axis of length `count` over as many devices as divide it; None for one."""
    used = max(size for size in range(1, len(devices) + 1) if count % size == 0)
    if used == 1:
        return None
    return NamedSharding(Mesh(devices[:used], ("items",)), PartitionSpec("items"))


def sharded_map(function: Callable[[Any, Any], Any], sharding: NamedSharding) -> Callable[..., Any]:
    """Turns `function(common, item)` into one over items, which each device takes in turn.

    Not `vmap`, under which every item would pay for every branch and the longest loop.
    """
    return jax.shard_map(
        lambda common, items: jax.lax.map(lambda item: function(common, item), items),
        mesh=sharding.mesh,
        in_specs=(PartitionSpec(), sharding.spec),
        out_specs=sharding.spec,
        check_vma=False,
    )
