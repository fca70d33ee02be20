"""Gene trees that are sampled with the network, beside those estimated locus by locus.

    python -m scripts.studies.gene_tree_accuracy [DESIGN ...] [--replicates 3]

As Wen and Nakhleh's Fig. 12, with VeryFastTree in place of RAxML. A distance is the share of the
unrooted splits of two trees that only one of them has, so rooting costs neither. An estimate
leaves out splits that have no substitution, so it is set beside the splits that most draws have.
Prints Markdown.
"""

from collections import Counter
from pathlib import Path

import numpy as np

import msnc
from msnc.data.observed_trees import ObservedTree
from msnc.estimation.gene_trees import FILE
from msnc.readers import parse_trees
from scripts.benchmarks.data_sets import DataSet
from scripts.benchmarks.tables import parser_for, row, scratch, table
from scripts.studies.designs import DESIGNS

Splits = set[frozenset[str]]


def _splits(tree: ObservedTree) -> Splits:
    clades, every = [frozenset([tip]) for tip in tree.tips], frozenset(tree.tips)
    for children in tree.children:
        clades.append(frozenset().union(*(clades[child] for child in children)))
    sides = (every - clade if min(every) in clade else clade for clade in clades)
    return {side for side in sides if 1 < len(side) < len(every) - 1}


def _majority(trees: tuple[ObservedTree, ...]) -> Splits:
    counts = Counter(split for tree in trees for split in _splits(tree))
    return {split for split, count in counts.items() if count > len(trees) / 2}


def _trees(path: Path) -> tuple[ObservedTree, ...]:
    return parse_trees(path.read_text(), source=str(path))


def replicate(design: str, seed: int) -> list[float]:
    with scratch() as folder:
        DESIGNS[design].simulate(seed).write(folder)
        config = {"data": DataSet(folder).alignments, "seed": seed}
        msnc.run(config | {"mcmc": {"chains": 2, "draws": 300}}, output=folder / "joint")
        alone = {"method": "mpl", "estimation": {"keep_suspects": True}}
        msnc.run(config | alone, output=folder / "alone")
        trees = _trees(folder / "true-gene-trees.nwk")
        samples = sorted((folder / "joint" / "gene-tree-samples").iterdir())
        joint = [_majority(_trees(path)) for path in samples]
        true, apart = ([*map(_splits, x)] for x in (trees, _trees(folder / "alone" / FILE)))
    most, pairs = 2 * (len(trees[0].tips) - 3), ((true, joint), (true, apart), (joint, apart))
    return [np.mean([len(a ^ b) for a, b in zip(*pair, strict=True)]) / most for pair in pairs]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("designs", nargs="*", default=["s1-128", "s0.5-128", "s0.25-128"])
    parser.add_argument("--replicates", type=int, default=3)
    options = parser.parse_args()
    columns = "Design", "Co-estimated to true", "Locus by locus to true", "One to the other"
    table("Mean distance between gene trees, with its sd over replicates", *columns)
    for design in options.designs:
        found = np.array([replicate(design, seed + 1) for seed in range(options.replicates)])
        row(design, *(f"{x.mean():.2f} ± {x.std(ddof=1):.2f}" for x in found.T))


if __name__ == "__main__":
    main()
