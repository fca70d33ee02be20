"""Check the numbers of ranked networks, on which the default prior's weights rest."""

from dataclasses import dataclass
from itertools import product

from msnc_kernels.target.network_priors import count_ranked_networks

from .networks import enumerate_ranked, ranked_networks
from .significance import Result

__all__ = ["Counts"]

# By species, for 0, 1, 2 and 3 reticulations.
_KNOWN = {
    3: (3, 27, 687, 33849),
    4: (18, 462, 22950, 1935870),
    5: (180, 10470, 931230, 126211830),
}
_MOST_STORED = 50_000


@dataclass(frozen=True)
class Counts:
    """Compare the recursion with known counts, and with enumerations of up to `most` networks."""

    most: int

    def __call__(self) -> Result:
        faults = []
        for species, k in product(_KNOWN, range(4)):
            known, case = _KNOWN[species][k], f"{species} species, {k} reticulations"
            if count_ranked_networks(species, k) != known:
                faults.append(f"the recursion is wrong for {case}")
            if known <= self.most and sum(1 for _ in enumerate_ranked(species, k)) != known:
                faults.append(f"the enumeration is wrong for {case}")
            if known > _MOST_STORED:
                continue
            for outside, hybrids in product(range(species), range(3)):
                if outside + hybrids > species:
                    continue
                outgroups = tuple(range(species - outside, species))
                listed = ranked_networks(species, k, outgroups, tuple(range(hybrids)))
                constraints = {"outgroups": outside, "hybrids": hybrids}
                counted = count_ranked_networks(species, k, **constraints)
                if counted != len(listed):
                    faults.append(f"the recursion is wrong for {case}, {constraints}")
        return Result(faults=faults)
