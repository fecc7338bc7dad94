# A STEP file names an attribute as the MIM does.
DELETE { ?statement arm:considered_attribute ?attribute }
INSERT { ?statement arm:considered_attribute ?mim_name }
WHERE {
  VALUES (?attribute ?mim_name) {
    ("relation_type" "name") ("element_name" "name") ("status_name" "name") ("string_value" "description")
    ("additional_characterization" "description") ("qualifying_note" "description")
  }
  ?statement a work:New ; arm:considered_attribute ?attribute .
  FILTER NOT EXISTS { work:input a work:Alone }
}
