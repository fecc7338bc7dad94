# A string in place of an object, or a node that has an id and no class, names a product.
DELETE { ?object ?attribute ?id }
INSERT { ?object ?attribute ?product . ?product a arm:Product ; arm:id ?id . }
WHERE {
  VALUES ?attribute { arm:items arm:considered_instance arm:is_assigned_to arm:of_product arm:products }
  ?object work:gains ?attribute ; ?attribute ?id .
  FILTER(isLiteral(?id))
  BIND(IRI(CONCAT(STR(work:), "product-", ENCODE_FOR_URI(STR(?id)))) AS ?product)
} ;
INSERT { ?product a arm:Product }
WHERE {
  ?product a work:New ; arm:id ?id .
  FILTER NOT EXISTS { ?product a ?class FILTER(?class != work:New) }
}
