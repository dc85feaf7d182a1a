"""Results with rows and columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _display, _frames, _native
from ._calls import need, public
from ._naming import Naming, Node, name_of
from ._options import MIB, Limits, Settings, checked
from .errors import LimitError, UsageError

if TYPE_CHECKING:
    import pandas
    import polars
    import scipy.sparse
    from typing_extensions import Unpack

ROWS_SHOWN = 10
ROWS_PER_LIST = 1 << 12
ROWS_PER_ARROW_BATCH = 1 << 20

# A code takes four bytes, and the library that gets it may make one copy.
BYTES_PER_CELL = 8


@dataclass(frozen=True)
class Statistics:
    """As the command's `--stats` gives them."""

    engine: str
    solve_ms: float
    rounds: int


def statistics_of(summary: _native.Summary) -> Statistics:
    return Statistics(summary.engine, summary.solve_ms, summary.rounds)


class Table:
    """Rows, which are listed only when they are asked for. Iterating gives a tuple for each.

    A term is a string, as in CSV results. In a data frame, `curies=True` shortens IRIs to ids such as `GO:0005634`, and
    `labels=True` adds a column of labels for each column of terms. The limits are those of the query, unless given.
    """

    _noun = "row"
    _rows: _native.Rows

    def __init__(self, naming: Naming, options: Mapping[str, Any]) -> None:
        self._naming = naming
        self._options = options

    @property
    def columns(self) -> list[str]:
        return self._rows.columns()

    def __len__(self) -> int:
        return self._rows.count()

    def __iter__(self) -> Iterator[tuple[Node, ...]]:
        listing = self._rows.listing(ROWS_PER_LIST, False, False, self._naming.is_numbered)
        while batch := listing.next_batch():
            yield from self._naming.rows(batch)

    @public
    def to_pandas(self, *, labels: bool = False, curies: bool = False, **limits: Unpack[Limits]) -> pandas.DataFrame:
        """A data frame whose terms are categories.

        >>> grampath.sample().query("is_a", sources=["harp"]).to_pandas(labels=True, curies=True)
                 from                       to from_label            to_label
        0  music:Harp  music:PluckedInstrument       harp  plucked instrument
        """
        need("pandas")
        with self._settings(limits) as settings:
            frame = self._whole_frame(labels, curies, settings)
            return _frames.to_pandas(frame, frame.codes(settings), len(self), self._naming)

    @public
    def to_polars(self, *, labels: bool = False, curies: bool = False, **limits: Unpack[Limits]) -> polars.DataFrame:
        """A data frame whose terms are categorical.

        >>> grampath.sample().query("is_a+", sources=["harp"]).to_polars(labels=True)["to_label"].to_list()
        ['instrument', 'string instrument', 'plucked instrument']
        """
        library = need("polars")
        with self._settings(limits) as settings:
            frame = self._whole_frame(labels, curies, settings)
        table: polars.DataFrame = library.DataFrame(_frames.Stream(frame.stream(max(len(self), 1))))
        return table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The rows in batches with dictionary-coded terms. Only one batch is in memory, unless the reader keeps them.

        >>> import pyarrow
        >>> pyarrow.table(grampath.sample().query("is_a+", targets=["brass"])).shape
        (4, 2)
        """
        with self._settings({}) as settings:
            return self._rows.frame(False, False, self._naming.is_numbered, settings).stream(ROWS_PER_ARROW_BATCH)

    def _settings(self, limits: Mapping[str, object]) -> Settings:
        return Settings({**self._options, **checked(limits, Limits)})

    def _whole_frame(self, labels: bool, curies: bool, settings: Settings) -> _native.Frame:
        needed = len(self) * len(self.columns) * (2 if labels else 1) * BYTES_PER_CELL
        limit = _native.Rows.memory_limit(settings)
        if needed > limit:
            raise LimitError(
                f"a table of {self._count()} needs {needed / MIB:,.0f} MiB, and the limit is {limit / MIB:,.0f} MiB",
                "ask for fewer with `sources` or `targets`, or raise `memory_limit`. `len`, `in`, a `for` loop and "
                "`pyarrow.RecordBatchReader.from_stream` need no table",
            )
        return self._rows.frame(bool(curies), bool(labels), self._naming.is_numbered, settings)

    def _count(self) -> str:
        return _display.counted(len(self), self._noun)

    def _first_rows(self) -> list[list[_display.Cell]]:
        names = self._rows.listing(ROWS_SHOWN, True, False, False).next_batch()
        labels = self._rows.listing(ROWS_SHOWN, False, True, False).next_batch()
        return [list(zip(*row, strict=True)) for row in zip(names, labels, strict=True)]

    def __repr__(self) -> str:
        return _display.text_table(self.columns, self._first_rows(), len(self), self._count())

    def _repr_html_(self) -> str:
        return _display.html_table(self.columns, self._first_rows(), len(self), self._count())


class Pairs(Table):
    """The answer of `Graph.query`, with the columns `from` and `to`. `len` and `in` list no pair.

    >>> grampath.sample().query("is_a", sources=["harp"])
    from               to
    music:Harp (harp)  music:PluckedInstrument (plucked instrument)
    1 pair
    """

    _noun = "pair"

    def __init__(self, answer: _native.Answer, naming: Naming, options: Mapping[str, Any]) -> None:
        super().__init__(naming, options)
        self._answer = answer

    @cached_property
    def _rows(self) -> _native.Rows:  # type: ignore[override]
        with self._settings({}) as settings:
            return self._answer.rows(settings)

    @property
    def columns(self) -> list[str]:
        return ["from", "to"]

    @property
    def is_exact(self) -> bool:
        """False for the candidates of a query with `&` or `~`."""
        return self._answer.is_exact()

    @property
    def statistics(self) -> Statistics:
        return statistics_of(self._answer.summary())

    def __len__(self) -> int:
        return self._answer.count()

    @public
    def __contains__(self, pair: object) -> bool:
        """Each end may be an id, an IRI, a label or a node."""
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise UsageError(f"`in` takes a pair of terms, not {pair!r}")
        return self._answer.contains(name_of(pair[0]), name_of(pair[1]))

    @cached_property
    def nodes(self) -> list[Node]:
        """The nodes that are in some pair, in the order of the rows and columns of `to_scipy`."""
        with self._settings({}) as settings:
            frame = self._rows.frame(False, False, self._naming.is_numbered, settings)
        return _frames.values(frame, 0, self._naming)

    @public
    def to_scipy(self, **limits: Unpack[Limits]) -> scipy.sparse.csr_array:
        """A square Boolean matrix, whose rows and columns are `nodes`.

        >>> pairs = grampath.from_edges([("a", "b"), ("b", "c")]).query("edge+")
        >>> pairs.nodes, pairs.to_scipy().toarray().astype(int).tolist()
        (['a', 'b', 'c'], [[0, 1, 1], [0, 0, 1], [0, 0, 0]])
        """
        need("scipy.sparse")
        with self._settings(limits) as settings:
            frame = self._whole_frame(False, False, settings)
            return _frames.to_scipy(frame.codes(settings), frame.value_count(0))


class Edges(Table):
    """The answer of `Graph.entail`, with the columns `subject`, `predicate` and `object`."""

    _noun = "edge"

    def __init__(
        self, rows: _native.Rows, summary: _native.Summary, naming: Naming, options: Mapping[str, Any]
    ) -> None:
        super().__init__(naming, options)
        self._rows = rows
        self.statistics = statistics_of(summary)


class Solutions(Table):
    """The answer of `Graph.sparql`. Numbers and truth values are Python's, and an unbound variable is `None`.

    CONSTRUCT and DESCRIBE give the columns `subject`, `predicate` and `object`.

    >>> bool(grampath.sample().sparql("ASK { music:Violin rule:Within music:Orchestra }", grammar="part-of"))
    True
    """

    def __init__(self, rows: _native.Rows, is_ask: bool, naming: Naming, options: Mapping[str, Any]) -> None:
        super().__init__(naming, options)
        self._rows = rows
        self._is_ask = is_ask

    def __repr__(self) -> str:
        return repr(bool(self)) if self._is_ask else super().__repr__()

    def _repr_html_(self) -> str:
        return repr(self) if self._is_ask else super()._repr_html_()
