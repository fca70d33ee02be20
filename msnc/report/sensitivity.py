"""What other priors would do to the supports, in words."""

import json
from typing import Any

from msnc.config import Distribution
from msnc.report.phrases import lineage, names, share, with_error
from msnc.results.posterior import NetworkPosterior
from msnc.results.sensitivity import Claim, OtherPrior
from msnc.results.stored import MethodResult

# A support that moves by less is not worth a sentence.
_NOTABLE_SHIFT, _MOST_SENTENCES = 0.2, 3


def claim_text(claim: Claim) -> str:
    if claim.recipient is None:
        return "any reticulation"
    if claim.parents is None:
        return f"{lineage(claim.recipient)} as a hybrid"
    first, second = (names(sister) if sister else "no sampled species" for sister in claim.parents)
    return f"{lineage(claim.recipient)} as a hybrid from beside {first}, and beside {second}"


def prior_text(other: OtherPrior) -> str:
    """As the keys of a config."""

    def value(given: Any) -> str:
        if given is None or given is False:
            return json.dumps(given)
        return str(Distribution.model_validate(given) if isinstance(given, dict) else given)

    return ", ".join(f"{key}: {value(x)}" for key, x in other.prior.items())


def _named(other: OtherPrior) -> str:
    key = next(iter(other.prior))
    return f"prior.{prior_text(other.replace(prior={key: other.prior[key]}))}"


def deciding_sentences(result: MethodResult) -> list[str]:
    """Those of `sensitivity_sentences` in which a support crosses one half."""
    return [text for text, decides in _sentences(result).items() if decides]


def sensitivity_sentences(result: MethodResult) -> list[str]:
    return list(_sentences(result))


def _sentences(result: MethodResult) -> dict[str, bool]:
    """Each with whether the prior decides. A run that has not converged claims nothing."""
    if not (isinstance(result, NetworkPosterior) and result.sensitivity and result.converged):
        return {}
    claims, priors = result.sensitivity.claims, result.sensitivity.priors
    shifts = [
        (abs(support - claim.support), claim, with_error(support, error), support, other)
        for other in priors
        for claim, support, error in zip(
            claims, other.supports or (), other.mcse or (), strict=False
        )
    ]
    found: dict[tuple[str, ...], tuple[str, bool]] = {}
    for shift, claim, text, support, other in sorted(shifts, key=lambda x: -x[0]):
        if shift >= _NOTABLE_SHIFT and not result.prior_only:
            decides = (support > 0.5) != (claim.support > 0.5)
            sentence = (
                f"The prior {'decides' if decides else 'matters'}: the support for "
                f"{claim_text(claim)} is {share(claim.support)}, "
                f"but would be {text} with {_named(other)}."
            )
            found.setdefault(tuple(claim.recipient or ()), (sentence, decides))
    sentences = [sentence for sentence, _ in found.values()][:_MOST_SENTENCES]
    if shifts and not sentences and not result.prior_only:
        count, most = sum(not x.unreliable for x in priors), max(shift for shift, *_ in shifts)
        most += max(error for other in priors for error in other.mcse or ())
        sentences.append(
            f"Under {count} other prior{'s' * (count > 1)}, the supports of the main reticulations "
            f"move by about {max(most, 0.01):.2f} at most."
        )
    if unknown := [_named(other) for other in priors if other.unreliable]:
        more = f", nor {len(unknown) - 2} more in the report" * (len(unknown) > 2)
        sentences.append(
            f"These draws cannot tell what {' or '.join(unknown[:2])} would give{more}; "
            "a fresh run can."
        )
    deciding = dict(found.values())
    return {sentence: deciding.get(sentence, False) for sentence in sentences}
