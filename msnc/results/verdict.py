"""Whether to believe a result, and what to do next.

A spread of probabilities has two causes that call for opposite remedies: chains that have not
converged need more time, and data that do not decide need more data.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

from msnc.results.estimates import NEAR_TIE, rivals
from msnc.results.phrases import factor, lineage, names, share
from msnc.results.stored import best_network

SETTLED = 0.95
NOTABLE = 0.1
# Chains that differ by this much in the probability of a topology are not merely noisy.
_APART = 0.5
_MOST_DOUBTS = 4


@dataclass(frozen=True)
class Verdict:
    state: Literal["not converged", "undecided", "clear", "estimate", "prior only"]
    headline: str
    reasons: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    misfit: bool = False


def direction_is_open(event: dict[str, Any]) -> bool:
    either = event["support"] + event["reverse_support"]
    return event["reverse_support"] > (1 - SETTLED) * either


def _not_converged(summary: dict[str, Any]) -> Verdict:
    checks = summary["diagnostics"]
    problems = "; ".join(checks["problems"])
    reasons = [
        f"{problems[:1].upper()}{problems[1:]}.",
        "This is about the run, not the data: they may yet give a clear answer.",
    ]
    advice = [
        {
            "max_time": "Raise mcmc.max_time and run again with --resume.",
            "draws": "Raise or leave out mcmc.draws, and run again with --resume.",
        }.get(checks["stopped_by"], "The run was interrupted; run it again with --resume.")
    ]
    if checks["chain_disagreement"]["topology"] >= _APART and summary["draws"] >= 100:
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


def _open_questions(summary: dict[str, Any]) -> list[str]:
    best = summary["topologies"][0]["probability"]
    if best >= SETTLED:
        return []
    if "events" not in summary:
        return [f"which topology is right (the best has probability {share(best)})"]
    counts, events, questions = list(summary["reticulations"].values()), summary["events"], []
    sure = sum(event["support"] >= SETTLED for event in events)
    doubtful = [e for e in events if (0 if e["node"] else 2 * NOTABLE) <= e["support"] < SETTLED]
    if (doubtful or sum(counts[sure + 1 :]) > 0.5) and sum(counts[: sure + 1]) > 1 - SETTLED:
        what = "a further reticulation" if sure else "any reticulation"
        questions.append(f"whether there is {what} (probability {share(sum(counts[sure + 1 :]))})")
    elif not doubtful and sum(counts[sure + 1 :]) > 0.5:
        questions.append(f"where {'another' if sure else 'the'} reticulation lies")
    for event in doubtful:
        who, support = lineage(event["recipient"]), share(event["support"])
        if event["support"] + event["reverse_support"] >= SETTLED and direction_is_open(event):
            questions.append(f"whether {who} received genes or gave them (support {support})")
        elif event["recipient_support"] >= SETTLED:
            questions.append(f"which the parents of {who} are")
        else:
            questions.append(
                f"whether {who} is a hybrid (probability {share(event['recipient_support'])})"
            )
    questions += [
        f"whether {names(clade['species'])} form a clade (support {share(clade['support'])})"
        for clade in summary["clades"]
        if clade["in_best"] and clade["support_either_parent"] < SETTLED
    ]
    return list(dict.fromkeys(questions))


def _converged(summary: dict[str, Any]) -> Verdict:
    checks, best = summary["diagnostics"], summary["topologies"][0]["probability"]
    run = (
        f"{summary['chains']} x {summary['sweeps']['sampling']} sweeps, least ESS "
        f"{min(checks['ess'].values()):.0f}, largest R-hat {max(checks['rhat'].values()):.3f}."
    )
    if summary["prior_only"]:
        return Verdict("prior only", "Converged.", (run,))
    if summary.get("fixed_topology"):
        return Verdict("clear", "Converged. The topology was given, not tested.", (run,))
    evidence = (summary.get("reticulation_evidence") or {}).get("any_against_none")
    against = [f"Bayes factor for any reticulation against none: {factor(evidence)}."]
    against = against if evidence else []
    if questions := _open_questions(summary):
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
    if not best_network(summary).reticulations and len(summary["reticulations"]) > 1:
        reasons.append("It is a tree. That does not rule out gene flow too weak to show.")
    return Verdict("clear", "Converged, and the data support one network.", tuple(reasons))


def _estimate(summary: dict[str, Any]) -> Verdict:
    if summary.get("fixed_topology"):
        return Verdict("estimate", "The topology was given, not tested.")
    support = "" if summary.get("bootstrap") else ", with no measure of its support"
    reasons, advice = [], []
    if count := len(rivals(summary)):
        reasons.append(
            f"The data do not decide between it and at least {count} more, whose fit is within "
            f"{NEAR_TIE:g} units of log likelihood."
        )
    if summary["method"] == "fastnet":
        advice.append("See whether method: mpl, or another fastnet.subproblem_size, agrees.")
    elif summary["method"] != "distance":
        advice.append("See whether another seed finds the same network.")
        advice += ["Set search.bootstrap to measure support."] if support else []
    elif best_network(summary).reticulations:
        reasons.append("Distances tell neither the time of a reticulation nor each parent's share.")
    if best_network(summary).reticulations:
        advice.append("To weigh a reticulation, run method: bayes on the few species around it.")
    headline = f"This is the best network found{support}."
    return Verdict("estimate", headline, tuple(reasons), tuple(advice))


def _with_warnings(found: Verdict, summary: dict[str, Any]) -> Verdict:
    reasons, advice = [*found.reasons, *summary.get("warnings", ())], list(found.advice)
    if summary.get("reticulation_evidence") and summary["converged"]:
        cap, probability = list(summary["reticulations"].items())[-1]
        if probability > 2 * NOTABLE and cap != "0":
            advice.append(
                f"Raise model.max_reticulations: the most allowed, {cap}, has probability "
                f"{share(probability)}, and more were not considered."
            )
    tests = (summary.get("predictive_check") or {}).get("tests", ())
    if failed := [test for test in tests if test["failed"]]:
        if found.state != "not converged":
            headline = f"{found.headline} However, the model does not fit the data."
            found = replace(found, headline=headline)
        titles = ", ".join(test["title"].lower() for test in failed)
        reasons.append(
            f"Data simulated from the fitted model differ from the real ones in {titles}. "
            "All results assume the model, and a misfit can look like gene flow."
        )
        # Mend the model of sites before asking for more reticulations.
        advice = [*dict.fromkeys(test["advice"] for test in reversed(failed)), *advice]
    return replace(found, reasons=tuple(reasons), advice=tuple(advice), misfit=bool(failed))


def verdict(summary: dict[str, Any]) -> Verdict:
    if summary["method"] != "bayes":
        return _with_warnings(_estimate(summary), summary)
    found = _converged(summary) if summary["converged"] else _not_converged(summary)
    if summary["prior_only"]:
        return replace(found, headline=f"The prior alone: the data were ignored. {found.headline}")
    return _with_warnings(found, summary)
