"""The two sequences of a diploid, as rows of their own or as one row with two-base codes."""

from collections.abc import Container, Mapping

import numpy as np

from msnc.data.loci import Locus


def without_phase(locus: Locus, owners: Mapping[str, str], merged: Container[str]) -> Locus:
    """One row for each individual in `merged`. `owners` gives the individual of a haplotype."""
    rows: dict[str, np.ndarray] = {}
    for name, states in zip(locus.individuals, locus.states, strict=True):
        if (owner := owners.get(name)) is not None and owner in merged:
            name = owner
        rows[name] = rows[name] | states if name in rows else states
    return Locus(locus.name, tuple(rows), np.array(list(rows.values())))
