"""The annotations of NIST's test models, against facts that were computed apart from stepgraph."""

import csv
import json
import re
from collections import Counter

import pytest

import stepgraph
from support import CORPUS, EXPECTED_OF_REAL_FILES, SHARED, needs, needs_shared

FACTS = json.loads((EXPECTED_OF_REAL_FILES / "nist.json").read_bytes())
RECORD_COLUMNS = {"tolerances": "tolerance", "dimensions": "dimension", "datums": "element"}

pytestmark = [pytest.mark.thorough, needs_shared]


def number_of(iri):
    return int(str(iri).rpartition("i")[2])


def cell(row, column):
    value = row[column]
    if value is None:
        return None
    if column == "faces":
        return [int(record.lstrip("#")) for record in value.split(", ")]
    return number_of(value) if column == "composite" else value.toPython()


@pytest.mark.parametrize("name", FACTS)
def test_each_fact_holds(name):
    model, facts, wrong = stepgraph.read(CORPUS / name), FACTS[name], []
    for query, record_column in RECORD_COLUMNS.items():
        rows = {number_of(row[record_column]): row for row in model.query(query)}
        for number, cells in facts[query].items():
            for column, value in cells.items():
                row = rows[int(number)]
                if column == "shown":
                    found, allowed = cell(row, "count"), [None, value]
                elif column == "target" and value:  # the facts have the number alone
                    found, allowed = cell(row, column), [cells["datum"] + value]
                else:
                    found, allowed = cell(row, column), [value]
                if found not in allowed:
                    wrong.append((query, number, column, value, found))
    assert wrong == []
    assert len(model.query("views")) == facts["views"]
    links = """SELECT ?link {
        ?link a arm:Draughting_model_item_association ; arm:name "PMI representation to presentation link" }"""
    assert len(model.query(links)) == facts["links"]


# Each model's file, the rows of NIST's list that the file has in full, and all rows.
SCORES = {
    "CTC 01": ("nist-ctc01-242e1.stp", 16, 17),
    "CTC 03": ("nist-ctc03-242e2.stp", 22, 28),
    "CTC 05": ("nist-ctc05-242e1.stp", 20, 20),
    "FTC 06": ("nist-ftc06-242e1.stp", 39, 61),
    "FTC 08": ("nist-ftc08-242e1.stp", 46, 48),
    "FTC 11": ("nist-ftc11-242e1.stp", 11, 12),
}
OUR_SIGNS = {"∅": "⌀", "⊕": "⌖", "⏊": "⊥", "//": "∥", "◯": "○", "- |": "⏤ |", " X ": " × ", "(ST)": "⟨ST⟩"}
OUR_SIGNS |= {"(M)": "Ⓜ", "(F)": "Ⓕ", "(T)": "Ⓣ"}


def meaning(text):
    """A text without what is mere spelling: signs, spaces, zeros, the order of limits, and a frame's count."""
    for theirs, ours in OUR_SIGNS.items():
        text = text.replace(theirs, ours)
    text = re.sub(r"([\d.]+)/([\d.]+)$", r"\2 - \1", text)
    text = re.sub(r"\d*\.\d+", lambda number: f"{float(number[0]):g}", text)
    return re.sub(r"[\s/]|\(\d+X\)|\((?=SIM)|(?<=REQT \d)\)", "", text).lower()


def texts_of(model):
    """As NIST lists them: a composite frame is one row, which may repeat its sign."""
    frames = {row.tolerance: str(row.text) for row in model.query("tolerances")}
    for row in model.query("tolerances"):
        if row.composite:
            upper, lower = frames[row.composite].partition(" (")[0], frames.pop(row.tolerance)
            frames[row.composite] = f"{upper} / {lower}"
    datums = (f"{row.target} ({row.kind})" if row.target else str(row.datum) for row in model.query("datums"))
    return [*frames.values(), *(str(row.text) for row in model.query("dimensions")), *datums]


@needs(SHARED / "nist" / "annotations.tsv")
@pytest.mark.parametrize("title", SCORES)
def test_the_texts_are_those_of_nists_list(title):
    name, right, total = SCORES[title]
    with (SHARED / "nist" / "annotations.tsv").open(encoding="utf-8") as file:
        listed = [row["annotation"] for row in csv.DictReader(file, delimiter="\t") if row["model"] == title]

    def meanings(texts):
        return Counter(meaning(re.sub(r" / [⌖⌓] \|", " /", text)) for text in texts)

    missed = meanings(listed) - meanings(texts_of(stepgraph.read(CORPUS / name)))
    assert (len(listed) - missed.total(), len(listed)) == (right, total), missed
