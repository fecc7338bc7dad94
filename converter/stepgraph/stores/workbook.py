"""All that the stored queries say of some inputs, as a workbook."""

from stepgraph.errors import QueryError, UsageError
from stepgraph.findings import Finding, Severity
from stepgraph.inputs import Level
from stepgraph.pipeline.run import Pipeline
from stepgraph.sparql.answers import Table
from stepgraph.sparql.workbook import as_workbook
from stepgraph.stores import loading


def workbook_of(pipeline: Pipeline, level: Level, infer: bool) -> tuple[bytes, list[Finding]]:
    """It has a sheet for each stored query that has rows. One that refuses to answer gets a warning."""
    if level is Level.MIM:
        raise UsageError("a workbook has the answers of the stored queries, which need the level arm or all")
    dataset = loading.into_temporary_store(pipeline, level, infer).dataset
    tables, findings = {}, []
    for name, question in pipeline.options.modules.questions.stored.items():
        try:
            answer = question.answer(dataset, {}, None)
        except QueryError as error:
            findings.append(Finding("table.left-out", Severity.WARNING, f"there is no sheet {name}: {error}"))
            continue
        if isinstance(answer, Table) and answer.rows:
            tables[name] = answer
    return as_workbook(tables), findings
