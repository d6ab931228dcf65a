"""P1 on a dataset in SQL, on DuckDB, with floors of epsilon and no caps.

Arguments: the arcs, the target, rho, the folder to write, and the memory limit.
"""

import json
import sys
import time

import duckdb

EPSILON, TOLERANCE = 1e-6, 1e-9

# A node whose weights must rise raises its best arc. One whose weights must fall lowers its arcs by
# falling a, each as far as its floor. So each arc needs the sum of a over those before it.
P1 = f"""
WITH arcs AS (
    SELECT DISTINCT source, target FROM read_parquet($arcs) WHERE source <> target
), wanted AS (
    SELECT node, centrality FROM read_parquet($target)
), shares AS (
    SELECT source, target, tail.centrality / ($rho * head.centrality) AS a
    FROM arcs JOIN wanted tail ON source = tail.node JOIN wanted head ON target = head.node
), ranked AS (
    SELECT *, sum(a) OVER (row_of ROWS UNBOUNDED PRECEDING) - a AS before,
        1 - sum(a) OVER (row_of ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS gap
    FROM shares WINDOW row_of AS (PARTITION BY target ORDER BY a DESC)
)
SELECT source, target, CASE
    WHEN abs(gap) <= {TOLERANCE} THEN 1
    WHEN gap > 0 THEN 1 + CASE WHEN before = 0 THEN gap / a ELSE 0 END
    ELSE greatest({EPSILON}, least(1, 1 + (gap + (1 - {EPSILON}) * before) / a))
END AS weight FROM ranked
"""


def main() -> None:
    arcs, target, rho, out, memory = sys.argv[1:]
    settings = {"memory_limit": memory, "temp_directory": f"{out}.spill"}
    with duckdb.connect(config={**settings, "preserve_insertion_order": False}) as engine:
        engine.execute("SET enable_progress_bar = false")
        began = time.perf_counter()
        engine.execute(
            f"COPY ({P1}) TO '{out}' (FORMAT parquet, PER_THREAD_OUTPUT)",
            {"arcs": f"{arcs}/*.parquet", "target": target, "rho": float(rho)},
        )
        seconds = time.perf_counter() - began
        total = engine.sql(f"SELECT sum(abs(weight - 1)) FROM '{out}/*.parquet'").fetchall()
    print(json.dumps({"seconds": seconds, "objective": total[0][0]}))


if __name__ == "__main__":
    main()
