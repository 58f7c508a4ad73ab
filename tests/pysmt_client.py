"""Drives `smelt solve --stream` through pySMT's generic solver wrapper."""

import sys

from pysmt.logics import QF_LIA
from pysmt.shortcuts import GT, Equals, Int, Plus, Solver, Symbol, get_env
from pysmt.typing import INT

command = [sys.argv[1], "solve", "--stream", "--solver", "z3 -in"]
get_env().factory.add_generic_solver("smelt", command, [QF_LIA])
x, y = Symbol("x", INT), Symbol("y", INT)
with Solver(name="smelt", logic=QF_LIA) as solver:
    solver.add_assertion(Equals(y, Plus(x, Int(1))))
    solver.add_assertion(Equals(Plus(x, y), Int(7)))
    print(solver.solve())
    solver.push()
    solver.add_assertion(GT(x, y))
    print(solver.solve())
    solver.pop()
    print(solver.solve(), solver.get_value(x), solver.get_value(y))
