"""Which characters the bytes of a file stand for. The standard allows ASCII, and UTF-8 since edition 3."""

import codecs
import re
from dataclasses import dataclass
from typing import NamedTuple

from stepgraph.errors import FormatError, UsageError
from stepgraph.part21.syntax import STRING_OR_COMMENT

CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp932", "gb18030", "cp949", "big5")
"""The legacy encodings that CAD systems write: the ANSI code pages of Windows."""

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ASCII_IN_UTF16_LE = re.compile(rb"(?:[\t-~]\0){8}")
_ASCII_IN_UTF16_BE = re.compile(rb"(?:\0[\t-~]){8}")
_ASCII_PROBE = "#'"
_BLOCK_BYTES = 1 << 20
_SAMPLE_BYTES = 50_000
_TOLERATED_SHARE = 0.2
"""A code page that makes so many more implausible words than another is not considered."""


@dataclass(frozen=True, slots=True)
class Encoding:
    """How the strings of one file are decoded."""

    name: str
    guessed_at: int | None = None
    """The offset of the first string that called for a guess, or None if the encoding is certain."""
    mostly_utf8: bool = False
    """Whether the file mixes two encodings, so that `name` is only for the strings that are not UTF-8."""

    def decode(self, text: bytes) -> str:
        """Decode some text. Where it is not valid, as a comment need not be, Latin-1 keeps each of its bytes."""
        candidates = ("utf-8", self.name) if self.mostly_utf8 else (self.name,)
        for name in candidates:
            try:
                return text.decode(name)
            except UnicodeError:
                continue
        return text.decode("latin-1")


class NarrowFile(NamedTuple):
    """A file in an encoding that extends ASCII, with no byte-order mark, and that encoding if it is known."""

    data: bytes
    encoding: str | None


def to_narrow(data: bytes, file: str, forced: str | None = None) -> NarrowFile:
    """Convert a file in a wide encoding, such as UTF-16, to UTF-8. Any other only loses its byte-order mark.

    `forced` is the encoding that the user names.
    """
    forced = _codec_name(forced) if forced else None
    wide_encoding = forced if forced and not _extends_ascii(forced) else _detect_wide_encoding(data)
    if wide_encoding is None:
        return NarrowFile(data.removeprefix(codecs.BOM_UTF8), forced)
    text = _decode_file(data, wide_encoding, file)
    return NarrowFile(text.removeprefix("\ufeff").encode(), "utf-8")


def _codec_name(encoding: str) -> str:
    """Python's own name for an encoding that the user names."""
    try:
        _ASCII_PROBE.encode().decode(encoding, "replace")  # `lookup` alone would accept codecs such as base64
    except (LookupError, ValueError):
        raise UsageError(f"unknown encoding {encoding!r}; try utf-8, cp1252, cp1251, shift_jis or gb18030") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")


def _extends_ascii(encoding: str) -> bool:
    return _ASCII_PROBE.encode().decode(encoding, "replace") == _ASCII_PROBE


def _detect_wide_encoding(data: bytes) -> str | None:
    """The wide encoding that a byte-order mark tells, or the NULs between the first characters."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if _ASCII_IN_UTF16_LE.match(data):
        return "utf-16-le"
    return "utf-16-be" if _ASCII_IN_UTF16_BE.match(data) else None


def _decode_file(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FormatError(f"the file is not valid {encoding}: {error.reason}", file=file, line=line) from None


def first_undecodable_string(text: bytes, encoding: str) -> int | None:
    """The offset of the first string that cannot be read in the encoding, if there is one."""
    if _is_decodable(text, encoding):
        return None
    for string, offset in _non_ascii_strings(text).items():
        if not _is_decodable(string, encoding):
            return offset
    return None


def detect(text: bytes) -> Encoding:
    """Find the encoding of a file's strings: UTF-8 if all are valid in it, and otherwise a guess at a code page."""
    if _is_decodable(text, "utf-8"):
        return Encoding("utf-8")
    offsets = _non_ascii_strings(text)
    legacy_strings = [string for string in offsets if not _is_decodable(string, "utf-8")]
    if not legacy_strings:  # the bytes at fault are outside the strings
        return Encoding("utf-8")
    # Where most strings are legacy, the others are taken to be valid UTF-8 only by chance.
    mostly_utf8 = len(legacy_strings) <= len(offsets) / 2
    code_page = guess_code_page(legacy_strings if mostly_utf8 else list(offsets))
    return Encoding(code_page, guessed_at=offsets[legacy_strings[0]], mostly_utf8=mostly_utf8)


def _non_ascii_strings(text: bytes) -> dict[bytes, int]:
    """The inside of each distinct string that is not ASCII, with the offset at which it first stands."""
    offsets: dict[bytes, int] = {}
    for match in STRING_OR_COMMENT.finditer(text):
        string = match["string"]
        if string and not string.isascii():
            offsets.setdefault(string[1:-1], match.start())
    return offsets


def guess_code_page(strings: list[bytes]) -> str:
    """The likeliest of the code pages in which the strings make the best words, or Latin-1 if none can decode them."""
    import chardet

    from stepgraph.part21.plausibility import has_only_signs, implausible_share, is_in_cyrillic_capitals

    # The detector sees the strings alone: the syntax around them would drown their few letters.
    sample = b"\n".join(strings)
    candidates = [name for name in CODE_PAGES if _is_decodable(sample, name)]
    if not candidates:
        return "latin-1"
    if "cp1252" in candidates and has_only_signs(sample.decode("cp1252")):
        return "cp1252"
    if "cp1251" in candidates and is_in_cyrillic_capitals(sample[:_SAMPLE_BYTES]):
        candidates = [
            name for name in candidates if name in ("cp1251", "cp1253")
        ]  # Greek capitals have those bytes too
    shares = {name: implausible_share(sample[:_SAMPLE_BYTES], name) for name in candidates}
    candidates = [name for name in candidates if shares[name] <= min(shares.values()) + _TOLERATED_SHARE]
    guess = chardet.detect(
        sample,
        max_bytes=_SAMPLE_BYTES,
        include_encodings=candidates,
        no_match_encoding=candidates[0],
        compat_names=False,
    )["encoding"]
    return guess if guess and _is_decodable(sample, guess) else candidates[0]


def _is_decodable(text: bytes, encoding: str) -> bool:
    """Whether the text is valid in the encoding. It is decoded in blocks, so that a large file is not copied."""
    blocks = (text[start : start + _BLOCK_BYTES] for start in range(0, len(text), _BLOCK_BYTES))
    try:
        return text.isascii() or all(codecs.iterdecode(blocks, encoding))
    except UnicodeError:
        return False
