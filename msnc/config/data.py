"""The `data` block: which files to read, how, and which part of them to analyse."""

import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from msnc._util.errors import excerpt, listing
from msnc.config.distributions import PriorOrNumber
from msnc.config.section import Section
from msnc.config.units import Calibration
from msnc.config.values import (
    Count,
    Paths,
    Percent,
    Positive,
    PositiveCount,
    ResolvedPath,
    SpeciesMap,
    TreesOrPaths,
    as_list,
)
from msnc.network.outgroups import as_names

_KINDS = ("alignments", "variants", "gene_trees", "distances", "concordance_factors")
_SEQUENCES = ("alignments", "variants")
_WITH_LOCI = (*_SEQUENCES, "gene_trees")
# The kinds of data on which each of these keys has an effect.
_NEEDS = {
    "partitions": ("alignments",),
    "unphased": _SEQUENCES,
    "first_loci": _WITH_LOCI,
    "loci": _WITH_LOCI,
    **dict.fromkeys(("windows", "regions", "reference", "mask", "all_sites"), ("variants",)),
    **dict.fromkeys(
        ("rooting", "root_on", "collapse_below", "one_locus_per", "burn_in"), ("gene_trees",)
    ),
}


def _names(value: Any) -> tuple[str, ...]:
    """Accents are composed, as they are in every file that is read."""
    names = as_list(value)
    if not all(isinstance(name, str) or type(name) is int for name in names):
        raise ValueError(f"expected a name or a list of names, not {excerpt(str(value))}")
    return tuple(dict.fromkeys(unicodedata.normalize("NFC", str(name)) for name in names))


def _unphased(value: Any) -> Any:
    try:
        if isinstance(value, list | tuple):
            return _names(value)
        return TypeAdapter(bool).validate_python(value)
    except ValueError:
        raise ValueError(
            f"expected true, false or a list of species, not {excerpt(str(value))}"
        ) from None


def _outgroup(value: Any) -> str | tuple[str, ...] | None:
    names = _names(value)
    if value is not None and not names:
        raise ValueError("expected a species or a list of species, but the list is empty")
    return names[0] if len(names) == 1 else names or None


_Names = Annotated[tuple[str, ...], BeforeValidator(_names)]


class LociConfig(Section):
    """Of the loci that pass the filters, `count` are drawn. `Config` fills in the `seed`."""

    count: PositiveCount | None = None
    seed: Count | None = None
    min_species: PositiveCount | None = None
    min_sites: PositiveCount | None = None
    names: _Names = ()


class WindowsConfig(Section):
    """A locus of `length` sites starts at the first site of a sequence, and `every` so many on."""

    length: PositiveCount = 1000
    every: PositiveCount = 50_000
    min_records: Count = 0

    @model_validator(mode="after")
    def _no_overlap(self) -> Self:
        if self.every < self.length:
            raise ValueError(
                f"every is {self.every}, so windows of length {self.length} would share sites"
            )
        return self


class DataConfig(Section):
    """`alignments` and `gene_trees` are files, folders or globs; `species_map` is a file or inline.

    An entry of `gene_trees` that is text, not a path, is Newick.

    `theta` turns gene-tree lengths in substitutions into coalescent units. `mutation_rate` is per
    site and generation, and `generation_time` is in years. `unphased` is true or names species.

    Once validated, `outgroup` has only species that are kept. If gene trees are to be rooted on
    others too, `root_on` has them all.
    """

    alignments: Paths | None = None
    partitions: ResolvedPath | None = None
    variants: Paths | None = None
    windows: WindowsConfig = WindowsConfig()
    regions: ResolvedPath | None = None
    reference: ResolvedPath | None = None
    mask: ResolvedPath | None = None
    all_sites: bool | None = None
    gene_trees: TreesOrPaths | None = None
    distances: ResolvedPath | None = None
    concordance_factors: ResolvedPath | None = None
    species_map: SpeciesMap | None = None
    outgroup: Annotated[str | tuple[str, ...] | None, BeforeValidator(_outgroup)] = None
    unphased: Annotated[bool | tuple[str, ...], BeforeValidator(_unphased)] = False
    species: _Names = ()
    exclude: _Names = ()
    individuals_per_species: PositiveCount | None = None
    loci: LociConfig = LociConfig()
    first_loci: PositiveCount | None = None
    rooting: Literal["auto", "outgroup", "as-written"] = "auto"
    root_on: _Names = ()
    collapse_below: Percent | None = None
    one_locus_per: Literal["auto", "tree", "file"] = "auto"
    burn_in: Annotated[float, Field(ge=0, lt=1)] | None = None
    theta: Positive | None = None
    mutation_rate: PriorOrNumber | None = None
    generation_time: PriorOrNumber | None = None
    calibration: Calibration | None = None

    @property
    def outgroups(self) -> tuple[str, ...]:
        return as_names(self.outgroup)

    @property
    def has_sequences(self) -> bool:
        """Whether the data are read as alignments."""
        return self.alignments is not None or self.variants is not None

    def keeps(self, species: str) -> bool:
        return species not in self.exclude and (not self.species or species in self.species)

    def seeded(self, seed: int | None) -> Self:
        """The loci are drawn with the run's seed if that is given, and never with a drawn one."""
        if self.loci.count is None or self.loci.seed is not None:
            return self
        return self.model_copy(update={"loci": self.loci.model_copy(update={"seed": seed or 0})})

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        kinds = [kind for kind in _KINDS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise ValueError(
                "give either alignments or gene_trees or variants "
                "(or, for one method each, distances or concordance_factors)"
            )
        given = {key for key, value in self if value != DataConfig.model_fields[key].default}
        for key, needed in _NEEDS.items():
            if key in given and kinds[0] not in needed:
                why = f"on {kinds[0]}" if needed == _WITH_LOCI else f"without {' or '.join(needed)}"
                raise ValueError(f"{key} has no effect {why}")
        if given >= {"windows", "regions"}:
            raise ValueError("give either windows or regions, to cut the variants into loci")
        if self.loci.min_sites is not None and not self.has_sequences:
            raise ValueError("loci.min_sites has no effect without alignments or variants")
        if self.rooting == "outgroup" and not (self.outgroup or self.root_on):
            raise ValueError("rooting: outgroup needs the key outgroup")
        if self.generation_time and not (self.mutation_rate or self.calibration):
            raise ValueError(
                "generation_time needs mutation_rate, per site and generation, or calibration"
            )
        if self.mutation_rate and self.calibration:
            raise ValueError("give either mutation_rate or calibration; each sets the time scale")
        return self

    @model_validator(mode="after")
    def _outgroups_that_are_kept(self) -> Self:
        kept = tuple(filter(self.keeps, self.outgroups))
        if kept == self.outgroups:
            return self
        if not kept and self.gene_trees is None:
            raise ValueError(
                f"species or exclude leaves out the outgroup, {listing(self.outgroups)}; "
                "keep it, or remove the key outgroup"
            )
        # A validator must return the instance that it was given, which is frozen.
        if self.gene_trees is not None:
            self.__dict__["root_on"] = self.root_on or self.outgroups
        self.__dict__["outgroup"] = _outgroup(kept or None)
        return self
