"""Check the marginal likelihoods of named hypotheses.

    python -m scripts.verification.hypotheses [simplest fullest residual net-128] [--seed 1]

The first three are models of three short loci. There the marginal likelihood is the plain
mean of the likelihood over exact draws of everything from the prior. On `net-128`, the odds of the
two most probable topologies must be those of the reversible-jump run. Exits with 1 if a value is 4
standard errors off.
"""

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import jax
import numpy as np
from scipy.special import logsumexp

import msnc
from msnc._util.progress import ProgressBar
from msnc.config import load_config
from msnc.methods.bayes import prepare
from msnc.methods.bayes.evidence.comparison import weigh_hypotheses
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.sequences.start import build_model
from msnc.methods.hypotheses import read_hypotheses
from msnc.network import Network
from msnc.network.major_tree import major_tree
from msnc.network.rankings import Rankings
from msnc_kernels.state.network import FOREVER
from msnc_kernels.target.network_priors import count_ranked_networks
from msnc_kernels.target.targets import target_of
from scripts.benchmarks.data_sets import data_set
from scripts.benchmarks.tables import parser_for, row, scratch, table
from scripts.verification.distributions import Beta, Dirichlet, Gamma
from scripts.verification.draws import draw_positions
from scripts.verification.network_laws import FixedTopology
from scripts.verification.scenario import Scenario

TRUTH = "((A:0.12,(B:0.04)#H1:0.08::0.7):0.08,(#H1:0.06::0.3,C:0.1):0.1);"
# Each with the parents of its nodes, for the exact draws.
HYPOTHESES = {
    "tree": ("((A,B),C);", ((3,), (3,), (4,), (4,), ())),
    "flow": ("((A,(B)#H1),(#H1,C));", ((4,), (3,), (5,), (4, 5), (6,), (6,), ())),
}
INDIVIDUALS = {"A": 1, "B": 2, "C": 1}
ROOT, THETA, DRAWS = Gamma(5, 25), Gamma(3, 30), 40_000
FULLEST = {
    "kappa": Gamma(4, 2),
    "frequencies": Dirichlet((9.0,) * 4),
    "alpha": Gamma(4, 4),
    "locus_rate_shape": Gamma(8, 2),
    "clock_spread": Gamma(4, 10),
    "outlier_share": Beta(2, 6),
}
MODELS = {
    "simplest": {"substitution": "JC69"},
    "fullest": {"substitution": "HKY", "site_rates": "gamma", "locus_rates": "gamma"}
    | {"theta": "per-branch", "clock": "relaxed", "outliers": "mixture"},
    "residual": {"substitution": "JC69", "residual_rates": "gamma"},
}
PARAMETERS = {"simplest": {}, "fullest": FULLEST, "residual": {"residual_spread": Gamma(12, 20)}}
Comparison = tuple[str, float, float, float, float]


def as_prior(law: Gamma | Beta | Dirichlet) -> object:
    if isinstance(law, Gamma):
        return {"distribution": "Gamma", "concentration": law.shape, "rate": law.rate}
    if isinstance(law, Beta):
        return {"distribution": "Beta", "concentration1": law.a, "concentration0": law.b}
    return law.concentration


def by_prior_draws(problem: SequenceProblem, scenario: Scenario) -> tuple[float, float]:
    """The log marginal likelihood, and its error."""
    model, draws = build_model(problem), draw_positions(scenario, DRAWS, 0)
    if scenario.outlier_scale and model.outlier_scale is not None:
        end, factor = draws.lineages.end, model.outlier_scale / scenario.outlier_scale
        end = np.where(draws.is_outlier[:, None] & (end < FOREVER), factor * end, end)
        draws = draws._replace(lineages=draws.lineages._replace(end=end))

    def log_likelihood(position):
        return target_of(model, position, 0.0).at(model, position).log_density.sum()

    values = np.asarray(jax.lax.map(log_likelihood, draws))
    mean = logsumexp(values) - math.log(DRAWS)
    return mean, np.exp(values - mean).std() / math.sqrt(DRAWS)


