# A unit that has only a name is an SI unit if it is named like one, and else one of the context, such as a page.
INSERT { ?unit arm:si_unit ?is_si }
WHERE {
  ?unit a work:New, arm:Unit ; arm:name ?name .
  FILTER NOT EXISTS { ?unit arm:si_unit [] }
  BIND(REPLACE(?name, "^(exa|peta|tera|giga|mega|kilo|hecto|deca|deci|centi|milli|micro|nano|pico|femto|atto)", "") IN (
    "metre", "gram", "second", "ampere", "kelvin", "mole", "candela", "radian", "steradian", "hertz", "newton", "pascal",
    "joule", "watt", "coulomb", "volt", "farad", "ohm", "siemens", "weber", "tesla", "henry", "degree_celsius", "lumen",
    "lux", "becquerel", "gray", "sievert"
  ) AS ?is_si)
} ;
INSERT { ?unit a arm:Context_dependent_unit }
WHERE {
  ?unit a work:New, arm:Unit ; arm:si_unit false .
  FILTER NOT EXISTS { ?unit arm:conversion_factor|arm:elements [] }
}
