"""Warm-up: step sizes adapt, and chains are brought to the modes that matter."""

import numpy as np

from msnc.mcmc.draws import Draw, concatenate, stack, take
from msnc.mcmc.recorder import FEWEST_DRAWS, Recorder
from msnc.methods.bayes.sequences.chains import Chains
from msnc.methods.bayes.sequences.jumping import Jumping
from msnc.methods.bayes.sequences.mode_search import Search, reticulations
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc_kernels.kernel import State
from msnc_kernels.model import Position

_SWEEPS = 400
_SWEEPS_WITH_SEARCH = 800
# A chain whose likelihood is this far behind another's has no mode worth sampling, after allowing
# for the most that each further reticulation of the other may cost in the prior.
_HOPELESS = 15.0
_MOST_PRICE_OF_RETICULATION = 8.0
_COMPARISONS = 3
_SWEEPS_BETWEEN_COMPARISONS = 20


def _lead(chains: Chains, behind: State, ahead: State) -> float:
    """By how much one run's likelihood leads another's, beyond the price of its reticulations."""
    leads = []
    for _ in range(_COMPARISONS):
        behind, ahead = (chains.run(s, _SWEEPS_BETWEEN_COMPARISONS)[0] for s in (behind, ahead))
        added = max(0, reticulations(ahead) - reticulations(behind))
        leads.append(chains.compare(behind, ahead) - _MOST_PRICE_OF_RETICULATION * added)
    return float(np.mean(leads))


def _rescue_hopeless(chains: Chains) -> bool:
    """Move chains that are far behind to where the best one is. True if there was any."""
    states = list(chains.states)
    scores = [0.0, *chains.map(lambda state: chains.compare(states[0], state), states[1:])]
    best = states[int(np.argmax(scores))]
    suspects = [chain for chain, score in enumerate(scores) if score < max(scores) - _HOPELESS / 2]
    leads = chains.map(lambda chain: _lead(chains, states[chain], best), suspects)
    hopeless = [chain for chain, lead in zip(suspects, leads, strict=True) if lead > _HOPELESS]
    for chain in hopeless:
        chains.move(chain, best)
    return bool(hopeless)


def reconcile(
    chains: Chains, jumping: Jumping, recorder: Recorder, rivals: list[tuple[State, Draw]]
) -> bool:
    """Deal with chains, and `rivals` run beside them, that are in different modes.

    Returns whether anything changed for the chains, so that their draws so far are warm-up.
    """
    draws, states = recorder.later_half(), list(chains.states)
    if chains.clock.may_warm_up() and _rescue_hopeless(chains):
        return True
    if rivals:
        recent = take(stack(draws for _, draws in rivals), np.s_[:, -draws.theta.shape[1] :])
        draws, states = concatenate([draws, recent]), states + [state for state, _ in rivals]
    return jumping.explore(states, draws)


def warm_up(
    problem: SequenceProblem,
    chains: Chains,
    jumping: Jumping,
    recorder: Recorder,
    other_starts: list[Position],
) -> None:
    mcmc = problem.config.mcmc
    default = _SWEEPS_WITH_SEARCH if chains.searches else _SWEEPS
    length = recorder.expected = default if mcmc.warmup is None else mcmc.warmup
    if not chains.searches or length < 8 * FEWEST_DRAWS:
        recorder.advance(length)
        return
    if not recorder.advance(length // 4):
        return
    recorder.show("Searching for modes")
    search = Search(chains, problem.divergence, length // 4)
    found = chains.map(
        lambda i: search.improve(chains.states[i], other_starts[i :: mcmc.chains]),
        range(mcmc.chains),
    )
    chains.states = [each.state for each in found]
    recorder.warmup_sweeps += sum(each.sweeps for each in found) // mcmc.chains
    rest = recorder.expected = length - length // 4
    recorder.begin_warmup()
    if not recorder.advance(rest):
        return
    rivals = search.unvisited(
        [rival for each in found for rival in each.rivals], recorder.draws.stacked
    )
    runs = chains.map(
        lambda rival: chains.run(rival, rest), rivals if chains.clock.may_warm_up() else []
    )
    for _ in range(2):
        if not reconcile(chains, jumping, recorder, runs):
            break
        recorder.begin_warmup()
        if not recorder.advance(rest) or jumping.is_active:
            break
