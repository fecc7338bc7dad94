# An export may have been edited, so what it has derived from other values is derived again.
DELETE { ?object ?derived ?value }
WHERE {
  work:input a work:Alone .
  VALUES ?derived {
    sg:when sg:si_value sg:si_x sg:si_y sg:si_z sg:product sg:has_component sg:has_usage sg:has_subproject sg:applies_to
    sg:considered_property sg:unit_name sg:material sg:density sg:has_body
  }
  ?object ?derived ?value .
  FILTER NOT EXISTS { ?object a work:New }
} ;
DELETE { ?object sg:text ?text }
WHERE {
  work:input a work:Alone .
  { ?object a arm:Geometric_tolerance } UNION { ?object a arm:Geometric_dimension }
  ?object sg:text ?text .
}
