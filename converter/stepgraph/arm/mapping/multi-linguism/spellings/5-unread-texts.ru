# A tagged text that is still a label could not become a translation.
INSERT { ?object work:unread ?cause }
WHERE {
  VALUES (?annotation ?marker) { (rdfs:label work:label) (rdfs:comment work:comment) }
  ?object ?marker ?text ; ?annotation ?text .
  BIND(LANG(?text) AS ?tag)
  BIND(CONCAT("'", STR(?text), "'@", ?tag, " stays a mere label, because ", IF(
    EXISTS { [] work:tag ?tag },
    "the attribute has another text in that language",
    "STEP knows a language only by its code of ISO 639-2 and a country"
  )) AS ?cause)
}
