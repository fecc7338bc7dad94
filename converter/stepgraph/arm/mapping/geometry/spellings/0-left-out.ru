# An ARM export tells of a shape, but has not its geometry. So the shape cannot be written into another file.
INSERT { ?object a work:LeftOut . work:input work:left_out "the shapes of the export, whose geometry it does not have" . }
WHERE {
  VALUES ?class { arm:Geometric_model sg:Body sg:Placement arm:Colour arm:Layer }
  ?object a work:New, ?class .
  FILTER(isNumeric(work:number_of(?object)) && NOT EXISTS { work:input a work:Alone })
  FILTER NOT EXISTS { [] arm:used_representation ?object }
} ;
INSERT { ?part a work:LeftOut }
WHERE {
  work:input work:left_out [] .
  { [] sg:measured_value/prov:wasGeneratedBy? ?part } UNION { [] arm:accuracies ?part }
  ?part a work:New .
} ;
DELETE { ?context a arm:Geometric_coordinate_space ; ?property ?value }
WHERE {
  work:input work:left_out [] .
  VALUES ?property { arm:dimension_count sg:length_unit sg:angle_unit }
  ?context a work:New, arm:Geometric_coordinate_space .
  OPTIONAL { ?context ?property ?value }
} ;
DELETE { ?holder ?link ?object } WHERE { ?object a work:LeftOut . ?holder ?link ?object } ;
DELETE { ?object ?property ?value } WHERE { ?object a work:LeftOut ; ?property ?value } ;
# Their contexts and units go with them, unless something else uses those.
DELETE { ?object ?property ?value }
WHERE {
  work:input work:left_out [] .
  VALUES ?class { arm:Representation_context arm:Unit arm:Value_with_unit arm:Derived_unit_element }
  ?object a work:New, ?class ; ?property ?value .
  FILTER NOT EXISTS {
    ?user (arm:items|arm:context_of_items|arm:unit|arm:quantity|arm:offset|arm:conversion_factor|arm:elements|arm:base_unit)+ ?object .
    FILTER NOT EXISTS { ?user a ?own FILTER(?own IN (arm:Unit, arm:Value_with_unit, arm:Derived_unit_element)) }
  }
}
