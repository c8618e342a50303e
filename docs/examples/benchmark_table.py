"""Print the table of docs/benchmark.md from the folder of `multibribery sweep experiment=benchmark`."""

import sys
from collections import defaultdict
from statistics import geometric_mean

import pyarrow.parquet as pq

FAMILY = "rule", "problem", "cost_model", "generator", "m", "n"

families = defaultdict(lambda: defaultdict(list))
for row in pq.read_table(f"{sys.argv[1]}/results").to_pylist():
    families[tuple(row[key] for key in FAMILY)][row["engine"]].append(row)

ratios = []
for family, by_engine in sorted(families.items()):
    cells, seconds = list(map(str, family)), {}
    for engine in "nfold", "milp":
        rows = by_engine[engine]
        seconds[engine] = geometric_mean(row["solve_seconds"] for row in rows)
        unsettled = sum(row["status"] not in ("optimal", "infeasible") for row in rows)
        cells.append(f"{1000 * seconds[engine]:,.1f}" + (f" ({unsettled})" if unsettled else ""))
    ratios.append(seconds["milp"] / seconds["nfold"])
    print("|", " | ".join([*cells, f"{ratios[-1]:,.{int(ratios[-1] < 10)}f}"]), "|")
print(f"geometric mean {geometric_mean(ratios):,.0f}")
