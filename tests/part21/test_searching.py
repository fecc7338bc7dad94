"""`may_hold` never denies a string that the file has, however the file spells it."""

import pytest

from stepgraph.part21.exchange import ExchangeFile
from support import step_text


def file_with(written, encoding="utf-8", is_encoding_named=False):
    data = step_text(f"#1=NOTE('{written}');").encode(encoding)
    return ExchangeFile(data, "case.stp", encoding if is_encoding_named else None)


def assert_holds(file, string):
    assert file.parts(0)[0].values == [string]
    assert file.may_hold(string)


@pytest.mark.parametrize(
    ("string", "written"),
    [
        ("A part", "A part"),
        ("A part", "A p\nar\r\nt"),
        ("A part", r"\X\41 part"),
        ("A part", "\\\nX\\4\r1 part"),
        ("A part", r"\X2\0041\X0\ part"),
        ("A part", r"\X4\00000041\X0\ part"),
        ("A part", r"A \X2\\X0\part"),
        ("A part", r"A \PB\part"),
        ("Gehäuse", r"Geh\S\duse"),
        ("it's", "it''s"),
        ("a\\b", r"a\\b"),
    ],
)
def test_a_string_is_found_in_any_spelling(string, written):
    assert_holds(file_with(written), string)


@pytest.mark.parametrize("string", ["A part", "Gehäuse"])
@pytest.mark.parametrize(("encoding", "is_named"), [("utf-8", False), ("utf-16", False), ("cp1252", True)])
def test_a_string_is_found_in_any_encoding(string, encoding, is_named):
    assert_holds(file_with(string, encoding, is_named), string)


def test_a_string_is_found_where_the_encoding_has_a_second_code_for_a_space():
    data = step_text("#1=NOTE('A\xa0part');").encode("latin-1")
    assert_holds(ExchangeFile(data, "case.stp", "mac-arabic"), "A part")


@pytest.mark.parametrize("written", ["A tool", "it''s", r"Geh\S\duse", r"C:\\temp", "Gehäuse"])
def test_a_plain_string_that_the_file_lacks_is_denied(written):
    assert not file_with(written).may_hold("A part")
