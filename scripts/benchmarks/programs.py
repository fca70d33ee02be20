"""Timed runs of msnc, BPP and PhyloNet, each in its own process."""

import re
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import msnc
from msnc._util.statistics import ess, scalars
from msnc.config import load_config
from msnc.data.loci import IUPAC
from msnc.readers import read_loci
from scripts.benchmarks.cases import Case
from scripts.benchmarks.data_sets import DataSet
from scripts.benchmarks.usage import timed, timed_run


@dataclass(frozen=True)
class Run:
    """`seconds` are CPU time with warm-up. For msnc they leave out `compiling` and `other`.

    `means` are posterior means with their Monte Carlo errors.
    """

    ess: dict[str, float]
    seconds: float
    megabytes: float
    compiling: float = 0.0
    other: float = 0.0
    sweeps: int = 0
    means: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def total(self) -> float:
        return self.seconds + self.compiling + self.other

    def rate(self, name: str | None = None) -> float:
        """ESS per CPU second, of one quantity or of the slowest."""
        return (self.ess[name] if name else min(self.ess.values())) / self.seconds


def _ess(draws: dict[str, np.ndarray]) -> dict[str, float]:
    return {name: ess(np.atleast_2d(values)) for name, values in draws.items() if np.ptp(values)}


def run_msnc(
    config: dict[str, Any], folder: Path, python: str = sys.executable
) -> tuple[Run, msnc.Result]:
    result, total, megabytes = timed_run(config, folder, python)
    draws = scalars(result.trace["posterior"])
    draws["log_likelihood"] = result.trace["sample_stats"]["log_likelihood_total"].values
    cpu, sweeps = result.summary["cpu_seconds"], result.summary["sweeps"]
    run = Run(
        ess=_ess(draws),
        seconds=cpu["warmup"] + cpu["sampling"],
        megabytes=megabytes,
        compiling=cpu["compile"],
        other=total - sum(cpu.values()),
        sweeps=result.summary["chains"] * (sweeps["warmup"] + sweeps["sampling"]),
    )
    return run, result


def run_bpp(
    program: Path,
    data: DataSet,
    newick: str,
    folder: Path,
    *,
    seed: int,
    burnin: int,
    draws: int,
    theta: tuple[float, float] = (2, 100),
    root: tuple[float, float] = (2, 100),
    rough: bool = False,
) -> Run:
    """One theta on a network in BPP's Newick. Priors are a gamma's shape and rate.

    The model is JC69 or, if `rough`, HKY with gamma rates by site and by locus. BPP then gives each
    locus its own kappa, frequencies and alpha, whose ESS does not count.
    """
    sizes = Counter((data.folder / "imap.txt").read_text().split()[1::2])
    # BPP wants each individual's tag after a caret.
    loci = re.sub(r"(?m)^(?=[A-Za-z][^\s^]*\s)", "^", (data.folder / "loci.phy").read_text())
    (folder / "bpp.phy").write_text(loci)
    counts = " ".join(map(str, sizes.values()))
    settings = {
        "seed": seed,
        "seqfile": "bpp.phy",
        "Imapfile": data.folder / "imap.txt",
        "jobname": "bpp",
        "species&tree": f"{len(sizes)} {' '.join(sizes)}\n  {counts}\n  {newick}",
        "usedata": 1,
        "nloci": len(re.findall(r"(?m)^ *\d+ +\d+ *$", loci)),
        "cleandata": 0,
        "model": "JC69",
        "clock": 1,
        "thetamodel": "linked-all",
        "thetaprior": "gamma {:g} {:g}".format(*theta),
        "tauprior": "gamma {:g} {:g}".format(*root),
        "phiprior": "1 1",
        "finetune": 1,
        "print": "1 0 0 0",
        "burnin": burnin,
        "sampfreq": 1,
        "nsample": draws,
    }
    if data.alignments.get("unphased"):
        settings["phase"] = " ".join("1" * len(sizes))
    if rough:
        settings |= {"model": "HKY", "alphaprior": "1 1 4", "locusrate": "1 0 0 5 iid"}
    (folder / "bpp.ctl").write_text("".join(f"{key} = {x}\n" for key, x in settings.items()))
    seconds, megabytes = timed([str(program.resolve()), "--cfile", "bpp.ctl"], folder)
    header, *lines = (folder / "bpp.mcmc.txt").read_text().splitlines()
    columns = dict(zip(header.split()[1:], np.loadtxt(lines).T[1:], strict=True))
    return Run(_ess(columns), seconds, megabytes, sweeps=burnin + draws)


def _nexus(case: Case, command: str) -> str:
    data = read_loci(load_config(case.config(fixed=False, seed=0)).data)
    lines = [
        "#NEXUS\nBEGIN DATA;",
        f"Dimensions ntax={len(data.species_of)} nchar={sum(locus.sites for locus in data.loci)};",
        'Format datatype=dna symbols="ACGT" missing=? gap=-;\nMatrix',
    ]
    for number, locus in enumerate(data.loci):
        lines.append(f"[locus{number}, {locus.sites}]")
        for name, states in zip(locus.individuals, locus.states, strict=True):
            lines.append(f"{name} {''.join(IUPAC[state] for state in states)}")
    members = (
        ",".join(i for i, s in data.species_of.items() if s == name) for name in data.species
    )
    taxa = "; ".join(f"{name}:{names}" for name, names in zip(data.species, members, strict=True))
    return "\n".join([*lines, ";\nEND;\nBEGIN PHYLONET;", f"{command} -tm <{taxa}>;", "END;\n"])


def run_phylonet(jar: Path, case: Case, folder: Path, *, seed: int, iterations: int) -> Run:
    """MCMC_SEQ with its own priors, the only ones it has; a fifth of the chain is burn-in."""
    command = f"MCMC_SEQ -cl {iterations} -bl {iterations // 5} -sf 100 -sd {seed} -pl 1"
    (folder / "run.nex").write_text(_nexus(case, command))
    seconds, megabytes = timed(["java", "-jar", str(jar.resolve()), "run.nex"], folder)
    samples = re.findall(r"(?m)^\[([\d.E-]+)\](\(.*;)$", (folder / "output.txt").read_text())
    samples = samples[iterations // 500 : iterations // 100]
    draws = {
        "theta": np.array([float(theta) for theta, _ in samples]),
        "root_height": np.array([_root_height(newick) for _, newick in samples]),
    }
    return Run(_ess(draws), seconds, megabytes, sweeps=iterations)


def _root_height(newick: str) -> float:
    return max(msnc.Network.from_newick(newick).heights() or ())
