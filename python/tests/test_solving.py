"""Answers and models, in Python's, z3py's and pySMT's terms. Each library judges the models that it is given."""

import math
from fractions import Fraction
from typing import Any

import pytest
import z3
from pysmt import shortcuts as ps
from pysmt import typing as sorts

import smelt


def model_of(text: str) -> smelt.Model:
    model = smelt.solve(smelt.parse(text), solvers="z3").model
    assert model is not None
    return model


@pytest.mark.parametrize(
    ("sort", "value", "expected"),
    [
        ("Bool", "false", False),
        ("Int", "(- 7)", -7),
        ("Real", "(/ 1.0 3.0)", Fraction(1, 3)),
        ("Real", "0.0", Fraction(0)),
        ("(_ BitVec 72)", "#x800000000000000001", 2**71 + 1),
        ("String", '"a\\u{e9}"', "a\u00e9"),
        ("String", '""', ""),
        ("Float64", "((_ to_fp 11 53) RNE 0.1)", 0.1),
        ("Float16", "(fp #b1 #b00000 #b0000000001)", -(2.0**-24)),
        ("Float32", "(_ -zero 8 24)", -0.0),
        ("Float32", "(_ +oo 8 24)", math.inf),
        ("Float32", "(_ NaN 8 24)", math.nan),
        ("(Array Int Bool)", "(store ((as const (Array Int Bool)) false) 2 true)", smelt.Array({2: True}, False)),
    ],
)
def test_values_are_pythons(sort: str, value: str, expected: object) -> None:
    assert repr(model_of(f"(declare-const x {sort}) (assert (= x {value}))")["x"]) == repr(expected)


def test_datatypes_have_fields_and_functions_a_text() -> None:
    model = model_of("""(declare-datatype L ((nil) (cons (head Int) (tail L)))) (declare-const l L)
        (declare-fun f (Int) Int) (assert (= l (cons 4 nil))) (assert (> (f 1) (f 2)))""")
    head, tail = model["l"].fields
    assert (model["l"].constructor, head, tail.constructor, tail.fields) == ("cons", 4, "nil", ())
    assert str(model["f"]).startswith("(lambda")


def test_the_embedded_solver_answers_or_says_why_not() -> None:
    script = smelt.parse("(declare-const x (_ BitVec 8)) (assert (= (bvmul x x) #x02))")
    assert smelt.solve(script, solvers=[]) == smelt.Solution("unsat", None)
    script = smelt.parse("(declare-const x Real) (assert (= (* x x) 2.0))")
    with pytest.warns(smelt.SmeltWarning, match="install z3") as warnings:
        assert smelt.solve(script, solvers=[]).answer == "unknown"
    assert warnings[0].filename == __file__


def z3_problems() -> dict[str, list[Any]]:
    x, y = z3.Ints("x y")
    real, byte, word = z3.Real("a real"), z3.BitVec("byte", 8), z3.String("word")
    number = z3.FP("number", z3.Float32())
    array = z3.Array("array", z3.IntSort(), z3.IntSort())
    f = z3.Function("f", z3.IntSort(), z3.BoolSort(), z3.IntSort())
    thing = z3.DeclareSort("Thing")
    a, b = z3.Consts("a b", thing)
    g = z3.Function("g", thing, thing)
    pair, make, (first, _) = z3.TupleSort("Pair", [z3.IntSort(), z3.BoolSort()])
    p = z3.Const("p", pair)
    return {
        "numbers": [x + y == -7, x - y == 3, 3 * real == 1, byte * 3 == 1, z3.FreshInt() > x],
        "names": [z3.Int("exp") * z3.Int("select") == 6, z3.Real("sin") > 1],
        "floats": [number + 1 == 2.5],
        "strings": [z3.Length(word) == 3, z3.PrefixOf('"', word)],
        "arrays": [array[x] > array[y], array[3] == 9],
        "functions": [f(x, True) > f(y, True), f(x, False) == 7, f(x, True) == 3],
        "sorts": [a != b, g(a) == b, g(b) == a],
        "datatypes": [first(p) > 5, p != make(6, True)],
        "division": [y == 0, x / y == 5],
        "guards": [z3.Implies(z3.Bool("on"), x > x + 1)],
    }


@pytest.mark.parametrize(
    ("name", "solver"),
    [(name, "z3") for name in z3_problems()]
    + [(name, solver) for name in ("arrays", "functions", "sorts") for solver in ("cvc5", "yices-smt2")],
)
def test_z3_accepts_the_model(name: str, solver: str) -> None:
    problem = z3.Solver()
    problem.add(z3_problems()[name])
    solution = smelt.solve_z3(problem, solvers=solver)
    assert solution.answer == "sat"
    assert isinstance(solution.model, z3.ModelRef)
    for formula in problem.assertions():
        assert z3.is_true(solution.model.eval(formula)), (formula, solution.model)


def test_z3_problems_come_in_several_forms() -> None:
    x = z3.Int("x", z3.Context())
    assert smelt.solve_z3([x > 0, x < 0]).answer == "unsat"
    assert smelt.solve_z3(x > 0, x < 0).answer == "unsat"
    model = smelt.solve_z3(x + 1 == 3).model
    assert model is not None and model[x].as_long() == 2
    with pytest.raises(smelt.UsageError):
        smelt.solve_z3(z3.Optimize())


def test_a_tracked_assertion_is_never_lost() -> None:
    x = z3.Int("x")
    solver = z3.Solver()
    solver.add(x < 0)
    solver.assert_and_track(x > 0, "positive")
    with pytest.raises(smelt.UsageError, match="positive"):
        smelt.solve_z3(solver)
    assert smelt.solve_z3(solver, z3.Bool("positive")).answer == "unsat"


def test_pysmt_accepts_the_model() -> None:
    x, real = ps.Symbol("x", sorts.INT), ps.Symbol("a real", sorts.REAL)
    byte, word = ps.Symbol("byte", sorts.BV8), ps.Symbol("word", sorts.STRING)
    array = ps.Symbol("array", sorts.ArrayType(sorts.INT, sorts.INT))
    formula = ps.And(
        ps.LT(x, ps.Int(-3)),
        ps.Equals(ps.Times(real, ps.Real(3)), ps.Real(1)),
        ps.Equals(ps.BVMul(byte, ps.BV(3, 8)), ps.BV(1, 8)),
        ps.Equals(ps.StrLength(word), ps.Int(2)),
        ps.GT(ps.Select(array, x), ps.Select(array, ps.Int(0))),
        ps.Symbol("flag"),
    )
    model = smelt.solve_pysmt(formula, solvers="z3").model
    assert model is not None and model.get_py_value(formula) is True
    assert model.get_py_value(byte) == 171
    a, b = (ps.Symbol(name, sorts.Type("Thing")) for name in "ab")
    assert smelt.solve_pysmt(ps.NotEquals(a, b)).answer == "sat"
    assert smelt.solve_pysmt(ps.And(formula, ps.GT(x, ps.Int(0)))).answer == "unsat"
