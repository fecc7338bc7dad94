"""Reading the attributes of a file's instances by name, for drawing them."""

from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_iri, instance_number
from stepgraph.rdf.namespaces import SG, local_name
from stepgraph.rdf.terms import IRI, Node, Term

DATA_FAULTS = (LookupError, ValueError, ArithmeticError)
"""What drawing raises for a value that is missing, of the wrong kind, or out of its range."""


class InstanceView:
    """An instance whose attributes go by their bare names, and whose references lead to further views.

    An attribute or a record that is missing raises a LookupError, and a value of the wrong kind a ValueError.
    """

    def __init__(self, instances: Instances, number: int) -> None:
        row = instances.file.index.table.row(number)
        if row is None:
            raise LookupError(f"there is no record #{number}")
        self._number = number
        self._layout = instances.layout(row)
        self._instances = instances
        self._values = {key.rpartition(".")[2]: values for key, values in instances.node(row).properties.items()}

    @property
    def iri(self) -> str:
        return instance_iri(self._instances.base, self._number)

    @property
    def entity_name(self) -> str:
        return local_name(self._layout.leaves[0])

    def is_a(self, *entities: str) -> bool:
        """Whether it is an instance of any of these entities, or of a subtype."""
        return not self._layout.entities.isdisjoint(entities)

    def has(self, attribute: str) -> bool:
        return attribute in self._values

    def value(self, attribute: str) -> "Term | InstanceView":
        """The one value of an attribute. A LIST is one value, whose members are left as they are."""
        return self._resolve(self._values[attribute][0])

    def members(self, attribute: str) -> list["Term | InstanceView"]:
        """The members of a SET or a LIST, or else the one value. An attribute that is missing has none."""
        values = self._values.get(attribute, [])
        if values and isinstance(values[0], list):
            values = values[0]
        return [self._resolve(value) for value in values]

    def instance(self, attribute: str) -> "InstanceView":
        return _as_instance(self.value(attribute))

    def instances(self, attribute: str) -> list["InstanceView"]:
        return [_as_instance(member) for member in self.members(attribute)]

    def number(self, attribute: str) -> float:
        return as_number(self.value(attribute))

    def _resolve(self, term: Term) -> "Term | InstanceView":
        """The view of an instance for a reference, and the bare value for a typed one such as `LENGTH_MEASURE(1.)`."""
        if isinstance(term, Node):
            return self._resolve(term.properties[SG.value][0])
        number = instance_number(self._instances.base, term) if isinstance(term, IRI) else None
        return term if number is None else InstanceView(self._instances, number)


def as_number(value: Term | InstanceView) -> float:
    if not isinstance(value, (float, int)):
        raise ValueError(f"{value!r} is no number")
    return float(value)


def as_integer(value: Term | InstanceView) -> int:
    if not isinstance(value, int):
        raise ValueError(f"{value!r} is no integer")
    return value


def as_list(value: Term | InstanceView) -> list[Term]:
    if not isinstance(value, list):
        raise ValueError(f"{value!r} is no list")
    return value


def _as_instance(value: Term | InstanceView) -> InstanceView:
    if not isinstance(value, InstanceView):
        raise ValueError(f"{value!r} is no instance")
    return value
