"""Import paths, signatures and behaviour of the Python interface. ``api.json`` is the table."""

import inspect
import json
import math
import subprocess
import sys
from dataclasses import FrozenInstanceError, asdict, replace
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, get_type_hints

import jax
import numpy as np
import pytest
from numpyro.distributions import Normal
from numpyro.infer.mcmc import MCMCKernel

import msnc
import msnc_kernels
from msnc.config import DataConfig, load_config  # the only ways to an argument for read_loci
from msnc.gene_trees import parse_gene_trees
from msnc.likelihoods import likelihood_of
from msnc.loci import IUPAC, Loci, Locus
from msnc.packing import (
    edge_slots,
    node_slots,
    pack_gene_trees,
    pack_network,
    pack_species,
    unpack_network,
)
from msnc.readers import gene_trees_from, read_loci, read_network
from msnc.scoring import score_alignments
from msnc.simulate import sampled_individuals, simulate_gene_trees
from msnc_kernels import topologies
from tests.contract.stored import STUDY

pytestmark = pytest.mark.xdist_group("contract")

API = json.loads(Path(__file__).with_name("api.json").read_text("utf-8"))

NETWORK = "((A:0.02,(B:0.01)#H1:0.01::0.7):0.01,(#H1:0.01::0.3,C:0.02):0.01);"
TREES = ["((a:0.025,b:0.025):0.01,c:0.035);", "(b:0.022,c:0.022);"]
TIPS = [("a", "b", "c"), ("b", "c")]
SPECIES_OF = {"a": "A", "b": "B", "c": "C"}
ALIGNMENTS = {"alignments": STUDY / "loci.phy", "species_map": STUDY / "imap.txt"}

IN_COALESCENT_UNITS = "((A,(B)#H1:::0.7):1,(#H1:::0.3,C):1);"
LOG_CHANCE_OF_AB = math.log(0.7 * (1 - 2 / 3 / math.e) + 0.3 / 3 / math.e)


def signature_from(text):
    """The signature that ``(a, *, b=1)`` spells."""
    return inspect.signature(eval(f"lambda {text[1:-1]}: None", {}))


def broken_calls(released, function):
    """How calls that suited the `released` signature would now fail, or mean something else."""
    old, new = signature_from(released).parameters, inspect.signature(function).parameters
    for place, (name, was) in enumerate(old.items()):
        if was.kind is was.VAR_KEYWORD:
            if not any(now.kind is now.VAR_KEYWORD for now in new.values()):
                yield f"**{name} is gone"
        elif (now := new.get(name)) is None:
            yield f"{name} is gone"
        elif now.kind not in (was.kind, now.POSITIONAL_OR_KEYWORD):
            yield f"{name} is now {now.kind.description}"
        elif was.kind is was.POSITIONAL_OR_KEYWORD and list(new).index(name) != place:
            yield f"{name} has moved"
        elif was.default is not was.empty and now.default != was.default:
            yield f"{name} no longer defaults to {was.default!r}"
    for name, now in new.items():
        is_optional = now.default is not now.empty or now.kind in (
            now.VAR_POSITIONAL,
            now.VAR_KEYWORD,
        )
        if name not in old and not is_optional:
            yield f"{name} is new and has no default"


@pytest.mark.parametrize(
    ("function", "is_compatible"),
    [
        (lambda a, b=1, *, c=2: None, True),
        (lambda a=0, b=1, more=0, c=2, *, most=0: None, True),
        (lambda a, *, c=2: None, False),
        (lambda first, b=1, *, c=2: None, False),
        (lambda a, more=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda a, b=1, *, c=3: None, False),
        (lambda a, b=1, *, c: None, False),
        (lambda a, b=1, *, c=2, more: None, False),
    ],
)
def test_a_signature_may_only_gain_options(function, is_compatible):
    assert (not list(broken_calls("(a, b=1, *, c=2)", function))) == is_compatible


