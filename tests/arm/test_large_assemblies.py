"""A small file can describe billions of occurrences, a chain of any depth, or a cycle."""

import pytest

from stepgraph.errors import QueryError
from support import read_text, step_text


def assembly(tmp_path, levels, usages):
    """A product on each level, and a usage for each pair of levels."""
    records = ["#1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT_DEFINITION_CONTEXT('',#1,'');"]
    for level in range(levels):
        first = 10 * (level + 1)
        records.append(
            f"#{first}=PRODUCT('L{level}','',$,(#2));#{first + 1}=PRODUCT_DEFINITION_FORMATION('',$,#{first});"
            f"#{first + 2}=PRODUCT_DEFINITION('',$,#{first + 1},#3);"
        )
    for number, (whole, part) in enumerate(usages, 100_000):
        records.append(f"#{number}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','',$,#{10 * whole + 12},#{10 * part + 12},$);")
    return read_text(tmp_path, step_text("\n".join(records)))


def test_billions_are_counted_and_not_listed(tmp_path):
    model = assembly(tmp_path, 41, [(level, level + 1) for level in range(40)] * 2)
    assert [row.quantity.value for row in model.query("bom")] == [2**40]
    with pytest.raises(QueryError, match=f"there are {2**41 - 2} occurrences, and the limit is 100000"):
        model.query("occurrences")
    assert len(model.query("occurrences", parameters={"assembly": "L37"})) == 2 + 4 + 8
    with pytest.raises(QueryError, match="the limit is 13"):
        model.query("occurrences", parameters={"assembly": "L37", "limit": "13"})


def test_a_chain_is_deeper_than_any_stack(tmp_path):
    model = assembly(tmp_path, 1501, [(level, level + 1) for level in range(1500)])
    assert [(str(row.id), row.quantity.value) for row in model.query("bom")] == [("L1500", 1)]


def test_a_cycle_is_named_and_not_entered(tmp_path):
    model = assembly(tmp_path, 6, [(0, 1), (1, 2), (2, 1), (2, 3), (4, 5), (5, 4)])
    assert [(str(row.assembly), str(row.path)) for row in model.query("occurrences")] == [
        ("L0", "L1 (contains itself)"),
        ("L4", "(contains itself)"),
        ("L5", "(contains itself)"),
    ]
    assert {finding.rule for finding in model.validate().findings} == {"Next_assembly_usage.acyclic"}
