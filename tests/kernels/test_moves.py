"""Each move against a law that is known exactly: the quick part of scripts/verification."""

import numpy as np
import pytest

from msnc_kernels.moves.registry import MOVES
from msnc_kernels.samplers import gene_trees
from scripts.verification.catalogue import CHECKS, QUICK
from scripts.verification.draws import draw_positions
from scripts.verification.invariance import Invariance
from scripts.verification.mutants import MUTANTS
from scripts.verification.mutation import StaleMutantError, Without, run_mutant
from scripts.verification.report import check_row
from scripts.verification.sampler import BATCH, advance, build_model
from scripts.verification.sequences import simulate
from scripts.verification.significance import MOST_CHECKS, Result, paired


@pytest.mark.parametrize("name", QUICK)
def test_keeps_the_exact_law(name):
    result = QUICK[name]()
    assert result.passed, check_row(name, result)


def test_unused_thetas_do_not_drift():
    # No prior holds them, and once one underflows every stretch has a NaN ratio.
    check = QUICK["rate-against-time"]
    start = draw_positions(check.scenario, BATCH, 0)
    rng = np.random.default_rng(0)
    alignments = simulate(rng, check.scenario, start)
    run = advance(rng, build_model(check.scenario), check.transition, 5, start, alignments)
    unused = ~start.network.active
    np.testing.assert_array_equal(run.draws.theta[unused], start.theta[unused])


def test_every_move_has_a_quick_check():
    checks = [check for check in QUICK.values() if isinstance(check, Invariance)]
    covered = {move for check in checks for move in check.transition.moves}
    assert covered >= set(MOVES)


def test_the_checks_fit_the_family_wise_level():
    assert len(CHECKS) <= MOST_CHECKS


@pytest.mark.parametrize(
    ("shift", "factor", "passes"),
    [(0, 1, True), (0.2, 1, False), (0, 1.2, False), (np.nan, 1, False)],
)
def test_paired_test_sees_a_change_of_mean_or_spread(shift, factor, passes):
    before, after = np.random.default_rng(0).normal(size=(2, 4096))
    p_values = paired({"x": before}, {"x": shift + factor * after})
    assert Result(p_values=p_values).passed == passes


def test_every_mutant_has_a_check_and_a_place():
    assert {mutant.check for mutant in MUTANTS.values()} <= CHECKS.keys()
    for mutant in MUTANTS.values():
        if isinstance(mutant, Without):
            assert set(mutant.moves) <= {*MOVES, *gene_trees.MOVES, "heights", "edits"}
        else:
            with mutant.hooked(lambda: None):  # raises if the function is gone
                pass


def test_a_mutant_is_killed():
    mutant = MUTANTS["theta:theta:jacobian"]
    assert not run_mutant(mutant, CHECKS[mutant.check]).passed


def test_a_mutant_that_is_never_reached_is_an_error():
    with pytest.raises(StaleMutantError, match="no such factor"):
        run_mutant(Without("counts-small", ("flip",), "no such factor"), Result)
