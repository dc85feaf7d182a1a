"""The questions that a graph answers."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._calls import public, warn
from ._naming import Naming, Node, names_of
from ._options import TEXT, QueryOptions, Settings, check, checked, whole_from
from ._paths import Paths
from ._tables import Edges, Pairs, Solutions
from .errors import UsageError

if TYPE_CHECKING:
    from typing_extensions import Unpack

Query = str | os.PathLike[str]
Ends = Iterable[Node] | Node | None

CANDIDATES = (True, 'these are candidates: `answers="exact"` keeps only the pairs that one path satisfies')


@dataclass
class Question:
    rules: tuple[str, str | None]
    start: str | None
    sources: list[str] | None
    targets: list[str] | None


def text_of(query: Query, endings: tuple[str, ...]) -> tuple[str, str]:
    """What messages call it, and its text. A string with one of these endings is a file, like any path."""
    if isinstance(query, str) and (not query.endswith(endings) or "\n" in query):
        return "query", query
    if not isinstance(query, (str, os.PathLike)):
        raise UsageError(f"a query is a string or a path, not {type(query).__name__}")
    try:
        content = pathlib.Path(query).expanduser().read_bytes()
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return os.fspath(query), content.decode("utf-16" if is_wide else "utf-8-sig")
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot read {os.fspath(query)}: {getattr(error, 'strerror', error)}") from error


def rules_of(query: Query) -> tuple[str, str | None]:
    is_built_in = isinstance(query, str) and _native.is_built_in(query)
    return (str(query), None) if is_built_in else text_of(query, (".gp",))


def question_of(query: Query, start: str | None, sources: Ends, targets: Ends) -> Question:
    check("start", start, TEXT)
    return Question(rules_of(query), start, names_of("sources", sources), names_of("targets", targets))


class Graph:
    """Data to ask questions of. `load`, `open`, `sample` and the `from_` functions make one. Threads may share it.

    A query is a text of rules, the name of a built-in query, or the path of a `.gp` file. `sources` and `targets` are
    ids, IRIs, labels or nodes, and limit the work to what those need. The other keywords are the command's flags, such
    as `timeout` in seconds, `memory_limit` in MiB, `engine` and `answers`. `progress=True` shows how long work goes.
    """

    def __init__(self, data: _native.Data, naming: Naming, lang: str | None) -> None:
        self._data = data
        self._naming = naming
        self._defaults = {} if lang is None else {"lang": lang}

    def _options(self, options: Mapping[str, object]) -> dict[str, Any]:
        return self._defaults | checked(options, QueryOptions)

    @public
    def query(
        self,
        query: Query,
        *,
        sources: Ends = None,
        targets: Ends = None,
        start: str | None = None,
        undecided: bool = False,
        **options: Unpack[QueryOptions],
    ) -> Pairs:
        """The pairs of nodes that a matching path joins.

        `start` picks another rule than the first. With `undecided` they are the pairs that a search for exact answers
        had to leave open.

        >>> cousins = grampath.sample().query("Cousin -> is_a Cousin? ^is_a", sources=["violin"])
        >>> ("violin", "harp") in cousins, ("violin", "piccolo") in cousins
        (True, False)
        """
        question = question_of(query, start, sources, targets)
        given = self._options(options)
        with Settings(given) as settings:
            answer, remarks = self._data.query(question, bool(undecided), settings)
        warn(remarks if answer.is_exact() or undecided or "answers" in given else [*remarks, CANDIDATES])
        return Pairs(answer, self._naming, given)

    @public
    def paths(
        self,
        query: Query,
        *,
        sources: Ends = None,
        targets: Ends = None,
        start: str | None = None,
        all: bool = False,
        limit: int | None = None,
        **options: Unpack[QueryOptions],
    ) -> Paths:
        """A shortest path for each pair. With `all`, every path, shortest first: give `limit` if there may be no end.

        >>> print(grampath.sample().paths("is_a+", sources=["piccolo"], targets=["woodwind"]))
        music:Piccolo (piccolo)
          ─ is a → music:Flute (flute)
          ─ is a → music:Woodwind (woodwind)
        """
        question = question_of(query, start, sources, targets)
        check("limit", limit, whole_from(0))
        given = self._options(options)
        with Settings(given) as settings:
            paths, remarks = self._data.paths(question, bool(all), limit or None, settings)
        warn(remarks)
        return Paths(paths, self._naming, given)

    @public
    def explain(
        self,
        query: Query,
        *,
        sources: Ends = None,
        targets: Ends = None,
        start: str | None = None,
        **options: Unpack[QueryOptions],
    ) -> str:
        """The query's class, what its labels match, and how it would run.

        >>> grampath.sample().explain("S -> is_a S? ^is_a").splitlines()[1]
        'Class     linear'
        """
        with Settings(self._options(options)) as settings:
            text, remarks = self._data.explain(question_of(query, start, sources, targets), settings)
        warn(remarks)
        return text

    @public
    def entail(
        self,
        properties: str | Iterable[str] | None = None,
        *,
        sources: Ends = None,
        targets: Ends = None,
        reflexive: bool = False,
        **options: Unpack[QueryOptions],
    ) -> Edges:
        """The edges that follow from an ontology's axioms, of these relations or of all.

        >>> edges = grampath.sample().entail(["led by"], sources=["violin"])
        >>> edges.to_pandas(curies=True).values.tolist()
        [['music:Violin', 'music:ledBy', 'music:Conductor']]
        """
        relations = names_of("properties", properties)
        if relations == []:
            raise UsageError("`properties` is empty", "leave it out to get the edges of all relations")
        ends = [names_of("sources", sources), names_of("targets", targets)]
        given = self._options(options)
        with Settings(given) as settings:
            rows, summary, remarks = self._data.entail(relations or [], ends, bool(reflexive), settings)
        warn(remarks)
        return Edges(rows, summary, self._naming, given)

    @public
    def sparql(
        self,
        query: Query,
        *,
        grammar: Query | Iterable[Query] = (),
        union_default_graph: bool = False,
        **options: Unpack[QueryOptions],
    ) -> Solutions:
        """Runs a SPARQL query in which the rules of each `grammar` are predicates. For ASK, use `bool` on the result.

        >>> count = "SELECT (COUNT(*) AS ?n) { music:Violin rule:Up ?above }"
        >>> list(grampath.sample().sparql(count, grammar="Up -> is_a+"))
        [(3,)]
        """
        _, text = text_of(query, (".rq", ".sparql"))
        grammars = [rules_of(each) for each in ([grammar] if isinstance(grammar, (str, os.PathLike)) else grammar)]
        given = self._options(options)
        with Settings(given) as settings:
            rows, is_ask, is_exact, remarks = self._data.sparql(text, grammars, bool(union_default_graph), settings)
        warn(remarks if is_exact or "answers" in given else [*remarks, CANDIDATES])
        return Solutions(rows, is_ask, self._naming, given)

    def __repr__(self) -> str:
        size = self._data.size()
        return "<Graph in a store>" if size is None else "<Graph of {:,} nodes and {:,} edges>".format(*size)
