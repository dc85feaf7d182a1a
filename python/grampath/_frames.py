"""Coded columns as the objects of pandas and SciPy, without a Python object for each row."""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING, Any

from . import _native
from ._calls import need
from ._naming import Naming, Node

if TYPE_CHECKING:
    import pandas
    import scipy.sparse


class Stream:
    """An Arrow stream, for one reader."""

    def __init__(self, capsule: object) -> None:
        self.capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.capsule


def values(frame: _native.Frame, column: int, naming: Naming) -> list[Node]:
    listed = frame.values(column)
    return [naming.originals.get(value, value) for value in listed] if naming.originals else listed


def to_pandas(frame: _native.Frame, codes: list[_native.Codes], length: int, naming: Naming) -> pandas.DataFrame:
    library = need("pandas")
    numpy = need("numpy")
    types: dict[int | None, Any] = {}
    columns = []
    for column, coded in enumerate(map(numpy.asarray, codes)):
        if not frame.has_text(column):
            listed = numpy.array(frame.values(column))
            # A column with gaps needs one of the types of pandas that can have them.
            has_gaps = length > 0 and coded.min() < 0
            columns.append(library.array(listed).take(coded, allow_fill=True) if has_gaps else listed[coded])
            continue
        alike = frame.first_alike(column)
        if alike not in types:
            types[alike] = category_type(frame, column, naming)
        columns.append(library.Categorical.from_codes(coded, dtype=types[alike]))
    table: pandas.DataFrame = library.DataFrame(dict(enumerate(columns)), index=range(length), copy=False)
    table.columns = library.Index(frame.names())
    return table


def category_type(frame: _native.Frame, column: int, naming: Naming) -> Any:
    library = need("pandas")
    has_arrow_text = int(library.__version__.partition(".")[0]) >= 3 and importlib.util.find_spec("pyarrow") is not None
    if has_arrow_text and not naming.originals:
        texts = need("pyarrow").RecordBatchReader.from_stream(Stream(frame.value_stream(column))).read_all().column(0)
        categories = library.Index(library.array(texts, dtype="str"))
    else:
        categories = library.Index(values(frame, column, naming), tupleize_cols=False)
    # The public way checks that they are distinct, which for a million takes longer than all the rest.
    unchecked = getattr(library.CategoricalDtype, "_from_fastpath", library.CategoricalDtype)
    return unchecked(categories, False)


def to_scipy(codes: list[_native.Codes], size: int) -> scipy.sparse.csr_array:
    numpy = need("numpy")
    rows, columns = map(numpy.asarray, codes)
    entries = numpy.ones(len(rows), dtype=bool)
    return need("scipy.sparse").csr_array((entries, (rows, columns)), shape=(size, size))
