"""Input that does not go together is refused before anything is compiled."""

import subprocess
import sys

import numpy as np
import pytest
import yaml

import msnc
from msnc.config import dump_config, load_config
from msnc.likelihoods.packing import unpack_network
from msnc.methods.bayes.sequences.problem import prepare
from msnc.methods.bayes.sequences.start import start_positions
from msnc_kernels import log_density
from msnc_kernels.state.genealogy import as_gene_trees

LOCI = """4 8
A ACGTACGT
B ACGTACGA
C ACGAACTA
D TCGAAGTA
2 4
A ACGT
C AC-R
1 4
B ACGT
"""
NETWORK = "(((A,(B)#H1),(#H1,C)),D);"


@pytest.fixture
def config(write):
    def config(**sections):
        data = {"alignments": str(write("loci.phy", LOCI))} | sections.pop("data", {})
        return {"data": data, "seed": 1, **sections}

    return config


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"network": {"start": "((A,B),(C,Dd));"}}, "without data: Dd .*'D'.*lacks .*: D"),
        ({"network": {"start": NETWORK}, "model": {"max_reticulations": 0}}, "has 1 reticul"),
        (
            {"network": {"start": NETWORK}, "data": {"outgroup": "A"}},
            "A is not a child of the root",
        ),
        ({"network": {"start": NETWORK, "hybrids": ["C"]}}, "just above the hybrid C"),
        ({"network": {"hybrids": ["b"]}}, "no species is called b .*'B'"),
        ({"network": {"hybrids": ["D"]}, "data": {"outgroup": "D"}}, "D is the outgroup"),
        ({"network": {"hybrids": ["A", "B"]}, "model": {"max_reticulations": 1}}, "names 2"),
        ({"model": {"ploidy": [1, 0.5]}}, "2 numbers for 3 loci"),
        ({"model": {"ploidy": {"mito": 0.25}}}, "no locus is called mito"),
        ({"model": {"kappa": 2}}, "model.kappa has no effect without model.substitution: HKY"),
        ({"model": {"theta": "perbranch"}}, "did you mean 'per-branch'"),
        ({"model": {"theta": 0.01}, "prior": {"psi": 0.1}}, "prior.psi has no effect"),
        ({"model": {"substitution": "HKY", "frequencies": [1, 1, 1, 1]}}, "must sum to 1"),
        ({"model": {"substitution": "GTR", "exchangeabilities": [1, 2]}}, "list of 6 numbers"),
        ({"prior": {"psi": {"distribution": "Beta"}}}, "prior.psi: Beta needs"),
        ({"prior": {"speciation_rate": 10}}, "without prior.network: birth-hybridization"),
        ({"prior": {"diameter": {"distribution": "Uniform"}}}, "with bounds"),
        ({"data": {"generation_time": 5}}, "needs mutation_rate"),
    ],
)
def test_conflicts_are_named(config, sections, message):
    with pytest.raises(msnc.InputError, match=message):
        prepare(load_config(config(**sections)))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"data": {"alignments": "nowhere.phy"}}, "nowhere.phy"),
        ({"mcmc": {"chain": 2}}, "did you mean 'chains'"),
        ({"data": {"species_map": {"X": ["A", "B"], "Y": ["C"]}}}, "D"),
        ({"network": {"start": "(((A,#H2)#H1,B),((#H1)#H2,(C,D)));"}}, "cycl"),
    ],
)
def test_the_command_exits_with_2_before_importing_jax(config, write, sections, message):
    path = write("config.yaml", yaml.safe_dump(config(**sections)))
    command = [sys.executable, "-X", "importtime", "-m", "msnc", "run", path]
    process = subprocess.run(command, capture_output=True, text=True)
    errors = process.stderr.partition("error: ")[2]
    assert (process.returncode, process.stdout) == (2, "")
    assert message in errors
    assert "Traceback" not in process.stderr
    assert " jax\n" not in process.stderr
    assert not (path.parent / "results").exists()


def test_earlier_results_are_not_overwritten(config, write, tmp_path):
    earlier = write("out/summary.json", "earlier")
    with pytest.raises(msnc.InputError, match=r"already holds summary\.json"):
        msnc.run(config(), output=tmp_path / "out")
    assert earlier.read_text() == "earlier"


def test_two_species_with_an_outgroup_can_only_be_a_tree(config, write):
    pair = {"alignments": str(write("pair.phy", "2 4\nA ACGT\nB ACGA\n")), "outgroup": "B"}
    starts = start_positions(prepare(load_config(config(data=pair))), 3)
    assert [len(unpack_network(s.network, ("A", "B")).reticulations) for s in starts] == [0, 0, 0]


def test_several_outgroups_need_room_for_reticulations_to_cross_the_root(config):
    one = {"reticulations": {"distribution": "DiscreteUniform", "low": 1, "high": 1}}
    problem = prepare(load_config(config(data={"outgroup": ["C", "D"]}, prior=one)))
    with pytest.raises(msnc.InputError, match="could not reach every network"):
        start_positions(problem, 1)
    with pytest.raises(msnc.InputError, match="every species is an outgroup"):
        start_positions(prepare(load_config(config(data={"outgroup": list("ABCD")}))), 1)


VARIANTS = [
    {"data": {"outgroup": ["B", "D"]}},
    {},
    {"data": {"outgroup": "B"}, "network": {"hybrids": ["A", "C"]}},
    {"network": {"start": "(((A:1,(B:1)#H1:0::0.4):1,(#H1:0,C:1):1):1,D:3);"}},
    {"network": {"start": "(((A:1,(B:1)#H1:1):1,(#H1:7,C:1):1):1,D:1);", "fixed_topology": True}},
    {
        "model": {"substitution": "GTR", "site_rates": "gamma", "theta": "per-branch"},
        "prior": {
            "reticulations": {"distribution": "DiscreteUniform", "low": 2, "high": 3},
            "root_height": {"distribution": "Uniform", "low": 5, "high": 6},
        },
    },
    {"prior": {"network": "wen-nakhleh"}, "model": {"ploidy": {"loci-2": 0.25}}},
    {"prior": {"network": "birth-hybridization", "speciation_rate": 20}, "model": {"theta": 0.1}},
]


@pytest.mark.parametrize("sections", VARIANTS)
def test_the_completed_config_is_its_own_completion(config, write, sections):
    completed = prepare(load_config(config(**sections))).config
    again = prepare(load_config(write("again.yaml", dump_config(completed))))
    assert (again.config, again.default_priors) == (completed, ())


@pytest.mark.xdist_group("starts")
@pytest.mark.parametrize("sections", VARIANTS)
def test_starts_differ_and_have_positive_density(config, sections):
    import jax

    from msnc.methods.bayes.sequences.start import build_model
    from msnc_kernels.state.network import is_valid

    problem = prepare(load_config(config(**sections)))
    model, positions = build_model(problem), start_positions(problem, 6)

    @jax.jit
    def check(at):
        trees = as_gene_trees(at.lineages)
        density = log_density(at.network, trees, problem.divergence.species, at.theta).sum()
        return is_valid(at.network) & model.allows(at.network), density + model.log_prior(at)

    for position in positions:
        is_allowed, log_posterior = check(position)
        assert is_allowed and np.isfinite(log_posterior)
    networks = [unpack_network(position.network, problem.data.species) for position in positions]
    assert len(set(networks)) == 6
    if not sections:
        assert [len(network.reticulations) for network in networks] == [0, 1, 2] * 2
