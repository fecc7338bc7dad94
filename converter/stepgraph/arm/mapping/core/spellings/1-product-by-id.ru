# A string in place of an object, or a node that has an id and no class, names a product. Where no STEP file could have
# that product, the facts must: a string that names none of theirs stays, and the rules refuse it.
INSERT { ?product a arm:Product ; work:guessed ?guess }
WHERE {
  ?product a work:New ; arm:id ?id .
  FILTER(isLiteral(?id))
  FILTER NOT EXISTS { ?product a ?class FILTER(?class != work:New) }
  BIND(IF(EXISTS { work:input a work:Alone }, "it has an id and no class, and is taken for a Product", ?none) AS ?guess)
} ;
DELETE { ?object ?attribute ?id }
INSERT { ?object ?attribute ?product . ?product a arm:Product ; arm:id ?id . }
WHERE {
  VALUES ?attribute { arm:items arm:considered_instance arm:is_assigned_to arm:of_product arm:products }
  ?object work:gains ?attribute ; ?attribute ?id .
  FILTER(isLiteral(?id))
  BIND(EXISTS { work:input a work:Alone } AS ?is_alone)
  OPTIONAL {
    ?stated a arm:Product ; arm:id ?id .
    FILTER NOT EXISTS { ?twin a arm:Product ; arm:id ?id FILTER(?twin != ?stated) }
  }
  BIND(IF(?is_alone, ?stated, IRI(CONCAT(STR(work:), "product-", ENCODE_FOR_URI(STR(?id))))) AS ?product)
  FILTER(BOUND(?product))
}
