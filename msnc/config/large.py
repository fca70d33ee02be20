"""The blocks for large problems."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from msnc.config.section import Section
from msnc.config.values import (
    Count,
    Integer,
    NewickOrPath,
    Percent,
    Positive,
    PositiveCount,
    ResolvedPath,
    Reticulations,
    Seconds,
)


class DistanceConfig(Section):
    """`sigma` is the length of a short branch, and `steps` the multiples of it tried as epsilon.

    `threshold` is the bootstrap support, in percent, below which an edge counts as weak.
    """

    sigma: Positive | None = None
    steps: Annotated[Integer, Field(ge=1, le=1000)] = 5
    max_ties: PositiveCount = 16
    bootstrap: Count = 100
    threshold: Percent = 70.0


class FastNetConfig(Section):
    """`reticulations` is their exact number; None chooses one up to `model.max_reticulations`."""

    base: Literal["mpl", "ml"] = "mpl"
    reticulations: Reticulations | None = None
    guide_tree: NewickOrPath | None = None
    subproblem_size: Annotated[Integer, Field(ge=2, le=20)] | None = None
    polish: bool = True

    @property
    def size(self) -> int:
        """The most species in a subset; a pair of subsets has twice as many."""
        return self.subproblem_size or {"mpl": 5, "ml": 3}[self.base]


class EstimationConfig(Section):
    """Gene trees from alignments. `folder` keeps them between runs; None is the user's cache.

    `keep_suspects` keeps the sequences that `msnc check` names.
    """

    bootstrap: Annotated[Integer, Field(ge=0, le=1000)] = 0
    folder: ResolvedPath | None = None
    keep_suspects: bool = False


class SlurmConfig(Section):
    """`cores` and `memory` are those of one job. Without `jobs`, SLURM is not used."""

    jobs: PositiveCount | None = None
    cores: PositiveCount = 1
    memory: str | None = None
    walltime: Seconds = 14400.0
    queue: str | None = None
    account: str | None = None
    interface: str | None = None

    @field_validator("queue", "account", "interface")
    @classmethod
    def _is_a_name(cls, value: str | None) -> str | None:
        # These go into a shell script, and a config must never be able to run code.
        if value is not None and not re.fullmatch(r"\w[\w.,@-]*", value, re.ASCII):
            raise ValueError(f"expected a name of letters, digits and _ . , @ -, not {value!r}")
        return value

    @field_validator("memory")
    @classmethod
    def _is_a_size(cls, value: str | None) -> str | None:
        if value is not None and not re.fullmatch(r"\d+(\.\d+)? ?[MGT](i?B)?", value, re.I):
            raise ValueError(f"expected a size such as 8GB, not {value!r}")
        return value

    @model_validator(mode="after")
    def _jobs_are_given(self) -> Self:
        fields = type(self).model_fields
        if self.jobs is None and any(value != fields[key].default for key, value in self):
            raise ValueError("give jobs, the number of SLURM jobs to submit")
        return self


class ClusterConfig(Section):
    """Where independent tasks run: by default, in up to `workers` processes on this machine.

    `wait` is how long, in seconds, a Dask cluster may be without workers.
    """

    workers: PositiveCount | None = None
    scheduler: str | None = None
    slurm: SlurmConfig = SlurmConfig()
    wait: Seconds = 3600.0

    @property
    def uses_dask(self) -> bool:
        return self.scheduler is not None or self.slurm.jobs is not None

    def own_device(self, device: str) -> str:
        """Of the process that hands out the tasks. A login node need not have the workers' GPU."""
        return "auto" if device == "gpu" and self.uses_dask else device

    @model_validator(mode="before")
    @classmethod
    def _bare_address(cls, value: Any) -> Any:
        return {"scheduler": value} if isinstance(value, str) else value

    @field_validator("scheduler")
    @classmethod
    def _is_an_address(cls, value: str | None) -> str | None:
        found = re.fullmatch(r"((tcp|tls)://)?([\w.-]+|\[[\w:.%]+\]):(\d{1,5})", value or "")
        if value is not None and not (found and 0 < int(found[4]) < 2**16):
            raise ValueError(f"expected an address such as tcp://host:8786, not {value!r}")
        return value

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if sum(given is not None for given in (self.workers, self.scheduler, self.slurm.jobs)) > 1:
            raise ValueError("give only one of workers, scheduler and slurm")
        return self
