"""Which media type an Accept header chooses."""

import pytest

from stepgraph.web.media import negotiate
from stepgraph.web.refusal import RefusalError

JSON, CSV, TSV = "application/json", "text/csv", "text/tab-separated-values"


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        ("", JSON),
        ("*/*", JSON),
        ("text/*", CSV),
        ("TEXT/CSV ; Q=0.5", CSV),
        ("text/csv;charset=utf-8", CSV),
        ("text/csv;q=0.9, text/tab-separated-values", TSV),
        ("text/*, text/csv;q=0", TSV),
        ("*/*, application/json;q=0", CSV),
        pytest.param("text/csv, application/json", JSON, id="a tie goes to the server's order"),
        pytest.param("*/*, text/csv", CSV, id="a named type wins a tie with a wildcard"),
        pytest.param("text/*, */*", JSON, id="wildcards tie"),
        pytest.param("text/csv;q=0, text/csv", CSV, id="the last of two counts"),
        pytest.param("text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", JSON, id="Java's default"),
        pytest.param("nonsense, a/b/c,, ;, text/csv", CSV, id="malformed ranges are ignored"),
        pytest.param("text/*, text/csv;q=high", TSV, id="a weight that is no number is 0"),
        pytest.param("application/json" + ";" * 2000 + ", text/csv", CSV, id="an overlong range is ignored"),
    ],
)
def test_the_type_that_is_chosen(accept, chosen):
    assert negotiate(accept, [JSON, CSV, TSV]) == chosen


@pytest.mark.parametrize(
    "accept", ["image/png", "*/*;q=0", "text/csv;q=", "text/csv;q=-1", "text/csv;q=nan", "csv", ","]
)
def test_a_header_that_admits_no_type(accept):
    with pytest.raises(RefusalError) as refusal:
        negotiate(accept, [JSON, CSV])
    assert (refusal.value.status, refusal.value.message) == (406, "this can be had as application/json, text/csv")
