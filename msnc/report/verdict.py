"""Whether to believe a result, and what to do next.

A spread of probabilities has two causes that call for opposite remedies: chains that have not
converged need more time, and data that do not decide need more data.
"""

from dataclasses import replace

from msnc._util.errors import listing
from msnc.report.phrases import factor, lineage, names, share
from msnc.results.estimates import NEAR_TIE, PointEstimate
from msnc.results.parts import ReticulationEvent, Verdict
from msnc.results.posterior import NetworkPosterior
from msnc.results.stored import MethodResult

SETTLED = 0.95
NOTABLE = 0.1
# Chains that differ by this much in the probability of a topology are not merely noisy.
_APART = 0.5
_MOST_DOUBTS = 4


def direction_is_open(event: ReticulationEvent) -> bool:
    either = (event.support or 0) + event.reverse_support
    return event.reverse_support > (1 - SETTLED) * either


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
            "draws": "Raise or leave out mcmc.draws, and run again with --resume.",
        }.get(checks.stopped_by, "The run was interrupted; run it again with --resume.")
    ]
    if checks.chain_disagreement.get("topology", 0) >= _APART and result.draws >= 100:
        reasons.append(
            "The chains sit in different networks, so the probabilities show where each one "
            "happened to go, not what the data support."
        )
        advice.append(
            "If they stay apart, analyse fewer species, lower model.max_reticulations, or give "
            "the best network as network.start."
        )
    return Verdict(
        "not converged",
        "NOT CONVERGED: do not rely on what follows.",
        tuple(reasons),
        tuple(advice),
    )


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
    for event in doubtful:
        who, support = lineage(event.recipient), share(event.support)
        if event.rests_on_few_loci:
            questions.append(f"whether a locus or two of {who} come from elsewhere ({support})")
        elif event.support + event.reverse_support >= SETTLED and direction_is_open(event):
            questions.append(f"whether {who} received genes or gave them (support {support})")
        elif event.recipient_support >= SETTLED:
            questions.append(f"which the parents of {who} are")
        else:
            questions.append(
                f"whether {who} is a hybrid (probability {share(event.recipient_support)})"
            )
    questions += [
        f"whether {names(clade.species)} form a clade (support {share(clade.support)})"
        for clade in result.clades
        if clade.in_best and clade.support_either_parent < SETTLED
    ]
    return list(dict.fromkeys(questions))


def _converged(result: NetworkPosterior) -> Verdict:
    checks, best = result.diagnostics, result.topologies[0].probability
    ess, rhat = min(checks.ess.values(), default=0), max(checks.rhat.values(), default=1)
    sweeps = f"{result.chains} x {result.sweeps.sampling} sweeps"
    run = f"{sweeps}, least ESS {ess:.0f}, largest R-hat {rhat:.3f}."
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
        reason += "; the others mostly add reticulations, none of them with much support"
    reasons = [run, reason + ".", *against]
    if not result.best.reticulations and len(result.reticulations) > 1:
        reasons.append("It is a tree. That does not rule out gene flow too weak to show.")
    return Verdict("clear", "Converged, and the data support one network.", tuple(reasons))


def _estimate(result: PointEstimate) -> Verdict:
    if result.fixed_topology:
        return Verdict("estimate", "The topology was given, not tested.")
    support = "" if result.bootstrap else ", with no measure of its support"
    reasons, advice = [], result.ways_to_confirm()
    if result.rivals:
        reasons.append(
            f"The data do not decide between it and at least {len(result.rivals)} more, whose fit "
            f"is within {NEAR_TIE:g} units of log likelihood."
        )
    if result.best.reticulations:
        reasons += result.blind_spots
        advice.append("To weigh a reticulation, run method: bayes on the few species around it.")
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
        advice = [*dict.fromkeys(test.advice for test in reversed(failed)), *advice]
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
    cap, probability = list(result.reticulations.items())[-1]
    is_capped = probability > 2 * NOTABLE and cap != "0"
    if is_capped and result.reticulation_evidence and result.converged:
        step = (
            f"Raise model.max_reticulations: the most allowed, {cap}, has probability "
            f"{share(probability)}, and more were not considered."
        )
        found = replace(found, advice=(*found.advice, step))
    return _with_warnings(found, result)
