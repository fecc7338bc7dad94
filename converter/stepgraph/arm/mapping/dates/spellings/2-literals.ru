# An xsd:date, an xsd:dateTime or the text of one stands for the objects of a date. STEP has no time without a zone.
DELETE { ?object ?attribute ?written }
INSERT { ?object ?attribute ?date . ?date sg:when ?when . }
WHERE {
  VALUES ?attribute {
    arm:planned_start_date arm:planned_end_date arm:actual_start_date arm:actual_end_date arm:assigned_date
    arm:planned_date arm:actual_date arm:approval_date
  }
  ?object work:gains ?attribute ; ?attribute ?written .
  FILTER(isLiteral(?written) || (isIRI(?written) && NOT EXISTS { ?written ?any [] }))
  # The JSON-LD context takes the text for a link, and resolves it against the base.
  BIND(IF(isIRI(?written), REPLACE(STR(?written), "^.*[/:]([0-9]{4}-)", "$1"), STR(?written)) AS ?text)
  BIND(COALESCE(xsd:dateTime(?text), xsd:date(?text)) AS ?when)
  FILTER(IF(DATATYPE(?when) = xsd:date, TZ(?when) = "", TZ(?when) != ""))
  BIND(IRI(CONCAT(STR(work:), "when-", STR(?when))) AS ?date)
} ;
INSERT { ?object work:unread ?cause }
WHERE {
  VALUES ?attribute {
    arm:planned_start_date arm:planned_end_date arm:actual_start_date arm:actual_end_date arm:assigned_date
    arm:planned_date arm:actual_date arm:approval_date
  }
  ?object work:gains ?attribute ; ?attribute ?written .
  FILTER(isLiteral(?written))
  BIND(CONCAT(STRAFTER(STR(?attribute), "#"), " is '", STR(?written), "', which is ", COALESCE(
    IF(TZ(xsd:dateTime(STR(?written))) = "", "a time without a zone; STEP needs one, such as Z", ?none),
    IF(TZ(xsd:date(STR(?written))) != "", "a day with a zone; STEP has a zone only for a time", ?none),
    "no day such as 2027-02-01 and no time such as 2027-02-01T09:30:00Z"
  )) AS ?cause)
} ;
DELETE { ?date sg:when ?text }
INSERT { ?date sg:when ?when }
WHERE {
  ?date sg:when ?text .
  FILTER(DATATYPE(?text) = xsd:string)
  BIND(COALESCE(xsd:dateTime(?text), xsd:date(?text)) AS ?when)
  FILTER(BOUND(?when))
} ;
INSERT {
  ?day a arm:Calendar_date ; arm:year_component ?y ; arm:month_component ?m ; arm:day_component ?d .
  ?moment a arm:Date_time ; arm:date_component ?day ; arm:time_component ?time .
  ?time a arm:Local_time ;
    arm:hour_component ?hour ; arm:minute_component ?minute ; arm:second_component ?second ; arm:zone ?zone .
  ?zone a arm:Time_offset ; arm:hour_offset ?zone_hours ; arm:minute_offset ?zone_minutes ; arm:sense ?sense .
}
WHERE {
  ?date sg:when ?when .
  FILTER(IF(DATATYPE(?when) = xsd:date, TZ(?when) = "", TZ(?when) != ""))
  FILTER NOT EXISTS { ?date arm:year_component|arm:month_component|arm:date_component|arm:time_component [] }
  BIND(IF(DATATYPE(?when) = xsd:dateTime && TZ(?when) != "", ?date, ?none) AS ?moment)
  BIND(IF(BOUND(?moment), IRI(CONCAT(STR(work:), "when-", STRBEFORE(STR(?when), "T"))), ?date) AS ?day)
  BIND(IF(BOUND(?moment), IRI(CONCAT(STR(work:), "time-", STRAFTER(STR(?when), "T"))), ?none) AS ?time)
  BIND(IF(BOUND(?moment), REPLACE(TZ(?when), "Z", "+00:00"), ?none) AS ?offset)
  BIND(IRI(CONCAT(STR(work:), "zone", ?offset)) AS ?zone)
  BIND(YEAR(?when) AS ?y) BIND(MONTH(?when) AS ?m) BIND(DAY(?when) AS ?d)
  BIND(HOURS(?when) AS ?hour) BIND(MINUTES(?when) AS ?minute) BIND(xsd:double(STR(SECONDS(?when))) AS ?second)
  BIND(xsd:integer(SUBSTR(?offset, 2, 2)) AS ?zone_hours)
  BIND(IF(STRENDS(?offset, ":00"), ?none, xsd:integer(SUBSTR(?offset, 5))) AS ?zone_minutes)
  BIND(IF(?offset = "+00:00", arm:exact, IF(STRSTARTS(?offset, "+"), arm:ahead, arm:behind)) AS ?sense)
}
