import gzip

import pytest

from msnc._util.errors import InputError
from msnc._util.limits import MEGABYTE
from msnc._util.text import read_text
from msnc.config import DataConfig, load_config
from msnc.network import limits
from msnc.readers import parse_trees, read_loci, read_network
from msnc.readers.files import within_memory


def star(tips):
    return "(" + ",".join(f"t{index}" for index in range(tips)) + ");"


def nested(depth):
    return "(" * depth + "a,b" + ")" * depth


def reticulate(count):
    return "(" * count + "a" + "".join(f",((b{i})#H{i},(#H{i},c{i})))" for i in range(count))


@pytest.mark.parametrize(
    ("read", "make", "limit"),
    [
        (parse_trees, star, limits.TIPS),
        (parse_trees, nested, limits.NESTING),
        (read_network, reticulate, limits.RETICULATIONS),
    ],
)
def test_a_limit_is_read_and_one_more_is_not(read, make, limit):
    assert read(make(limit))
    with pytest.raises(InputError, match=f"limit of {limit:,}"):
        read(make(limit + 1))


def test_sequences(write):
    for text in (f"{limits.TIPS + 1} 1\na A", ">a\nA\n" * (limits.TIPS + 1)):
        with pytest.raises(InputError, match="more sequences than the limit"):
            read_loci(DataConfig(alignments=write("x", text)))


def test_file_size_counts_what_gzip_unpacks_to(write):
    content = b"A" * (MEGABYTE + 1)
    assert len(read_text(write("f", gzip.compress(content[1:])), MEGABYTE)) < len(content)
    for raw in (content, gzip.compress(content)):
        with pytest.raises(InputError, match="limit of 1 MB"):
            read_text(write("f", raw), MEGABYTE)
    with pytest.raises(InputError, match="200 times its packed size"):
        read_text(write("f", gzip.compress(content) * 50))


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
        f"a: &a {'x' * 100_000}\nb: [{'*a,' * 1000}]",
        "data: " + "[" * 100,
    ],
    ids=["aliases of lists", "aliases of text", "nesting"],
)
def test_yaml(write, text):
    with pytest.raises(InputError, match=r"line \d+: the config is too .* limit"):
        load_config(write("config.yaml", text))


def test_lack_of_memory_is_no_crash():
    with pytest.raises(InputError, match="memory"):
        within_memory(bytes)(2**60)
