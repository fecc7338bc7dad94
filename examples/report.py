"""Read a STEP file, check it, and list its products by each of their names: python examples/report.py FILE"""

import sys

import stepgraph

model = stepgraph.read(sys.argv[1])

report = model.validate()
print("conforms" if report.conforms else "does not conform")
for finding in report.findings:
    print(f"line {finding.line}: {finding.rule}")

for id, name in model.query("SELECT ?id ?name { [] a arm:Product ; arm:id ?id ; rdfs:label ?name } ORDER BY ?id ?name"):
    print(id, name, f"({name.language})")