@pytest.fixture(scope="module")
def kernel():
    network = {"start": "((A,(B)#H1),(#H1,C));", "fixed_topology": True}
    return msnc.network_kernel({"data": ALIGNMENTS, "network": network, "seed": 1})


@pytest.fixture(scope="module")
def instances(kernel):
    """One of each released class, as the released functions return them."""
    network = msnc.Network.from_newick(NETWORK)
    loci = read_loci(DataConfig(**ALIGNMENTS))
    return {
        "CircuitArrays": laid_out("topology").surface.arrays(),
        "Comparison": msnc.compare(network, network),
        "Edge": network.edges[0],
        "GeneTree": parse_gene_trees(TREES[0])[0],
        "GeneTreeArrays": pack_gene_trees(TREES, TIPS),
        "Loci": loci,
        "Locus": loci.loci[0],
        "Network": read_network(NETWORK),
        "NetworkArrays": pack_network(network),
        "NetworkKernel": kernel,
        "Result": msnc.load(STUDY / "bayes-fixed"),
        "Score": msnc.score(IN_COALESCENT_UNITS, ["((A,B),C);"]),
        "Simulation": msnc.simulate(network, theta=0.01, loci=1, sites=1, seed=1),
        "TripletArrays": laid_out("pseudo").surface.arrays(16),
    }


def laid_out(kind):
    likelihood = likelihood_of(gene_trees_from(["((A,B),C);"]), kind)
    # The manual names no module for the class of a draft.
    draft = get_type_hints(likelihood.surface)["draft"].from_network(
        msnc.Network.from_newick(IN_COALESCENT_UNITS), ("A", "B", "C")
    )
    return SimpleNamespace(draft=draft, surface=likelihood.surface(draft=draft))


@pytest.mark.parametrize("module", API["modules"])
def test_names_are_where_they_were(module):
    found = import_module(module)
    assert [name for name in API["modules"][module] if not hasattr(found, name)] == []


@pytest.mark.parametrize("package", [msnc, msnc_kernels], ids=["msnc", "msnc_kernels"])
def test_a_star_import_gives_what_it_gave(package):
    assert set(API["modules"][package.__name__]) <= set(package.__all__)


@pytest.mark.parametrize("path", API["functions"])
def test_functions_take_what_they_took(path):
    module, _, name = path.rpartition(".")
    function = getattr(import_module(module), name)
    if inspect.ismodule(function):
        function = function.__call__
    assert list(broken_calls(API["functions"][path], function)) == []


@pytest.mark.parametrize("name", API["classes"])
def test_classes_have_what_they_had(name, instances):
    released, instance = API["classes"][name], instances[name]
    for module, names in API["modules"].items():
        if name in names:
            assert type(instance) is getattr(import_module(module), name)
    assert list(broken_calls(released["parameters"], type(instance))) == []
    assert [x for x in released["attributes"] if not hasattr(instance, x)] == []
    for method, signature in released["methods"].items():
        assert list(broken_calls(signature, getattr(instance, method))) == [], method
    if "tuple" in released:  # one more field would break unpacking
        assert list(instance._fields) == released["tuple"]


