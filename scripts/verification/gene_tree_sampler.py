"""Check whole runs of the sampler for gene trees against distributions that are known exactly.

    python -m scripts.verification.gene_tree_sampler [--replicates 4000] [--draws 10000]

A run without data must return the prior, and a run on a few gene trees must agree with importance
sampling. `moves` checks its moves one by one.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

import msnc
from msnc._util.statistics import mcse
from msnc.config import load_config
from msnc.likelihoods import TopologyLikelihood
from msnc.likelihoods.packing import unpack_network
from msnc.mcmc.draws import take
from msnc.methods.bayes import prepare
from msnc.network.edge_list import EdgeList
from scripts.verification.draws import draw_positions
from scripts.verification.gene_tree_moves import COUNTS, RANKED, config


def prior_errors(result: msnc.Result) -> dict[str, tuple[float, float]]:
    """For each event, how far its frequency is from its chance, and the standard error."""
    posterior = result.trace.posterior
    events = {f"k = {k}": (posterior["reticulations"] == k, p) for k, p in enumerate(COUNTS)}
    for name, values, law in (
        ("root", posterior["root_height"], stats.gamma(3)),
        ("theta of B", posterior["theta"].sel(branch="B"), stats.gamma(4, scale=0.5)),
    ):
        events |= {f"{name} < its {p} quantile": (values < law.ppf(p), p) for p in (0.1, 0.5, 0.9)}
    return {name: (float(x.mean()) - p, mcse(x.values)) for name, (x, p) in events.items()}


def posterior_errors(result: msnc.Result, replicates: int) -> dict[str, tuple[float, float]]:
    """The same for posterior means, against draws from the prior weighted by the likelihood."""
    data, draws = prepare(load_config(config())).data, draw_positions(RANKED, replicates, seed=2)
    likelihood, logs = TopologyLikelihood(data), np.zeros(replicates)
    for i in range(replicates):
        arrays = take(draws.network, i)
        draft = EdgeList.from_network(unpack_network(arrays, data.species), data.species)
        lengths = 2 * draft.lengths / np.append(draws.theta[i][arrays.parent >= 0], 1.0)
        logs[i] = likelihood.per_locus(draft.with_values(lengths, draft.inheritance)).sum()
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    posterior, counts = result.trace.posterior, np.asarray(draws.network.reticulation_count)
    pairs = {
        "log likelihood": (result.trace.sample_stats["log_likelihood_total"], logs),
        "log root": (np.log(posterior["root_height"]), np.log(draws.network.root_height)),
        "log theta of B": (np.log(posterior["theta"].sel(branch="B")), np.log(draws.theta[:, 1])),
    } | {f"k = {k}": (posterior["reticulations"] == k, counts == k) for k in range(3)}
    errors = {}
    for name, (sampled, values) in pairs.items():
        mean = weights @ values
        error = math.hypot(mcse(sampled.values), np.linalg.norm(weights * (values - mean)))
        errors[name] = float(sampled.mean()) - mean, error
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=4000)
    parser.add_argument("--draws", type=int, default=10000)
    arguments, passed = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prior = msnc.run(config(prior_only=True, draws=arguments.draws), output=folder / "prior")
        posterior = msnc.run(config(draws=arguments.draws), output=folder / "posterior")
        for title, errors in (
            ("prior", prior_errors(prior)),
            ("posterior", posterior_errors(posterior, 5 * arguments.replicates)),
        ):
            for what, (difference, error) in errors.items():
                print(
                    f"{title}, {what:<32} off by {difference:+.4f}, z = {difference / error:+.2f}"
                )
                passed &= abs(difference) < 4 * error
    sys.exit(0 if passed else "FAILED")


if __name__ == "__main__":
    main()
