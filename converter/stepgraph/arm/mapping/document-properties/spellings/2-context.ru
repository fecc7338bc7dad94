# WR2 of Document_property_representation leaves one kind of context, so the facts need not state it.
INSERT {
  ?representation arm:context_of_items work:document_parameters .
  work:document_parameters a arm:Representation_context ; arm:kind "document parameters" .
}
WHERE {
  ?representation a work:New, arm:Document_property_representation .
  FILTER NOT EXISTS { ?representation arm:context_of_items [] }
} ;
# With a STEP file, it may be a context of the file's, whatever its id.
INSERT { work:document_parameters arm:id "" }
WHERE { work:input a work:Alone . work:document_parameters a arm:Representation_context }
