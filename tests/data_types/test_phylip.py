import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msnc.config import DataConfig
from msnc.data.loci import Loci, Locus
from msnc.data.phylip import write_phylip, write_species_map
from msnc.readers import read_loci

NAMES = st.text("ACGTab1é_'(),;:# ", min_size=1, max_size=12).filter(lambda s: s == s.strip())


@given(st.lists(NAMES, min_size=2, max_size=4, unique=True), st.integers(1, 30))
def test_what_is_written_reads_back(tmp_path_factory, names, sites):
    states = np.random.default_rng(sites).integers(1, 16, (2, len(names), sites))
    states[:, :, 0] = 1
    loci = Loci(
        tuple(Locus(f"loci-{i + 1}", tuple(names), states[i]) for i in range(2)),
        tuple(sorted(names)),
        {name: name for name in names},
    )
    folder = tmp_path_factory.mktemp("written")
    write_phylip(loci, folder / "loci.phy")
    write_species_map(loci, folder / "imap.txt")
    data = DataConfig(alignments=folder / "loci.phy", species_map=folder / "imap.txt")
    assert read_loci(data) == loci
