"""The quick-start example, simulated anew so that the package needs no data files."""

from pathlib import Path

from msnc._util.errors import InputError
from msnc.network import Network
from msnc.simulate import FILES, simulate

_NETWORK = (
    "(((Alba:0.012,(Hybrida:0.006)#H1:0.006::0.65):0.018,(#H1:0.004::0.35,Rubra:0.01):0.02):0.015,"
    "Outgroup:0.045);"
)
_CONFIG = """\
# Four species and 60 simulated loci of 500 sites, in which Hybrida has 65% of its genome from the
# side of Alba and 35% from the side of Rubra; see true-network.nwk.
data:
  alignments: loci.phy
  species_map: imap.txt
seed: 1
output: results
"""


def write_example(folder: Path) -> Path:
    """Write the data and their config, and return the path of the config."""
    config = folder / "config.yaml"
    try:
        if present := [name for name in FILES if (folder / name).exists()]:
            raise InputError(f"{folder}: already holds {', '.join(present)}; choose another folder")
        network = Network.from_newick(_NETWORK)
        simulate(network, theta=0.01, loci=60, sites=500, seed=1).write(folder)
        config.write_text(_CONFIG, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    return config
