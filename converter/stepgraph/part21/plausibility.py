"""Whether some bytes make plausible words in a code page. A few Japanese characters also make Cyrillic letters."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

_WORD = re.compile(r"(?P<word>[A-Za-z\x80-\U0010ffff]+)(?P<digit>[0-9]?)")
_USUAL_SIGNS = frozenset("\xa0°±×÷µØø²³¹¼½¾©®™§·•–—‘’‚“”„«»…№€£¥¿¡ºª")
_RARE_LETTERS = frozenset("ЂЃЉЊЌЋЏЅђѓљњќћџѕƒ")
"""Few languages have them, and the bytes that start Japanese characters stand for them."""
_VOWELS = frozenset("aeiouyæøœı")
_INFREQUENT_CYRILLIC = frozenset("щъюэїєґ")
_GREEK_ACCENTED = frozenset("άέήίόύώΐΰ")
_MAX_UNACCENTED_GREEK = 3
_CONSONANT = "[b-df-hj-np-tv-xz]"
_MISREAD_LATIN = re.compile(
    rf"[a-z]č(?:{_CONSONANT}{{1,2}}e|s$)|{_CONSONANT}ř{_CONSONANT}|ŕ$"  # French è and à, and Danish ø, read as cp1250
    r"|[A-Za-z][¹³](?<!m³)(?<!in³)(?<!ft³)|[¹³][a-z]"  # Polish ą and ł, read as cp1252
)
_MIN_CAPITALS = 4
_MAX_ACCENTED_IN_A_ROW = 3
_MAX_SIGNS_IN_A_ROW = 2

_COMMON_CODES = {
    "cp932": [(0x8140, 0x8396), (0x839F, 0x83D6), (0x8740, 0x879C), (0x889F, 0x9872)],
    "gb18030": [(0xA1A1, 0xA3FE), (0xA6A1, 0xA6D8), (0xB0A1, 0xD7F9)],
    "cp949": [(0xA1A1, 0xA3FE), (0xA5A1, 0xA5F8), (0xA7A1, 0xA7EF), (0xB0A1, 0xC8FE)],
    "big5": [(0xA140, 0xA373), (0xA440, 0xC67E)],
}
"""The signs, and the characters of everyday use, of each code page with two bytes: level 1 of its national standard."""
_WITH_HIGH_SECOND_BYTES = ("gb18030", "cp949")
_FIRST_HIGH_BYTE = 0xA1
_HALF_WIDTH_WORD = re.compile("(?:[\uff66\uff71-\uff9d][\uff9e\uff9f]?[\uff67-\uff70]{0,2}\uff65?){2,}")
"""Katakana of one byte each. A small one, or a mark, never starts a word."""
_HALF_WIDTH_RUN = re.compile("[\uff61-\uff9f]+")


def has_only_signs(text: str) -> bool:
    """Whether all that is not ASCII is a lone sign, as in `Ø12 ±0.1`. That is likelier than any lone letter."""
    runs = re.findall(r"[^\x00-\x7f]+[A-Za-z]?", text)
    return _USUAL_SIGNS.issuperset(runs) and not _MISREAD_LATIN.search(text)


def is_in_cyrillic_capitals(sample: bytes) -> bool:
    """Whether it makes such words, as drawings have them. By chance, the bytes of few Chinese characters do."""
    letters = re.sub(r"[\x00-\x7f№]", "", sample.decode("cp1251", "replace"))
    is_in_capitals = len(letters) >= _MIN_CAPITALS and all(map(str.isupper, letters))
    return is_in_capitals and implausible_share(sample, "cp1251") == 0


def implausible_share(sample: bytes, code_page: str) -> float:
    r"""How much of what is not ASCII makes no words, from 0 to 1.

    >>> [round(implausible_share("標準SIZE".encode("cp932"), code_page)) for code_page in ("cp932", "cp1251")]
    [0, 1]
    """
    text = sample.decode(code_page, "replace")
    judged = list(_judged_characters(text, code_page) if code_page in _COMMON_CODES else _judged_words(text))
    return sum(size for size, is_plausible in judged if not is_plausible) / max(1, sum(size for size, _ in judged))


def _judged_words(text: str) -> Iterator[tuple[int, bool]]:
    words = [(word, digit) for word, digit in _WORD.findall(text) if not word.isascii()]
    scripts_in_use = {"LATIN", *(_script_of(word[1]) for word, _ in words if len(word) > 1)}
    for word, digit in words:
        if len(word) > 1 or word in _USUAL_SIGNS:
            is_plausible = _is_word(word)
        elif _script_of(word) == "LATIN":
            is_plausible = not digit and _is_word(word)  # Ø12 is a size, and no other such letter makes one
        else:
            is_plausible = _script_of(word) in scripts_in_use and _is_word(word)
        yield sum(not character.isascii() for character in word), is_plausible


def _is_word(word: str) -> bool:
    """Letters of one script, with signs only at the ends."""
    if _MISREAD_LATIN.search(word):
        return False
    if _USUAL_SIGNS.issuperset(re.sub("[A-Za-z]", "", word)):  # as in 45°C
        return all(len(run) <= _MAX_SIGNS_IN_A_ROW for run in re.split("[A-Za-z]", word))
    letters = word.strip("".join(_USUAL_SIGNS - set("Øø"))).replace("’", "")
    if not letters.isalpha() or not _RARE_LETTERS.isdisjoint(letters) or _has_capital_inside(letters):
        return False
    match list(set(map(_script_of, letters))):
        case ["LATIN"]:
            return _is_latin_word(letters)
        case ["CYRILLIC"]:
            return _is_cyrillic_word(letters.lower())
        case ["GREEK"]:
            is_accented = not _GREEK_ACCENTED.isdisjoint(letters.lower())
            return is_accented or letters.isupper() or len(letters) <= _MAX_UNACCENTED_GREEK
        case scripts:
            return len(scripts) == 1


def _has_capital_inside(letters: str) -> bool:
    pairs = (first + second for first, second in pairwise(letters) if first.islower() and second.isupper())
    return any(not pair.isascii() and pair[0] != "ß" for pair in pairs)


def _is_cyrillic_word(letters: str) -> bool:
    is_russian, is_ukrainian = (not set(own).isdisjoint(letters) for own in ("ёъыэ", "ґєї"))
    infrequent = sum(map(_INFREQUENT_CYRILLIC.__contains__, letters))
    return not (is_russian and is_ukrainian) and (infrequent <= 1 or infrequent < len(letters) / 2)


def _is_latin_word(letters: str) -> bool:
    has_vowel = not _VOWELS.isdisjoint(unicodedata.normalize("NFD", letters.lower()))
    longest_run = max(map(len, re.split("[A-Za-z]", letters)))
    return len(letters) == 1 or (has_vowel and longest_run <= min(_MAX_ACCENTED_IN_A_ROW, len(letters) - 1))


def _script_of(letter: str) -> str:
    return unicodedata.name(letter, "").partition(" ")[0]


def _judged_characters(text: str, code_page: str) -> Iterator[tuple[int, bool]]:
    for run in _HALF_WIDTH_RUN.findall(text):
        yield len(run), _HALF_WIDTH_WORD.fullmatch(run) is not None
    for character in _HALF_WIDTH_RUN.sub("", text):
        if not character.isascii():
            code = int.from_bytes(character.encode(code_page, "replace"))
            is_common = any(lowest <= code <= highest for lowest, highest in _COMMON_CODES[code_page])
            yield 2, is_common and (code_page not in _WITH_HIGH_SECOND_BYTES or code & 0xFF >= _FIRST_HIGH_BYTE)
