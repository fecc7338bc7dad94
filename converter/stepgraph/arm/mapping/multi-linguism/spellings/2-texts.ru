# A name with a language tag is a label, and a description with one a comment. A new object that has no other takes the
# English one for its own, or else the first by its tag.
INSERT { ?object ?attribute ?plain }
WHERE {
  VALUES ?attribute { arm:name arm:element_name arm:description }
  ?object work:gains ?attribute ; ?attribute ?text .
  FILTER(LANG(?text) != "" && (EXISTS { ?object a work:New } || EXISTS { work:input a work:Alone }))
  FILTER NOT EXISTS {
    ?object ?attribute ?other .
    FILTER(LANG(?other) = "" || REPLACE(LANG(?other), "^en($|-)", "0") < REPLACE(LANG(?text), "^en($|-)", "0"))
  }
  BIND(STR(?text) AS ?plain)
} ;
DELETE { ?object ?attribute ?text }
INSERT { ?object ?annotation ?text ; work:gains ?annotation }
WHERE {
  VALUES (?attribute ?annotation) { (arm:name rdfs:label) (arm:element_name rdfs:label) (arm:description rdfs:comment) }
  ?object ?attribute ?text .
  FILTER(LANG(?text) != "")
} ;
# A label that only repeats a statement of the facts, as an export's does, says nothing new.
DELETE { ?object ?annotation ?text }
WHERE {
  VALUES ?annotation { rdfs:label rdfs:comment }
  ?statement arm:considered_instance ?object ; (arm:used_language|arm:translation_language)/sg:language_tag ?tag .
  ?object work:gains ?annotation ; ?annotation ?text .
  FILTER(LANG(?text) = LCASE(?tag))
  FILTER EXISTS {
    { ?statement arm:translation_text ?plain } UNION { ?object arm:name|arm:element_name|arm:description ?plain }
    FILTER(?plain = STR(?text))
  }
} ;
# A new object without a name takes it from its plain label, or else from its only one, if its class has a name.
# A product takes only a plain one: another may be the translation for a product that the file should have.
INSERT { ?object ?attribute ?plain }
WHERE {
  VALUES (?attribute ?annotation) { (arm:name rdfs:label) (arm:element_name rdfs:label) (arm:description rdfs:comment) }
  ?object a work:New ; ?annotation ?text .
  FILTER NOT EXISTS { ?object ?attribute [] }
  FILTER EXISTS { ?object a ?class GRAPH work:ontology { ?class rdfs:subClassOf/owl:onProperty ?attribute } }
  FILTER(LANG(?text) = "" || (
    NOT EXISTS { ?object a arm:Product } && NOT EXISTS { ?object ?annotation ?other FILTER(!sameTerm(?other, ?text)) }
  ))
  BIND(STR(?text) AS ?plain)
} ;
DELETE { ?object ?annotation ?text }
WHERE {
  VALUES (?attribute ?annotation) { (arm:name rdfs:label) (arm:element_name rdfs:label) (arm:description rdfs:comment) }
  ?object work:gains ?annotation ; ?annotation ?text ; ?attribute ?text .
} ;
# The tagged labels that are left can be spelled out, where the object has the attribute and can carry a language.
INSERT { ?object ?marker ?text }
WHERE {
  VALUES (?attribute ?annotation ?marker) {
    (arm:name rdfs:label work:label) (arm:element_name rdfs:label work:label) (arm:description rdfs:comment work:comment)
  }
  ?object work:gains ?annotation ; ?annotation ?text .
  FILTER(LANG(?text) != "" && NOT EXISTS { ?object a arm:Unit })
  FILTER EXISTS { ?object a ?class GRAPH work:ontology { ?class rdfs:subClassOf/owl:onProperty ?attribute } }
}
