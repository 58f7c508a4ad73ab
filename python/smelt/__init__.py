"""A compiler for SMT problems: read a script, run passes over it, and write, solve or certify it.

>>> import smelt
>>> script = smelt.parse("(declare-const x (_ BitVec 8)) (assert (= (bvmul x #x03) #x01))")
>>> smelt.solve(script).model["x"]
171
"""

from ._audit import Finding, Record, audit
from ._certify import Certificate, Counts, certify
from ._errors import Error, FileError, InputError, LimitError, RunError, SmeltWarning, UsageError
from ._native import Term
from ._passes import Assertion, Context, Pass
from ._run import ModelMap, Outcome, PassStats, Size, run
from ._script import Script, parse, read
from ._solve import Solution, solve, solve_pysmt, solve_z3
from ._values import Array, Datatype, Expression, Model

__all__ = [
    "Array",
    "Assertion",
    "Certificate",
    "Context",
    "Counts",
    "Datatype",
    "Error",
    "Expression",
    "FileError",
    "Finding",
    "InputError",
    "LimitError",
    "Model",
    "ModelMap",
    "Outcome",
    "Pass",
    "PassStats",
    "Record",
    "RunError",
    "Script",
    "Size",
    "SmeltWarning",
    "Solution",
    "Term",
    "UsageError",
    "audit",
    "certify",
    "parse",
    "read",
    "run",
    "solve",
    "solve_pysmt",
    "solve_z3",
]
