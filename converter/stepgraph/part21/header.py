"""The entities of the HEADER section that every file has (ISO 10303-21, 8.2.2 to 8.2.4)."""

from typing import NamedTuple

from stepgraph.part21.values import Part, Value


class Field(NamedTuple):
    name: str
    is_list: bool = False
    """Whether it is a list of strings, and not one string."""

    def takes(self, value: Value) -> bool:
        if self.is_list:
            return isinstance(value, list) and all(isinstance(member, str) for member in value)
        return isinstance(value, str)


FIELDS = {
    "file_description": (Field("description", is_list=True), Field("implementation_level")),
    "file_name": (
        Field("name"),
        Field("time_stamp"),
        Field("author", is_list=True),
        Field("organization", is_list=True),
        Field("preprocessor_version"),
        Field("originating_system"),
        Field("authorization"),
    ),
    "file_schema": (Field("schema_identifiers", is_list=True),),
}


def misfits(part: Part) -> list[str]:
    """What is wrong with the values of an entity of the header, in words."""
    fields = FIELDS.get(part.keyword, ())
    causes = [
        f"{field.name} must be {'a list of strings' if field.is_list else 'a string'}"
        for field, value in zip(fields, part.values, strict=False)
        if not field.takes(value)
    ]
    if fields and len(part.values) != len(fields):
        causes.append(f"there must be {len(fields)} values, and not {len(part.values)}")
    return causes
