"""The `data` block: which files to read, and how."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from msnc._util.errors import excerpt
from msnc.config.section import Section
from msnc.config.values import (
    Paths,
    Percent,
    Positive,
    PositiveCount,
    ResolvedPath,
    SpeciesMap,
    TreesOrPaths,
)
from msnc.network.outgroups import as_names


def _unphased(value: Any) -> Any:
    if isinstance(value, list | tuple) and all(type(name) in (str, int) for name in value):
        return tuple(map(str, value))
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError(
            f"expected true, false or a list of species, not {excerpt(str(value))}"
        ) from None


def _outgroup(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return str(value) if type(value) is int else value
    if not value or not all(type(name) in (str, int) for name in value):
        raise ValueError(f"expected a species or a list of species, not {excerpt(str(value))}")
    names = tuple(dict.fromkeys(map(str, value)))
    return names if len(names) > 1 else names[0]


class DataConfig(Section):
    """`alignments` and `gene_trees` are files, folders or globs; `species_map` is a file or inline.

    An entry of `gene_trees` that is text, not a path, is Newick.

    `theta` turns gene-tree lengths in substitutions into coalescent units. `mutation_rate` is per
    site and generation, and `generation_time` is in years. `unphased` is true or names species.
    """

    alignments: Paths | None = None
    partitions: ResolvedPath | None = None
    gene_trees: TreesOrPaths | None = None
    distances: ResolvedPath | None = None
    concordance_factors: ResolvedPath | None = None
    species_map: SpeciesMap | None = None
    outgroup: Annotated[str | tuple[str, ...] | None, BeforeValidator(_outgroup)] = None
    unphased: Annotated[bool | tuple[str, ...], BeforeValidator(_unphased)] = False
    first_loci: PositiveCount | None = None
    rooting: Literal["auto", "outgroup", "as-written"] = "auto"
    collapse_below: Percent | None = None
    one_locus_per: Literal["auto", "tree", "file"] = "auto"
    burn_in: Annotated[float, Field(ge=0, lt=1)] | None = None
    theta: Positive | None = None
    mutation_rate: Positive | None = None
    generation_time: Positive | None = None

    @property
    def outgroups(self) -> tuple[str, ...]:
        return as_names(self.outgroup)

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        kinds = self.alignments, self.gene_trees, self.distances, self.concordance_factors
        if sum(kind is not None for kind in kinds) != 1:
            raise ValueError(
                "give either alignments or gene_trees "
                "(or, for one method each, distances or concordance_factors)"
            )
        if self.alignments is None and self.partitions is not None:
            raise ValueError("partitions has no effect without alignments")
        if self.alignments is None and self.unphased:
            raise ValueError("unphased has no effect without alignments")
        if self.distances is not None and self.first_loci is not None:
            raise ValueError("first_loci has no effect on distances")
        for key in ("rooting", "collapse_below", "one_locus_per", "burn_in"):
            if self.gene_trees is None and getattr(self, key) not in (None, "auto"):
                raise ValueError(f"{key} has no effect without gene_trees")
        if self.rooting == "outgroup" and self.outgroup is None:
            raise ValueError("rooting: outgroup needs the key outgroup")
        if self.generation_time is not None and self.mutation_rate is None:
            raise ValueError("generation_time needs mutation_rate, per site and generation")
        return self