def tiny(name: str) -> Iterator[Comparison]:
    parameters = PARAMETERS[name]
    priors = parameters | {"root_height": ROOT, "theta": THETA}
    found = {}
    with scratch() as folder, ProgressBar(visible=False) as bar:
        msnc.simulate(TRUTH, theta=0.1, loci=3, sites=16, individuals=INDIVIDUALS, seed=1).write(
            folder
        )
        config = {
            "data": {"alignments": folder / "loci.phy", "species_map": folder / "imap.txt"},
            "model": MODELS[name],
            "prior": {key: as_prior(law) for key, law in priors.items()},
            "network": {
                "hypotheses": {k: x[0] for k, x in HYPOTHESES.items()},
                "target_mcse": 0.15,
            },
            "seed": 1,
        }
        problem = prepare(load_config(config))
        assert isinstance(problem, SequenceProblem)
        networks = read_hypotheses(problem.config, problem.data.species)
        weigh_hypotheses(problem, networks, folder, bar, found.update)
    loci = tuple(map(tuple, problem.divergence.species.T.tolist()))
    for key, (_, parents) in HYPOTHESES.items():
        scenario = Scenario(FixedTopology(3, parents, ROOT), loci, THETA, Beta(1, 1))
        scenario = replace(
            scenario, parameters=tuple(parameters.items()), theta_per_branch=name == "fullest"
        )
        own = found[key].log_marginal_likelihood, found[key].mcse
        yield f"{name}, {key}", *own, *by_prior_draws(problem, scenario)


def log_prior_of(network: Network) -> float:
    """Under the default prior, up to a constant."""
    count = len(network.reticulations)
    ranked = count_ranked_networks(len(network.species), count)
    return math.log(Rankings(network).count / ranked) - math.lgamma(count + 1)


def against_jumps(seed: int) -> Iterator[Comparison]:
    config = {"data": data_set("net-128").alignments, "model": MODELS["simplest"], "seed": seed}
    config["cluster"] = {"workers": 1}
    with scratch() as folder:
        result, began = msnc.run(config, output=folder), time.process_time()
        first, second = result.summary["topologies"][:2]
        named = {"first": first["network"], "second": second["network"]}
        named["tree"] = major_tree(result.network).to_network().topology
        result = msnc.run(config | {"network": {"hypotheses": named}}, output=folder, resume=True)
    print(result.describe(), f"\n\nHypotheses: {time.process_time() - began:.0f} CPU seconds\n")
    found = result.summary["hypotheses"]
    one, other = (
        found[name]["log_marginal_likelihood"] + log_prior_of(Network.from_newick(named[name]))
        for name in ("first", "second")
    )
    yield (
        "net-128, log odds",
        one - other,
        math.hypot(found["first"]["mcse"], found["second"]["mcse"]),
        math.log(first["probability"] / second["probability"]),
        math.hypot(*(x["mcse"] / x["probability"] for x in (first, second))),
    )


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("cases", nargs="*", default=[*MODELS, "net-128"])
    parser.add_argument("--seed", type=int, default=1, help="of the runs on net-128")
    options = parser.parse_args()
    found = (
        x
        for name in options.cases
        for x in (tiny(name) if name in MODELS else against_jumps(options.seed))
    )
    table("Marginal likelihoods", "Case", "msnc", "Reference", "z")
    scores = []
    for name, value, error, reference, its_error in found:
        scores.append((value - reference) / math.hypot(error, its_error))
        row(
            name,
            f"{value:.2f} ± {error:.2f}",
            f"{reference:.2f} ± {its_error:.2f}",
            f"{scores[-1]:+.1f}",
        )
    return 0 if max(map(abs, scores)) < 4 else 1


if __name__ == "__main__":
    sys.exit(main())
