import numpy as np
import pytest

from msnc.data.loci import Locus


def test_a_locus_is_a_value():
    locus = Locus("x", ("a", "b"), np.array([[1, 2], [4, 8]]))
    assert locus == Locus("x", ("a", "b"), locus.states.copy())
    assert locus != Locus("x", ("a", "b"), locus.states[::-1])
    with pytest.raises(ValueError, match="read-only"):
        locus.states[0, 0] = 2
