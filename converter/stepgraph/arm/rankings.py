"""The place of a record among those of its group. SPARQL alone would have to compare each with each."""

import pyoxigraph as ox

from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import WORK
from stepgraph.rdf.oxigraph import Term
from stepgraph.sparql.running import Extensions

_Ranks = dict[Term, int]


def extensions() -> Extensions:
    """The aggregate `work:ranking(record)`, and `work:rank(ranking, record)`, which counts from 1."""
    rankings: dict[Term, _Ranks] = {}

    def rank(ranking: Term, record: Term) -> ox.Literal | None:
        place = rankings.get(ranking, {}).get(record)
        return None if place is None else ox.Literal(place)

    return Extensions({WORK.rank: rank}, {WORK.ranking: lambda: _RankingAccumulator(rankings)})


class _RankingAccumulator:
    def __init__(self, rankings: dict[Term, _Ranks]) -> None:
        self._rankings = rankings
        self._records: list[Term] = []

    def accumulate(self, term: Term) -> None:
        self._records.append(term)

    def finish(self) -> Term:
        ranking = ox.Literal(len(self._rankings))
        ordered = sorted(self._records, key=lambda record: natural(str(record)))
        self._rankings[ranking] = {record: place for place, record in enumerate(ordered, 1)}
        return ranking
