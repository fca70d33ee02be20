"""Whether to believe a result, and what to do next.

A spread of probabilities has two causes that call for opposite remedies: chains that have not
converged need more time, and data that do not decide need more data.
"""

from dataclasses import replace

from msnc._util.errors import listing
from msnc.network.major_tree import NOTABLE
from msnc.report.phrases import factor, lineage, names, share
from msnc.report.recipients import SETTLED, Recipient, direction_is_open
from msnc.results.estimates import NEAR_TIE, PointEstimate
from msnc.results.parts import Verdict
from msnc.results.posterior import NetworkPosterior, SampledEvent
from msnc.results.stored import MethodResult

# For results that do not store whether their chains are apart: a difference that is no mere noise.
_APART = 0.5
_MOST_DOUBTS = 4
# In log units. Warm-up weighs modes roughly, so one that is no further behind might matter.
_CLOSE = 10.0


def _cap_is_full(result: NetworkPosterior) -> bool:
    cap, probability = list(result.reticulations.items())[-1]
    return probability > 2 * NOTABLE and cap != "0" and result.reticulation_evidence is not None


def _about_the_cap(result: NetworkPosterior) -> str:
    cap, probability = list(result.reticulations.items())[-1]
    if result.converged:
        return (
            f"Raise model.max_reticulations: the most allowed, {cap}, has probability "
            f"{share(probability)}, and more were not considered."
        )
    return (
        f"Consider a new run with a higher model.max_reticulations: the most allowed, {cap}, is in "
        f"{share(probability)} of the draws, and chains can stick without room for another."
    )


def _about_the_search(result: NetworkPosterior) -> list[str]:
    checks, reasons = result.diagnostics, list[str]()
    if result.fixed_topology:
        return reasons
    if result.converged and (found := checks.independent_chains or result.chains) < result.chains:
        reasons.append(
            f"Only {found} of the {result.chains} chains found this answer on their own; "
            "the rest began as copies of them."
        )
    if close := [mode for mode in checks.dropped_modes if mode.behind <= _CLOSE]:
        nearest = min(close, key=lambda mode: mode.behind)
        which = "a mode" if len(close) == 1 else f"{len(close)} modes, the nearest of them"
        reasons.append(
            f"Warm-up gave up {which} only {nearest.behind:.1f} log units behind the best: "
            f"{nearest.network}"
        )
    return reasons


def _not_converged(result: NetworkPosterior) -> Verdict:
    checks = result.diagnostics
    problems = "; ".join(checks.problems)
    reasons = [
        f"{problems[:1].upper()}{problems[1:]}.",
        "This is about the run, not the data: they may yet give a clear answer.",
    ]
    advice = [
        {
            "max_time": "Raise mcmc.max_time and run again with --resume.",
            "convergence": "A longer run will not help. Run afresh with more mcmc.chains.",
            "draws": "Raise or leave out mcmc.draws, and run again with --resume.",
        }.get(checks.stopped_by, "The run was interrupted; run it again with --resume.")
    ]
    is_apart = checks.chains_apart
    if is_apart is None:
        is_apart = checks.chain_disagreement.get("topology", 0) >= _APART and result.draws >= 100
    if is_apart:
        place = "modes" if result.fixed_topology else "networks"
        reasons.append(
            f"The chains sit in different {place}, so the probabilities show where each one "
            "happened to go, not what the data support."
        )
        if not result.fixed_topology:
            lower = "" if _cap_is_full(result) else " lower model.max_reticulations,"
            advice.append(
                f"If they stay apart, analyse fewer species,{lower} or give the best network as "
                "network.start."
            )
    if checks.independent_chains == 1 < result.chains and not result.fixed_topology:
        advice.append("Only one chain found this on its own; see whether another seed agrees.")
    return Verdict(
        "not converged",
        "NOT CONVERGED: do not rely on what follows.",
        tuple(reasons),
        tuple(advice),
    )


def _question(event: SampledEvent, recipient: Recipient) -> str:
    who, support = lineage(event.recipient), share(event.support)
    as_hybrid = recipient.hybrid_support[0] or 0
    if event.rests_on_few_loci:
        return f"whether a locus or two of {who} come from elsewhere ({support})"
    if any((other.support or 0) >= SETTLED for other in recipient.hybrid_events):
        return f"whether {who} has a further parent (support {support})"
    if as_hybrid >= SETTLED:
        return f"which the parents of {who} are"
    if event.support + event.reverse_support >= SETTLED and direction_is_open(event):
        return f"whether {who} received genes or gave them (support {support})"
    return f"whether {who} is a hybrid (probability {share(as_hybrid)})"


