"""Fitting each of `network.hypotheses`, for one table of fits."""

from math import isfinite, log

from msnc.config import Config
from msnc.executor import Executor, saved_as
from msnc.methods.hypotheses import read_hypotheses
from msnc.methods.search.climbing import fit, fit_thoroughly
from msnc.methods.search.layers import StoredFit, restore, store
from msnc.methods.search.selection import criteria
from msnc.methods.search.summary import newick_of
from msnc.methods.search.workspace import AnyWorkspace
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.results.hypotheses import FittedHypothesis


@saved_as("hypothesis", revision=1)
def _fitted(workspace: AnyWorkspace, task: tuple[Network, int]) -> StoredFit:
    (network, restarts), likelihood = task, workspace.likelihood
    rough = fit(likelihood, EdgeList.from_network(network, likelihood.species)).draft
    return store(fit_thoroughly(likelihood, rough, fresh_starts=2 * restarts))


def fit_hypotheses(
    config: Config, workspace: AnyWorkspace, executor: Executor
) -> dict[str, dict[str, FittedHypothesis]]:
    """As a field of the result, or none if the config names no hypothesis."""
    likelihood, weights = workspace.likelihood, workspace.locus_weights
    if not (networks := read_hypotheses(config, likelihood.species)):
        return {}
    tasks = [(network, config.search.restarts) for network in networks.values()]
    stored = executor.map(_fitted, tasks, shared=workspace, stage="Hypotheses")
    fits = {k: restore(x, len(likelihood.species)) for k, x in zip(networks, stored, strict=True)}
    best, rows = max(fits.values(), key=lambda found: found.value), {}
    for name, found in fits.items():
        (score,), is_possible = workspace.layer_scores([found.draft]), isfinite(found.value)
        rows[name] = FittedHypothesis(
            network=newick_of(likelihood, found.draft),
            log_likelihood=found.value if is_possible else None,
            parameters=score.parameters,
            bic=criteria([score], weights)[0]["bic"] if is_possible else None,
        )
        if is_possible and likelihood.kind in ("pseudo", "quartets"):
            behind = 0.0 if found is best else workspace.behind(best, [found])[0]
            penalty = score.parameters * log(max(weights.sum(), 2))
            rows[name] = rows[name].replace(adjusted_bic=2 * behind + penalty)
    return {"hypotheses": rows}
