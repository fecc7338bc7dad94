# An object may have an attribute that the ARM lacks: one of a user's own class.
INSERT { ?statement sg:declared_attribute ?name }
WHERE {
  {
    SELECT DISTINCT ?item ?name {
      {
        ?item ?property []
      } UNION {
        GRAPH work:ontology { ?class rdfs:subClassOf/owl:onProperty ?property }
        FILTER(!STRSTARTS(STR(?property), "https://w3id.org/stepgraph/"))
        ?item a ?class .
      }
      FILTER(!STRSTARTS(STR(?property), "https://w3id.org/stepgraph/") && !STRSTARTS(STR(?property), "http://www.w3.org/"))
      BIND(LCASE(REPLACE(STR(?property), "^.*[/#:]", "")) AS ?name)
    }
  }
  ?statement arm:considered_instance ?item .
  FILTER EXISTS { ?statement a work:New ; arm:considered_attribute ?attribute FILTER(LCASE(?attribute) = ?name) }
}
