"""The one place where the bytes of a user's file become text."""

import codecs
import gzip
import io
import os
import re
import unicodedata
import zlib
from pathlib import Path

from msnc._util import limits
from msnc._util.errors import InputError, excerpt
from msnc._util.log import logger

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Office file; save it as plain text",
    b"\xd0\xcf\x11\xe0": "an Office file; save it as plain text",
    b"BZh91AY&SY": "compressed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ\x00": "compressed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
}
_OTHER_LINE_END = re.compile("[\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\xad]")
_OTHER_SPACE = re.compile("[\xa0\u2009\u202f\u3000]")
# Normalising takes the square of the length of such a run.
_MANY_ACCENTS = re.compile(r"[^\w\x00-\x7f]{1000}")

# What the text of another code page looks like when it is read as Windows-1252.
_UNLIKE_WESTERN = re.compile(
    rb"""[\x81-\x84\x86-\x90\x98-\x9f\xa1-\xa6\xa8\xaa\xac\xaf\xb3\xb6\xb8\xb9\xbc-\xbf]
    |[\x80-\xff]{3}
    |(?<=[a-z])[\xc0-\xd6\xd8-\xde]
    |(?<=[A-Za-z\xc0-\xff])[\x80-\xbf](?=[a-z])
    |[\xc2\xc3][\x80-\xbf]""",
    re.VERBOSE,
)


class LineCounter:
    """Line numbers for positions that only increase, in linear time overall."""

    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 1

    def at(self, position: int) -> int:
        self._line += self._text.count("\n", self._position, position)
        self._position = position
        return self._line


def read_text(path: Path, most_bytes: int = limits.DATA_BYTES) -> str:
    """Read a file, gzipped or not, as NFC text with ``\\n`` line ends and no byte-order mark."""
    text = _decoded(_read_bytes(path, most_bytes), path)
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, not text")
    if max(text.count("\n"), text.count("\r")) > limits.LINES:
        raise InputError(f"{path}: the file has more lines than the limit of {limits.LINES:,}")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        # Marks also turn up inside files that were joined with `cat`.
        text = _OTHER_SPACE.sub(" ", _INVISIBLE.sub("", _OTHER_LINE_END.sub("\n", text)))
        if not _MANY_ACCENTS.search(text):
            text = unicodedata.normalize("NFC", text)
    return text.removesuffix("\x1a")  # the DOS end-of-file mark


def _read_bytes(path: Path, most: int) -> bytearray:
    too_large = f"larger than the limit of {most // limits.MEGABYTE} MB for such a file"
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > most or (raw := _at_most(file, most)) is None:
                raise InputError(f"{path}: the file is {too_large}")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{str(path)!r} is not a path: {error}") from None
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    if (plausible := max(limits.GZIP_RATIO_FROM_BYTES, limits.GZIP_RATIO * len(raw))) < most:
        most, too_large = plausible, f"over the limit of {limits.GZIP_RATIO} times its packed size"
    try:
        if (unpacked := _at_most(gzip.GzipFile(fileobj=io.BytesIO(raw)), most)) is None:
            raise InputError(f"{path}: unpacked, the file is {too_large}")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: damaged gzip file: {error}") from None
    return unpacked


def _at_most(file: io.BufferedIOBase, most: int) -> bytearray | None:
    raw = bytearray()
    while piece := file.read(limits.MEGABYTE):
        raw += piece
        if len(raw) > most:
            return None
    return raw


def _decoded(raw: bytearray, path: Path) -> str:
    for magic, what in _NOT_TEXT.items():
        if raw.startswith(magic):
            raise InputError(f"{path}: this is {what}")
    encoding = _encoding(raw)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        at = error.start
    line = raw.count(b"\n", 0, at) + 1
    place = f"{path}, line {line}"
    if encoding != "utf-8":
        raise InputError(f"{place}: damaged {encoding.upper()} text; save the file as UTF-8")
    if b"\0" in raw:
        raise InputError(f"{path}: this is a binary file, not text")
    start = max(at - 20, raw.rfind(b"\n", 0, at) + 1)
    near = excerpt(raw[start : at + 20].splitlines()[0].decode("cp1252", "replace"))
    if raw.startswith(codecs.BOM_UTF8) or _UNLIKE_WESTERN.search(raw):
        raise InputError(
            f"{place}: byte 0x{raw[at]:02x} is not UTF-8, and the file does not say which encoding "
            f"it is in, near {near}; save it as UTF-8"
        )
    logger.warning(
        "%s: the encoding is not UTF-8, and was taken as Windows-1252 (Latin-1): %s. "
        "If that is misspelt, save the file as UTF-8",
        *(place, near),
    )
    return raw.decode("cp1252")


def _encoding(raw: bytearray) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = raw[0:200:2].count(0), raw[1:200:2].count(0)
    if max(even, odd) > len(raw[:200]) // 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"
