# A name with a language tag is a label, and a description with one a comment.
DELETE { ?object ?attribute ?text }
INSERT { ?object ?annotation ?text }
WHERE {
  VALUES (?attribute ?annotation) { (arm:name rdfs:label) (arm:description rdfs:comment) }
  ?object ?attribute ?text .
  FILTER(LANG(?text) != "")
} ;
# A new object without a name takes it from its plain label, or else from its only one. A product does not: its label
# may be the translation for one that the file should have.
INSERT { ?object ?attribute ?plain }
WHERE {
  VALUES (?attribute ?annotation) { (arm:name rdfs:label) (arm:description rdfs:comment) }
  ?object a work:New ; ?annotation ?text .
  FILTER NOT EXISTS { ?object ?attribute [] }
  FILTER NOT EXISTS { ?object a arm:Language }
  FILTER(LANG(?text) = "" || (
    NOT EXISTS { ?object a arm:Product } && NOT EXISTS { ?object ?annotation ?other FILTER(!sameTerm(?other, ?text)) }
  ))
  BIND(STR(?text) AS ?plain)
} ;
DELETE { ?object ?annotation ?text }
WHERE {
  VALUES (?attribute ?annotation) { (arm:name rdfs:label) (arm:description rdfs:comment) }
  ?object work:gains ?annotation ; ?annotation ?text ; ?attribute ?text .
}
