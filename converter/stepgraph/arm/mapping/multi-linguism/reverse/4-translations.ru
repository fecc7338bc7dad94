# A tagged label that the facts do not spell out. It is the name's own language if it has the name's text and nothing
# else tells that language; otherwise it is a translation. Comments and descriptions go the same way.
DELETE { ?object ?annotation ?text }
INSERT {
  ?statement a ?class ; arm:considered_instance ?object ; arm:considered_attribute ?name ;
    ?has_language ?language ; arm:translation_text ?translation .
}
WHERE {
  VALUES (?annotation ?attribute ?name) { (rdfs:label arm:name "name") (rdfs:comment arm:description "description") }
  ?object work:gains ?annotation ; ?annotation ?text .
  BIND(LANG(?text) AS ?tag) BIND(STR(?text) AS ?plain)
  ?language work:tag ?tag ; arm:language_code ?code .
  FILTER NOT EXISTS {
    ?stated arm:considered_instance ?object ; arm:considered_attribute ?considered ;
      (arm:used_language|arm:translation_language)/arm:language_code ?code .
    FILTER(LCASE(?considered) = ?name)
  }
  BIND(EXISTS { ?object ?attribute ?plain }
    && NOT EXISTS { ?told arm:considered_instance ?object ; arm:considered_attribute ?name ; arm:used_language [] }
    && NOT EXISTS { ?object ?annotation ?twin FILTER(STR(?twin) = ?plain && LANG(?twin) != "" && LANG(?twin) < ?tag) }
    AS ?is_own)
  BIND(IF(?is_own, arm:Language_indication, arm:Attribute_translation_assignment) AS ?class)
  BIND(IF(?is_own, arm:used_language, arm:translation_language) AS ?has_language)
  BIND(IF(?is_own, ?none, ?plain) AS ?translation)
  BIND(IRI(CONCAT(STR(work:), "text-", SHA1(CONCAT(STR(?object), " ", ?name, " ", ?tag, " ", ?plain)))) AS ?statement)
} ;
# The language of a tag has one code in a file, whatever its country. So a label that is spelled out may differ in that.
DELETE { ?object ?annotation ?text }
WHERE {
  VALUES (?annotation ?attribute ?name) { (rdfs:label arm:name "name") (rdfs:comment arm:description "description") }
  ?object work:gains ?annotation ; ?annotation ?text .
  BIND(LANG(?text) AS ?tag) BIND(STR(?text) AS ?plain)
  ?language work:tag ?tag .
  FILTER EXISTS {
    ?stated arm:considered_instance ?object ; arm:considered_attribute ?name .
    { ?stated arm:translation_language ?language ; arm:translation_text ?plain }
    UNION { ?stated arm:used_language ?language . ?object ?attribute ?plain }
  }
}
