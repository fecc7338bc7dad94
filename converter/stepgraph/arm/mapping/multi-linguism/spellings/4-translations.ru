# A tagged label that the facts do not spell out. It is the name's own language if it has the name's text and nothing
# else tells that language; otherwise it is a translation. Comments and descriptions go the same way.
# An attribute has one text in a language, so of several that differ only in the country the first is taken.
DELETE { ?object ?annotation ?text }
INSERT {
  ?statement a ?class ; arm:considered_instance ?object ; arm:considered_attribute ?name ;
    ?has_language ?language ; arm:translation_text ?translation .
}
WHERE {
  VALUES (?annotation ?marker ?name) { (rdfs:label work:label "name") (rdfs:comment work:comment "description") }
  ?object ?marker ?text .
  BIND(LANG(?text) AS ?tag) BIND(STR(?text) AS ?plain)
  ?language work:tag ?tag ; arm:language_code ?code .
  FILTER NOT EXISTS {
    ?stated arm:considered_instance ?object ; arm:considered_attribute ?considered ;
      (arm:used_language|arm:translation_language)/arm:language_code ?code .
    FILTER(LCASE(?considered) = ?name)
    # Another translation than the file's is spelled out, so that it can replace that one.
    FILTER(EXISTS { ?stated a work:New } || EXISTS { work:input a work:Alone }
      || NOT EXISTS { ?stated arm:translation_text ?other FILTER(?other != ?plain) })
  }
  FILTER NOT EXISTS {
    ?object ?marker ?rival . ?language work:tag ?rival_tag .
    FILTER(LANG(?rival) = ?rival_tag && CONCAT(?rival_tag, " ", STR(?rival)) < CONCAT(?tag, " ", ?plain))
  }
  BIND(IF(?name = "name", EXISTS { ?object arm:name|arm:element_name ?plain }, EXISTS { ?object arm:description ?plain })
    && NOT EXISTS { ?told arm:considered_instance ?object ; arm:considered_attribute ?name ; arm:used_language [] }
    && NOT EXISTS { ?object ?marker ?twin FILTER(STR(?twin) = ?plain && LANG(?twin) < ?tag) }
    AS ?is_own)
  BIND(IF(?is_own, arm:Language_indication, arm:Attribute_translation_assignment) AS ?class)
  BIND(IF(?is_own, arm:used_language, arm:translation_language) AS ?has_language)
  BIND(IF(?is_own, ?none, ?plain) AS ?translation)
  BIND(IRI(CONCAT(STR(work:), "text-", SHA1(CONCAT(STR(?object), " ", ?name, " ", STR(?language), " ", ?plain))))
    AS ?statement)
} ;
# The language of a tag has one code in a file, whatever its country. So a label that is spelled out may differ in that.
DELETE { ?object ?annotation ?text }
WHERE {
  VALUES (?annotation ?marker ?name) { (rdfs:label work:label "name") (rdfs:comment work:comment "description") }
  ?object ?marker ?text .
  BIND(LANG(?text) AS ?tag) BIND(STR(?text) AS ?plain)
  ?language work:tag ?tag .
  FILTER EXISTS {
    ?stated arm:considered_instance ?object ; arm:considered_attribute ?name .
    { ?stated arm:translation_language ?language ; arm:translation_text ?plain }
    UNION { ?stated arm:used_language ?language . ?object arm:name|arm:element_name|arm:description ?plain }
  }
}
