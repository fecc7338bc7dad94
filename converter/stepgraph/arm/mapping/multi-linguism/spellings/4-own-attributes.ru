# An object may have an attribute that the ARM lacks: one of a user's own class.
INSERT { ?statement sg:declared_attribute ?name }
WHERE {
  ?statement a work:New ; arm:considered_instance ?item ; arm:considered_attribute ?attribute .
  BIND(LCASE(?attribute) AS ?name)
  FILTER EXISTS {
    { ?item ?property [] } UNION { ?item a ?class GRAPH work:ontology { ?class rdfs:subClassOf/owl:onProperty ?property } }
    FILTER(!STRSTARTS(STR(?property), "https://w3id.org/stepgraph/") && !STRSTARTS(STR(?property), "http://www.w3.org/"))
    FILTER(LCASE(REPLACE(STR(?property), "^.*[/#:]", "")) = ?name)
  }
}
