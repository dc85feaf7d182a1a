"""A workload as a recursive query in DuckDB, on all cores.

usage: recursive_sql.py EDGES QUERY.sql

EDGES is what edges.py prints. The query sees a table (x, y, i) for each label, and the table node(x).
Prints {"pairs": ..., "solve_ms": ...}. Filling those tables is not timed.
"""

import json
import sys
import time
from pathlib import Path

import duckdb

LABELS = "subClassOf type a b c d abar dbar f_i fbar_i call_i ret_i"


def main(edges: str, query: str) -> None:
    database = duckdb.connect(config={"temp_directory": "", "autoinstall_known_extensions": False})
    database.execute("SET enable_progress_bar = false")
    database.execute(
        "CREATE TABLE edge AS FROM read_csv(?, delim = '\t', header = false,"
        " columns = {x: 'INTEGER', y: 'INTEGER', label: 'VARCHAR', i: 'INTEGER'})",
        [edges],
    )
    database.execute("CREATE TABLE node AS SELECT x FROM edge UNION SELECT y FROM edge")
    for label in LABELS.split():
        database.execute(f"CREATE TABLE {label} AS SELECT DISTINCT x, y, i FROM edge WHERE label = ?", [label])
    text = Path(query).read_text()
    began = time.perf_counter()
    [(pairs,)] = database.execute(text).fetchall()
    print(json.dumps({"pairs": pairs, "solve_ms": 1000 * (time.perf_counter() - began)}))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
