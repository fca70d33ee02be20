import jax
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from msnc_kernels.state import bitsets


@pytest.mark.parametrize(("size", "words"), [(1, 1), (32, 1), (33, 2), (70, 3)])
def test_sets_behave_as_boolean_arrays(size, words):
    rng = np.random.default_rng(size)
    members = rng.random((size, 40)) < np.linspace(0, 1, 40) ** 3  # from empty to full
    index = np.arange(-1, size, dtype=np.int32)

    @jax.jit
    def run(members, index):
        bits = bitsets.pack(members)
        sets = bits, bitsets.lowest(bits), bitsets.only(index, words)
        return bits, bitsets.count(bits), [bitsets.unpack(each, size) for each in sets]

    bits, count, (unpacked, lowest, only) = run(members, index)
    assert bitsets.word_count(size) == words
    assert (bits.shape, bits.dtype) == ((words, 40), np.uint32)
    assert_array_equal(unpacked, members)
    assert_array_equal(count, members.sum(axis=0))
    assert_array_equal(lowest, members & (members.cumsum(axis=0) == 1))
    assert_array_equal(only, np.arange(size)[:, None] == index)