def _open_questions(result: NetworkPosterior) -> list[str]:
    best = result.topologies[0].probability
    if best >= SETTLED:
        return []
    if result.events is None:
        return [f"which topology is right (the best has probability {share(best)})"]
    counts, events, questions = list(result.reticulations.values()), result.events, []
    sure = sum(event.support >= SETTLED for event in events)
    doubtful = [e for e in events if (0 if e.node else 2 * NOTABLE) <= e.support < SETTLED]
    if (doubtful or sum(counts[sure + 1 :]) > 0.5) and sum(counts[: sure + 1]) > 1 - SETTLED:
        what = "a further reticulation" if sure else "any reticulation"
        questions.append(f"whether there is {what} (probability {share(sum(counts[sure + 1 :]))})")
    elif not doubtful and sum(counts[sure + 1 :]) > 0.5:
        questions.append(f"where {'another' if sure else 'the'} reticulation lies")
    questions += [_question(event, Recipient.of(event.recipient, events)) for event in doubtful]
    questions += [
        f"whether {names(clade.species)} form a clade (support {share(clade.support)})"
        for clade in result.clades
        if clade.in_best and clade.support_either_parent < SETTLED
    ]
    return list(dict.fromkeys(questions))


def _converged(result: NetworkPosterior) -> Verdict:
    checks, best = result.diagnostics, result.topologies[0].probability
    ess = min(checks.of_parameters(checks.ess).values(), default=0)
    rhat = max(checks.of_parameters(checks.rhat).values(), default=1)
    run = f"{result.chains} x {result.sweeps.sampling} sweeps, least ESS {ess:.0f}"
    run += f", largest R-hat {rhat:.3f}"
    if checks.largest_mcse and not result.fixed_topology:
        run += f", largest error of a support {checks.largest_mcse:.3f}"
    run += "."
    if result.prior_only:
        return Verdict("prior only", "Converged.", (run,))
    if result.fixed_topology:
        return Verdict("clear", "Converged. The topology was given, not tested.", (run,))
    evidence = result.reticulation_evidence
    odds = evidence and factor(evidence.any_against_none)
    against = [f"Bayes factor for any reticulation against none: {odds}."] if odds else []
    if questions := _open_questions(result):
        return Verdict(
            "undecided",
            "Converged, but the data do not decide on one network.",
            (run, *(f"They do not say {text}." for text in questions[:_MOST_DOUBTS]), *against),
            (
                "A longer run will not change this. Report the support of each event and clade, "
                "not one network.",
                "To decide, add loci. More individuals of each species help most with the "
                "direction and time of gene flow.",
            ),
        )
    reason = f"Its topology has probability {share(best)}"
    if best < SETTLED:
        reason += "; each of its events and clades is well supported, and no other event is"
    reasons = [run, reason + ".", *against]
    if not result.best.reticulations and len(result.reticulations) > 1:
        reasons.append("It is a tree. That does not rule out gene flow too weak to show.")
    return Verdict("clear", "Converged, and the data support one network.", tuple(reasons))


def _estimate(result: PointEstimate) -> Verdict:
    if result.fixed_topology:
        return Verdict(
            "estimate", "The topology was given, not tested.", tuple(result.blind_spots())
        )
    support = "" if result.bootstrap else ", with no measure of its support"
    reasons, advice = [], result.ways_to_confirm()
    if result.rivals:
        reasons.append(
            f"The data do not decide between it and at least {len(result.rivals)} more, whose fit "
            f"is within {NEAR_TIE:g} units of log likelihood."
        )
    reasons += result.blind_spots()
    if result.best.reticulations:
        advice.append(
            "To weigh a reticulation, run method: bayes on the few species around it; "
            "msnc focus writes those configs."
        )
    headline = f"This is the best network found{support}."
    return Verdict("estimate", headline, tuple(reasons), tuple(advice))


def _with_warnings(found: Verdict, result: MethodResult) -> Verdict:
    reasons, advice = [*found.reasons, *result.warnings], list(found.advice)
    tests = result.predictive_check.tests if result.predictive_check else ()
    if failed := [test for test in tests if test.failed]:
        if found.state != "not converged":
            headline = f"{found.headline} However, the model does not fit the data."
            found = replace(found, headline=headline)
        titles = ", ".join(test.title.lower() for test in failed)
        reasons.append(
            f"Data simulated from the fitted model differ from the real ones in {titles}. "
            "All results assume the model, and a misfit can look like gene flow."
        )
        # Mend the model of sites before asking for more reticulations.
        mend = list(dict.fromkeys(test.advice for test in reversed(failed)))
        advice = advice + mend if found.state == "not converged" else mend + advice
    return replace(found, reasons=tuple(reasons), advice=tuple(advice), misfit=bool(failed))


def verdict(result: MethodResult) -> Verdict:
    if isinstance(result, PointEstimate):
        return _with_warnings(_estimate(result), result)
    found = _converged(result) if result.converged else _not_converged(result)
    if result.prior_only:
        return replace(found, headline=f"The prior alone: the data were ignored. {found.headline}")
    if odd := result.outlier_loci:
        reason = f"Set aside as outliers, which do not follow the network: {listing(odd, 6)}."
        found = replace(found, reasons=(*found.reasons, reason))
    found = replace(found, reasons=(*found.reasons, *_about_the_search(result)))
    if _cap_is_full(result):
        found = replace(found, advice=(*found.advice, _about_the_cap(result)))
    return _with_warnings(found, result)
