# valued_characteristic is the inverse of items (ISO/TS 10303-1126, 4.3.2), and is derived from that again.
DELETE { ?value arm:valued_characteristic ?representation }
INSERT { ?new_holder arm:items ?value }
WHERE {
  ?value work:gains arm:valued_characteristic ; arm:valued_characteristic ?representation .
  FILTER(!isLiteral(?representation))
  BIND(IF(EXISTS { ?value a work:New }, ?representation, ?none) AS ?new_holder)
}
