"""Which loci came in, from gene trees."""

import csv
import math

import pytest

from msnc.likelihoods import limits
from msnc.methods import tree_loci
from msnc.readers import gene_trees_from
from msnc.results.estimates import LocusScore, PointEstimate

NETWORK = "((((A,(B)#H1:::0.7):1.5,(#H1:::0.3,C):0.5):1,D):1,E);"
TREES = ["((((A,B),C),D),E);", "(((A,(B,C)),D),E);", "((((A,C),B),D),E);", "((A,B),C);", "(D,E);"]


def chances(folder):
    data = gene_trees_from(TREES)
    loci = [LocusScore(name=locus.name, log_likelihood=-1.0) for locus in data.loci]
    result = PointEstimate(method="ml", network=NETWORK, unit="coalescent", loci=loci)
    tree_loci.write_estimated_loci(folder, data, result)
    with open(folder / "loci.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [[float(row[f"hybrid(B)<{parent}"]) for row in rows] for parent in ("A+B", "B+C")]


def test_the_chance_of_each_edge_follows_from_bayes_rule(tmp_path):
    major, minor = chances(tmp_path)
    by_major, by_minor = 0.7 * (1 - 2 / 3 * math.exp(-1.5)), 0.3 * math.exp(-0.5) / 3
    assert minor[3] == pytest.approx(by_minor / (by_minor + by_major), rel=1e-3)
    assert minor[0] < 0.1 < 0.7 < minor[1]
    # One lineage takes one edge, and a locus without the hybrid none.
    assert [a + b for a, b in zip(major, minor, strict=True)] == pytest.approx(
        [1, 1, 1, 1, 0], abs=1e-3
    )


def test_where_whole_trees_cost_too_much_the_nearest_tips_are_used(tmp_path, monkeypatch):
    exact = chances(tmp_path)[1]
    monkeypatch.setattr(limits, "SEARCH_CONFIGURATIONS", 10)
    monkeypatch.setattr(tree_loci, "_FEW_TIPS", 3)
    rough = chances(tmp_path)[1]
    assert rough[0] == rough[3] == exact[3] != exact[0] and math.isnan(rough[4])
