import gzip

import pytest

from msnc._util.errors import InputError
from msnc._util.text import read_text

TEXT = "é one\ntwo\n"


@pytest.mark.parametrize(
    "raw",
    [
        *(TEXT.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r")),
        TEXT.replace("é", "e\u0301").encode(),
        gzip.compress(TEXT.encode("utf-16"), mtime=0),
    ],
)
def test_any_encoding_gives_the_same_text(write, raw):
    assert read_text(write("f", raw)) == TEXT


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        ("a\nPérez".encode("mac_roman"), "line 2: byte 0x8e"),
        ("Pérez".encode("cp850"), "which encoding"),
        ("Мышь".encode("cp1251"), "which encoding"),
        ("é".encode() + " é".encode("latin-1"), "which encoding"),
        ("abc".encode("utf-16")[:-1], "damaged UTF-16"),
        (gzip.compress(b"abc", mtime=0)[:-6], "damaged gzip"),
        (b"PK\x03\x04", "zip archive"),
        (b"abc\0\0def", "binary"),
    ],
)
def test_what_is_not_text_is_named(write, raw, message):
    with pytest.raises(InputError, match=message):
        read_text(write("f", raw))


def test_western_text_is_read_with_a_word(write, caplog):
    assert read_text(write("f", "a\nPérez \u2013 São".encode("cp1252"))) == "a\nPérez \u2013 São"
    assert "line 2: the encoding is not UTF-8" in caplog.text
    assert "Pérez" in caplog.text
