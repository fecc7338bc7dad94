"""Which characters the bytes of a file stand for. The standard allows ASCII, and UTF-8 since edition 3."""

import codecs
import re
from dataclasses import dataclass

from stepgraph.errors import FormatError, UsageError
from stepgraph.part21.syntax import COMMENT, STRING

CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp932", "gb18030", "cp949", "big5")
"""The legacy encodings that CAD systems write: the ANSI code pages of Windows."""

_WIDE_STARTS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRINGS = re.compile(rb"(" + STRING + rb")|" + COMMENT)
_BLOCK_BYTES = 1 << 20
_SAMPLE_BYTES = 50_000


@dataclass(frozen=True, slots=True)
class Encoding:
    name: str
    guessed_at: int | None = None
    """The offset of the first string that called for a guess."""
    mostly_utf8: bool = False

    def decode(self, text: bytes) -> str:
        for name in ("utf-8", self.name) if self.mostly_utf8 else (self.name,):
            try:
                return text.decode(name)
            except UnicodeError:
                continue
        return text.decode("latin-1")


def to_narrow(data: bytes, file: str, forced: str | None = None) -> tuple[bytes, str | None]:
    """The file in an encoding that extends ASCII and has no byte-order mark, and that encoding if it is known."""
    forced = forced and _codec(forced)
    wide = forced if forced and b"#'".decode(forced, "replace") != "#'" else _wide_encoding(data)
    if wide:
        return _decoded(data, wide, file).removeprefix("\ufeff").encode(), "utf-8"
    return data.removeprefix(codecs.BOM_UTF8), forced


def _codec(name: str) -> str:
    try:
        b"#'".decode(name, "replace")
    except (LookupError, ValueError):
        raise UsageError(f"unknown encoding {name!r}; try utf-8, cp1252, cp1251, shift_jis or gb18030") from None
    return codecs.lookup(name).name.removesuffix("-sig")


def _wide_encoding(data: bytes) -> str | None:
    if marked := next((name for mark, name in _WIDE_STARTS if data.startswith(mark)), None):
        return marked
    if re.match(rb"(?:[\t-~]\0){8}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t-~]){8}", data) else None


def _decoded(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FormatError(f"the file is not valid {encoding}: {error.reason}", file=file, line=line) from None


def first_misfit(text: bytes, encoding: str) -> int | None:
    """The offset of the first string that cannot be read in the encoding."""
    if _fits(text, encoding):
        return None
    return next((offset for string, offset in _foreign_strings(text).items() if not _fits(string, encoding)), None)


def detect(text: bytes) -> Encoding:
    if _fits(text, "utf-8"):
        return Encoding("utf-8")
    strings = _foreign_strings(text)
    legacy = [string for string in strings if not _fits(string, "utf-8")]
    if not legacy:
        return Encoding("utf-8")
    mostly_utf8 = len(legacy) * 2 <= len(strings)
    return Encoding(_guess(legacy if mostly_utf8 else list(strings)), strings[legacy[0]], mostly_utf8)


def _foreign_strings(text: bytes) -> dict[bytes, int]:
    """Each distinct string that is not ASCII, and where it first stands."""
    found: dict[bytes, int] = {}
    for match in _STRINGS.finditer(text):
        if match[1] and not match[1].isascii():
            found.setdefault(match[1][1:-1], match.start())
    return found


def _guess(strings: list[bytes]) -> str:
    import chardet

    # The detector sees the strings alone: the syntax around them would drown their few letters.
    sample = b"\n".join(strings)
    candidates = [name for name in CODE_PAGES if _fits(sample, name)]
    if not candidates:
        return "latin-1"
    guess = chardet.detect(
        sample,
        max_bytes=_SAMPLE_BYTES,
        include_encodings=candidates,
        no_match_encoding=candidates[0],
        compat_names=False,
    )["encoding"]
    return guess if guess and _fits(sample, guess) else candidates[0]


def _fits(text: bytes, encoding: str) -> bool:
    blocks = (text[start : start + _BLOCK_BYTES] for start in range(0, len(text), _BLOCK_BYTES))
    try:
        return text.isascii() or all(codecs.iterdecode(blocks, encoding))
    except UnicodeError:
        return False