def in_a_new_interpreter(*lines):
    done = subprocess.run([sys.executable, "-c", "\n".join(lines)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "first",
    ["msnc.simulate", "import msnc.simulate", "from msnc.simulate import simulate_gene_trees"],
)
def test_simulate_is_a_function_and_a_module_however_it_is_first_met(first):
    in_a_new_interpreter(
        "import msnc",
        first,
        "assert callable(msnc.simulate) and callable(msnc.simulate.simulate_gene_trees)",
        "from msnc.simulate import sampled_individuals",
        "from msnc import simulate",
        "assert simulate('(A:1,B:1);', theta=1, loci=1, sites=1, seed=1).gene_trees",
    )


def test_no_import_hides_a_released_name():
    """Importing a submodule sets the attribute of that name on its package."""
    uses = [f"{module}.{name}" for module, names in API["modules"].items() for name in names]
    functions = [path for path in API["functions"] if path != "msnc.simulate"]
    in_a_new_interpreter(
        "import contextlib, importlib, inspect, pkgutil",
        *(f"import {module}" for module in API["modules"]),
        *uses,
        "for package in (msnc, msnc_kernels):",
        "    for found in pkgutil.walk_packages(package.__path__, package.__name__ + '.'):",
        "        if not found.name.endswith('.__main__'):",
        "            with contextlib.suppress(ModuleNotFoundError):  # needs an extra",
        "                importlib.import_module(found.name)",
        *uses,
        *(f"assert callable({x}) and not inspect.ismodule({x}), {x!r}" for x in functions),
        "assert callable(msnc.simulate)",
    )


def test_networks():
    network = msnc.Network.from_newick("((C,#H7:::0.3),((B)#H7,A));")
    assert network.to_newick() == "((A,(B)#H1:::0.7),(#H1:::0.3,C));"
    assert network.topology == "((A,(B)#H1),(#H1,C));"
    timed = read_network(NETWORK)
    assert timed.is_isomorphic(network)
    assert timed.species == ("A", "B", "C")
    assert timed.heights()[timed.root] == pytest.approx(0.03)
    (hybrid,) = timed.reticulations
    assert sorted(edge.gamma for edge in timed.edges if edge.child == hybrid) == [0.3, 0.7]
    assert replace(timed, root_theta=0.5).root_theta == 0.5
    assert replace(timed.edges[0], theta=0.5).theta == 0.5
    assert {timed, read_network(NETWORK)} == {timed}
    assert "<svg" in timed._repr_svg_()
    with pytest.raises(FrozenInstanceError):
        timed.root_theta = 1


def test_bad_input_raises_input_error(tmp_path):
    for call, argument in (
        (msnc.Network.from_newick, "((A,B);"),
        (msnc.load, tmp_path),
        (msnc.summarize, tmp_path),
        (msnc.run, {"data": {}}),
        (parse_gene_trees, "((a:1,b:2):1,c:5);"),
    ):
        with pytest.raises(msnc.InputError):
            call(argument)


def test_compare():
    found = asdict(msnc.compare("((A,(B)#H1),(#H1,C));", "((A,B),C);"))
    known = {"isomorphic": False, "softwired_cluster": 0.25, "nakhleh": 3, "robinson_foulds": None}
    assert known.items() <= found.items()


@pytest.mark.parametrize("kind", ["topology", "pseudo"])
def test_score_and_the_same_from_arrays(kind):
    found = msnc.score(IN_COALESCENT_UNITS, ["((A,B),C);"], likelihood=kind)
    assert found.total == pytest.approx(LOG_CHANCE_OF_AB)
    assert found.log_values == (None if kind == "pseudo" else (found.total,))

    problem = laid_out(kind)
    lengths = np.array([edge.length for edge in problem.draft.edges])
    inheritance = np.array([edge.inheritance for edge in problem.draft.edges])
    if kind == "topology":
        kernel, arrays = topologies.log_topology_likelihood, problem.surface.arrays()
    else:
        kernel, arrays = topologies.log_pseudo_likelihood, problem.surface.arrays(len(lengths))
    assert jax.jit(kernel)(arrays, lengths, inheritance) == pytest.approx(LOG_CHANCE_OF_AB)


def test_gene_trees_from():
    data = gene_trees_from(["(a,b,(c,(d,o)40)95);"], outgroup="o", collapse_below=70)
    assert data.loci[0].trees[0].to_newick() == "((d,c,(a,b)95),o);"


def test_ete3_trees_go_out_and_in():
    pytest.importorskip("ete3")
    major = msnc.to_ete3(read_network(NETWORK), major_tree=True)
    assert major.get_distance("A", "B") == pytest.approx(0.04)
    assert msnc.compare(major, "((A,B),C);").isomorphic
    found = msnc.score(IN_COALESCENT_UNITS, [msnc.to_ete3("((A,B),C);")])
    assert found.total == pytest.approx(LOG_CHANCE_OF_AB)


def test_packing_and_the_density():
    network = msnc.Network.from_newick(NETWORK)
    arrays, species = pack_network(network, 2), pack_species(network, TIPS, SPECIES_OF)
    trees = pack_gene_trees(parse_gene_trees("\n".join(TREES)), TIPS)
    assert unpack_network(arrays, network.species).is_isomorphic(network)
    assert arrays.height[node_slots(network, 2)[network.root]] == pytest.approx(0.03)
    assert len(set(edge_slots(network, 2))) == len(network.edges)
    density = jax.jit(msnc_kernels.log_density)(arrays, trees, species, 0.01)
    assert density.dtype == np.float64
    assert density.tolist() == pytest.approx([8.24, 3.6943], abs=1e-4)


def test_the_likelihood_of_alignments():
    def locus(name, **rows):
        return Locus(name, tuple(rows), [[IUPAC.index(x) for x in row] for row in rows.values()])

    assert IUPAC == "-ACMGRSVTWYHKDBN"
    both = locus("one", a="ACGT", b="ACGT", c="ACRC"), locus("two", b="GGN", c="GAT")
    known = pytest.approx([-10.0879, -8.4539], abs=1e-4)
    assert score_alignments(Loci(both, ("A", "B", "C"), SPECIES_OF), TREES).tolist() == known

    @jax.jit
    def under_hky(patterns, trees):
        return msnc_kernels.log_likelihood(patterns, trees, msnc_kernels.hky(1.0, np.full(4, 0.25)))

    patterns = msnc_kernels.site_patterns([locus.states for locus in both])
    assert under_hky(patterns, pack_gene_trees(TREES, TIPS)).tolist() == known


def test_a_simulation_is_written_and_read_back(tmp_path):
    network = msnc.Network.from_newick(NETWORK)
    settings = {"theta": 0.01, "loci": 2, "individuals": {"A": 2, "B": 1, "C": 1}, "seed": 1}
    simulation = msnc.simulate(network, sites=20, **settings)
    assert simulation.loci.loci[0].states.shape == (4, 20)
    assert simulation.locus_rates == (1, 1)
    assert [tree.num_samples() for tree in simulate_gene_trees(network, **settings)] == [4, 4]
    names = sampled_individuals(network, settings["individuals"])
    assert sorted(names) == sorted(parse_gene_trees(simulation.gene_trees[0])[0].tips)
    simulation.write(tmp_path)
    loci = read_loci(load_config(tmp_path / "config.yaml").data)
    assert type(loci) is type(simulation.loci) is Loci
    assert np.array_equal(loci.loci[0].states, simulation.loci.loci[0].states)


def test_a_result_is_its_folder_and_a_plain_summary():
    folder = STUDY / "ml"
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    loaded = msnc.load(str(folder))
    assert (loaded.folder, type(loaded.summary), loaded.summary) == (folder, dict, summary)
    assert json.loads(json.dumps(loaded.summary)) == summary
    made = msnc.Result(folder, summary)
    assert (made, made.network, made.describe()) == (loaded, loaded.network, loaded.describe())
    assert "<svg" in made._repr_svg_()
    with pytest.raises(msnc.InputError):
        _ = made.trace


def test_the_kernel_takes_a_prior_of_the_users(kernel):
    """As in the notebook, but only traced, which spares compiling it."""
    asked = []

    class Calibrated(NamedTuple):
        base: Any
        root: Normal

        def log_prob(self, network, parameters):
            asked.append(network)
            return self.base.log_prob(network, parameters) + self.root.log_prob(network.root_height)

    prior = Calibrated(kernel.posterior.network_prior, Normal(0.036, 0.002))
    own = msnc_kernels.NetworkKernel(replace(kernel.posterior, network_prior=prior), kernel.start)
    assert isinstance(own, MCMCKernel)

    def draw(key):
        state = own.sample(own.init(key, 10, None, (), {}), (), {})
        return getattr(state, own.sample_field).network.root_height

    assert jax.eval_shape(draw, jax.random.key(1)).shape == ()
    assert asked
