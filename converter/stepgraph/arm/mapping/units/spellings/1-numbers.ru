# A quantity's value may be words, so the ontology does not ask for a number. The text of a number is one all the same.
DELETE { ?quantity arm:value_component ?text }
INSERT { ?quantity arm:value_component ?number }
WHERE {
  ?quantity a work:New ; arm:value_component ?text .
  FILTER(DATATYPE(?text) = xsd:string && NOT EXISTS { ?quantity sg:measure "descriptive_measure" })
  FILTER(REGEX(?text, "^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$"))
  BIND(REPLACE(?text, " ", "") AS ?digits)
  BIND(COALESCE(xsd:integer(?digits), xsd:double(?digits)) AS ?number)
} ;
INSERT { ?quantity work:unread ?cause }
WHERE {
  ?quantity a work:New ; arm:value_component ?text .
  FILTER(DATATYPE(?text) = xsd:string && NOT EXISTS { ?quantity sg:measure "descriptive_measure" })
  BIND(CONCAT("value_component is '", ?text, "', which is no number, and is kept as words") AS ?cause)
}
