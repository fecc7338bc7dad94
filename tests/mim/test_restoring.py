"""A MIM graph is turned back into a file only if its values can be put in their order."""

import pytest

from stepgraph.errors import WritingError
from support import exported, read_text, turtle_text


def test_an_attribute_whose_name_ends_in_a_digit_needs_its_schema(tmp_path):
    graph = ':file a sg:Exchange_file ; sg:schema "unheard_of" . :i1 a mim:line ; mim:line.point1 7 .'
    with pytest.raises(WritingError, match="name its file with --schema"):
        exported(read_text(tmp_path, turtle_text(graph)), "step")
