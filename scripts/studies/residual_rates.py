"""Whether rates that vary by locus and branch at once pass for gene flow.

    python -m scripts.studies.residual_rates [--replicates 2]

Long, divergent loci like the yeasts', on a tree and on a network. Each run is one short chain.
Prints Markdown.
"""

import msnc
from scripts.benchmarks.data_sets import DataSet
from scripts.benchmarks.tables import parser_for, row, scratch, table
from scripts.studies.published import event_name

TRUTHS = {
    "Tree": "((((A:0.05,B:0.05):0.04,C:0.09):0.04,D:0.13):0.07,O:0.2);",
    "Network": "((((A:0.05,B:0.05):0.04,(C:0.04)#H1:0.05::0.7):0.04,"
    "(#H1:0.03::0.3,D:0.07):0.06):0.07,O:0.2);",
}
LOCI = {"theta": 0.005, "loci": 100, "sites": 1200, "kappa": 4, "alpha": 0.4}
RATES = {"locus_rate_shape": 20, "clock_spread": 0.3, "residual_spread": 0.2}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--replicates", type=int, default=2)
    options = parser.parse_args()
    columns = "Truth", "Seed", "residual_rates", "Mean reticulations", "Spread", "Events from 0.5"
    table(f"A true spread of {RATES['residual_spread']}", *columns)
    for name, network in TRUTHS.items():
        for seed in range(1, options.replicates + 1):
            with scratch() as folder:
                msnc.simulate(network, seed=seed, **LOCI, **RATES).write(folder)
                data = DataSet(folder).alignments | {"outgroup": "O"}
                config = {"data": data, "mcmc": {"chains": 1, "draws": 400}, "seed": seed}
                for value in ("equal", "auto"):
                    own = config | {"model": {"residual_rates": value}}
                    summary = msnc.run(own, output=folder / value).summary
                    count = sum(int(k) * p for k, p in summary["reticulations"].items())
                    spread = summary["parameters"].get("residual_spread", {"mean": "-"})["mean"]
                    events = [x for x in summary["events"] if x["support"] >= 0.5]
                    found = "; ".join(f"{event_name(x)}: {x['support']:.2f}" for x in events)
                    row(name, seed, value, count, spread, found)


if __name__ == "__main__":
    main()
