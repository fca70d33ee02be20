"""The networks that the studies simulate on, in substitutions per site."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msnc
from msnc.simulate import Simulation, simulate

_NETWORKS = Path(__file__).with_name("networks")
# Wen and Nakhleh's Fig. 7 at s = 1, and their Fig. 3.
_FIGURE_7 = (
    "(((A:0.006)#H1:0.002::0.3,B:0.008):0.008,"
    "(((C:0.004,D:0.004):0.004,#H1:0.002::0.7):0.004,E:0.012):0.004);"
)
_FIGURE_3 = "((((B:0.004,C:0.004):0.004,D:0.008):0.004,E:0.012):0.004,A:0.016);"
_SIX_SPECIES = (
    "((((A:0.007,(B:0.003)#H1:0.004::0.7):0.009,(#H1:0.002::0.3,C:0.005):0.011):0.008,"
    "(D:0.009,(E:0.004)#H2:0.005::0.65):0.015):0.008,(#H2:0.003::0.35,F:0.007):0.025);"
)
_ABOVE_A_CLADE = (
    "((((A:0.004,B:0.004):0.004)#H1:0.004::0.7,C:0.012):0.012,"
    "((#H1:0.002::0.3,D:0.010):0.008,E:0.018):0.006);"
)
_TEN_SPECIES = (
    "(((((A:0.006,(B:0.003)#H1:0.003::0.7):0.008,(#H1:0.002::0.3,C:0.005):0.009):0.008,"
    "((D:0.004,E:0.004):0.005)#H2:0.013::0.6):0.012,((#H2:0.003::0.4,F:0.012):0.012,"
    "(G:0.01,(H:0.005)#H3:0.005::0.65):0.014):0.01):0.01,((#H3:0.002::0.35,I:0.007):0.013,J:0.02):0.024);"
)
_ROUGH: dict[str, Any] = {
    "kappa": 4,
    "frequencies": (0.3, 0.2, 0.2, 0.3),
    "alpha": 0.6,
    "locus_rate_shape": 5,
    "clock_spread": 0.3,
}


def _stored(name: str) -> str:
    return (_NETWORKS / f"{name}.nwk").read_text()


@dataclass(frozen=True)
class Design:
    newick: str
    loci: int
    scale: float = 1.0
    individuals: int = 1
    theta: float = 0.016
    sites: int = 500
    is_rough: bool = False

    @property
    def network(self) -> msnc.Network:
        network = msnc.Network.from_newick(self.newick)
        edges = (replace(edge, length=(edge.length or 0) * self.scale) for edge in network.edges)
        return replace(network, edges=tuple(edges))

    def simulate(self, seed: int) -> Simulation:
        return simulate(
            self.network,
            theta=self.theta,
            loci=self.loci,
            sites=self.sites,
            individuals=self.individuals,
            seed=seed,
            **(_ROUGH if self.is_rough else {}),
        )


DESIGNS = {
    f"s{scale:g}-{loci}": Design(_FIGURE_7, loci, scale)
    for scale in (1, 0.5, 0.25)
    for loci in (128, 32)
} | {
    "tree": Design(_FIGURE_3, 128),
    "six-species": Design(_SIX_SPECIES, 200),
    "above-a-clade": Design(_ABOVE_A_CLADE, 100, individuals=3),
    "ten-species": Design(_TEN_SPECIES, 50, individuals=3),
    "net-1280": Design(_FIGURE_7, 1280),
    "trees-20": Design(_stored("trees-20"), 1000, theta=0.01),
    "trees-50": Design(_stored("trees-50"), 1000, theta=0.01),
    "twenty": Design(_stored("twenty"), 200, theta=0.01),
    "twenty-rough": Design(_stored("twenty"), 200, theta=0.01, is_rough=True),
    "twelve-rough": Design(_stored("twelve"), 200, theta=0.01, is_rough=True),
    "wide": Design(_stored("wide"), 50, individuals=6, theta=0.01),
    "uneven-net": Design(_stored("uneven-net"), 200, theta=0.008, sites=600, is_rough=True),
}
