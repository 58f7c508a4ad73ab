"""Writes z3's DIMACS for a bit-vector problem. The first line has the time, without Python's start."""

import sys
import time

import z3

goal = z3.Goal()
start = time.perf_counter()
goal.add(z3.parse_smt2_file(sys.argv[1]))
clauses: str = z3.Then("simplify", "bit-blast", "tseitin-cnf")(goal)[0].dimacs(include_names=False)
print(f"c seconds {time.perf_counter() - start}\n{clauses}")
