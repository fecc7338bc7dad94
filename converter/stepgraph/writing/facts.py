"""Facts as someone wrote them, to facts in the ARM's own spelling and with the file's names for its objects."""

from collections.abc import Callable, Iterable
from typing import Any

import pyoxigraph as ox

from stepgraph.arm import reverse
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, RDF, SG, WORK, local_name, prefixed
from stepgraph.writing.identity import Identity, objects_of, said_of
from stepgraph.writing.target import Target, Triple

TYPE, _NEW, _GAINS = (ox.NamedNode(each) for each in (RDF.type, WORK.New, WORK.gains))


class Facts:
    """`triples` has those that the file lacks. A blank node has got a name in `work:`."""

    def __init__(self, target: Target, stated: Iterable[ox.Quad]) -> None:
        self._target = target
        self.triples: set[Triple] = set()
        self._take(renamed(map(_triple, stated), self._named))
        if self.triples:
            identity = Identity(target)
            for updates in reverse.spellings():
                reverse.respell(store := self.store(), updates)
                self._take(_triple(each) for each in store if each.predicate != _GAINS and each.object != _NEW)
                while matches := identity.next_matches(self.triples):
                    self._take(renamed(self.triples, lambda term: matches.get(term, term)))
        self.triples = {each for each in self.triples if each[1].value not in WORK}
        self._objects = objects_of(self.triples)

    def store(self) -> ox.Store:
        """As the reverse queries expect it."""
        store = ox.Store()
        new = {subject for subject, _, _ in self.triples if not self._target.has(subject)}
        store.extend(ox.Quad(*each) for each in (*self._target.known, *self.triples))
        store.extend(ox.Quad(subject, _GAINS, predicate) for subject, predicate, _ in self.triples)
        store.extend(ox.Quad(each, TYPE, _NEW) for each in new)
        return store

    def missing_targets(self) -> list[str]:
        links = (value for _, predicate, value in self.triples if predicate.value in ARM)
        nodes = {*self._objects, *(each for each in links if isinstance(each, ox.NamedNode) and each.value not in ARM)}
        faults = []
        for node in (each for each in nodes if not self._target.has(each)):
            own = self._objects.get(node, {})
            if not any(each.value in ARM for each in own.get(RDF.type, ())):
                faults.append(f"{self.name(node)} is not in {self._target.source.name}, and has no ARM class")
            elif lacking := ", ".join(sorted(map(local_name, said_of(own, "needs") - own.keys()))):
                faults.append(
                    f"{self.name(node)} is not in {self._target.source.name}, and a new one needs its {lacking}"
                )
        return sorted(faults)

    def name(self, term: Any) -> str:
        """For people to read."""
        if not isinstance(term, ox.NamedNode):
            return f'"{term.value}"' + (f"@{term.language}" if term.language else "")
        if term.value not in WORK:
            return f"<{term.value}>" if prefixed(term.value) == term.value else prefixed(term.value)
        own = self._objects.get(term, {})
        classes = {each.value for each in own.get(RDF.type, ())}
        leaves = classes.difference(*(vocabulary.supertypes().get(each, ()) for each in classes))
        labels = (
            each
            for key in (ARM.id, ARM.name, ARM.language_code, ARM.translation_text, SG.when)
            for each in own.get(key, ())
        )
        entity = local_name(min(leaves, default="blank node"))
        return next((f'the {entity} "{each.value}"' for each in labels), f"some {entity}")

    def _take(self, triples: Iterable[Triple]) -> None:
        found = set(triples)
        above = vocabulary.supertypes()
        found |= {(s, p, ox.NamedNode(each)) for s, p, o in found if p == TYPE for each in above.get(o.value, ())}
        self.triples = {each for each in found if not self._target.says(each)}

    def _named(self, term: Any) -> Any:
        if isinstance(term, ox.BlankNode):
            return ox.NamedNode(WORK[f"blank-{term.value}"])
        for alias in self._target.aliases if isinstance(term, ox.NamedNode) else ():
            if term.value.startswith(alias + "i") and term.value[len(alias) + 1 :][:1].isdigit():
                return ox.NamedNode(self._target.source.base + term.value.removeprefix(alias))
        return term


def renamed(triples: Iterable[Triple], new_name: Callable[[Any], Any]) -> list[Triple]:
    return [(new_name(subject), predicate, new_name(value)) for subject, predicate, value in triples]


def _triple(quad: ox.Quad) -> Triple:
    return quad.subject, quad.predicate, quad.object
