"""Answers and models, in Python's, z3py's and pySMT's terms. Each library judges the models that it is given."""

import math
from fractions import Fraction
from typing import Any

import pytest
import z3
from pysmt import shortcuts as ps
from pysmt import typing as sorts

import smelt
from smelt import _z3, _z3_text

ODD_NAMES = ["a\\b", "a|b", "and", "let", "true", "1", "\u00e9", "a!1", ".def_0", "x!!0"]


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
    chain = z3.Datatype("Chain")
    chain.declare("nil")
    chain.declare("link", ("head", z3.IntSort()), ("tail", chain))
    chain = chain.create()
    items = z3.Const("items", chain)
    namesake = z3.Function("f", z3.IntSort(), z3.BoolSort(), z3.RealSort())
    shared = x + y
    for _ in range(8):
        shared = shared * 2 + shared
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
        "selectors": [p == make(1, True), items == chain.nil, chain.head(items) == 4],
        "open results": [z3.fpIsInf(number), z3.fpToReal(number) == 7],
        "namesakes": [z3.Int("k") == 1, z3.Real("k") == 2, f(0, True) == 1, namesake(0, True) == 2],
        "odd names": [z3.Int(name) == value for value, name in enumerate(ODD_NAMES)],
        "lets": [shared == z3.Int("a!1") + 1, z3.Int("a!1") == 6560],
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


def test_no_z3_binder_captures_a_name() -> None:
    x, other, odd = z3.Ints("x other a|b")
    f = z3.Function("f", z3.IntSort(), z3.IntSort())
    assert smelt.solve_z3(z3.substitute(z3.Exists([x], x != other), (other, x))).answer == "sat"
    assert smelt.solve_z3(z3.substitute(z3.ForAll([x], x == other), (other, x))).answer == "unsat"
    assert smelt.solve_z3([z3.ForAll([odd], f(odd) > odd, patterns=[f(odd)]), f(x) < x]).answer == "unsat"
    assert smelt.solve_z3(z3.Exists([z3.Bool("true")], z3.Not(z3.Bool("true")))).answer == "sat"
    array = z3.Array("array", z3.IntSort(), z3.IntSort())
    assert smelt.solve_z3([array == z3.Lambda([odd], odd + x), array[1] != x + 1], solvers="z3").answer == "unsat"


def test_z3_recursive_functions_keep_their_definitions() -> None:
    context = z3.Context()
    n, step, base = z3.Ints("n step base", context)
    up, down = (z3.RecFunction(name, n.sort(), n.sort(), n.sort()) for name in ("up", "do|wn"))
    z3.RecAddDefinition(up, [n, step], z3.If(n <= 0, base, down(n - 1, step) + 3 * step))
    z3.RecAddDefinition(down, [n, step], z3.If(n <= 0, base, up(n - 1, step) - step))
    model = smelt.solve_z3(up(3, 10) == 57, solvers="z3").model
    assert model is not None and model[base].as_long() == 7
    assert smelt.solve_z3([up(3, 10) == 57, base != 7], solvers="z3").answer == "unsat"
    byte = z3.BitVec("byte", 8, context)
    ones = z3.RecFunction("ones", byte.sort(), byte.sort())
    with pytest.raises(smelt.UsageError, match="no definition"):
        smelt.solve_z3(ones(byte) == 2)
    z3.RecAddDefinition(ones, [byte], z3.If(byte == 0, byte, (byte & 1) + ones(z3.LShR(byte, 1))))
    assert smelt.solve_z3(ones(7) != 3, solvers="z3").answer == "unsat"


def test_a_model_that_z3_refutes_is_withheld() -> None:
    formula = z3.Int("x") > 0
    translation = _z3_text.Translation([formula])
    (name,) = translation.symbols
    wrong = model_of(f"(declare-const {name} Int) (assert (= {name} 0))")
    with pytest.warns(smelt.SmeltWarning, match="no model"):
        assert _z3.model(formula, translation, wrong, None) is None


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


@pytest.mark.parametrize(("dividend", "divisor"), [(5, 2), (-5, 2), (5, -2), (-5, -2)])
def test_pysmt_divides_integers_as_its_simplifier_does(dividend: int, divisor: int) -> None:
    x, quotient = ps.Symbol("x", sorts.INT), ps.Symbol("quotient", sorts.INT)
    division = ps.Equals(quotient, ps.Div(x, ps.Int(divisor)))
    given = ps.Equals(x, ps.Int(dividend))
    for formula in (ps.And(given, division), ps.Exists([x], ps.And(given, division))):
        model = smelt.solve_pysmt(formula, solvers="z3").model
        assert model is not None and model[quotient] == ps.Div(ps.Int(dividend), ps.Int(divisor)).simplify()


@pytest.mark.parametrize("text", ["\u00e9", "\\u{41}", 'a"\n'])
def test_pysmt_strings_keep_their_characters(text: str) -> None:
    word = ps.Symbol("word", sorts.STRING)
    formula = ps.And(ps.Equals(word, ps.String(text)), ps.Equals(ps.StrLength(word), ps.Int(len(text))))
    model = smelt.solve_pysmt(formula, solvers="z3").model
    assert model is not None and model.get_py_value(word) == text
    assert smelt.solve_pysmt(ps.Exists([word], formula), solvers="z3").answer == "sat"


def test_pysmt_names_may_be_anything() -> None:
    values = {ps.Symbol(name, sorts.INT): ps.Int(value) for value, name in enumerate(ODD_NAMES)}
    first = next(iter(values))
    thing = sorts.Type("a|sort")
    f = ps.Symbol("or", sorts.FunctionType(sorts.INT, [thing]))
    bound = ps.Symbol("exists", thing)
    table = ps.Array(sorts.INT, ps.Int(1), {ps.Int(0): ps.Int(9)})
    formula = ps.And(
        *(ps.Equals(symbol, value) for symbol, value in values.items()),
        ps.Exists([bound], ps.Equals(f(bound), first)),
        ps.Equals(ps.Select(table, first), ps.Int(9)),
    )
    model = smelt.solve_pysmt(formula, solvers="z3").model
    assert model is not None and dict(model) == values


def test_an_objective_goes_to_a_solver_that_has_objectives() -> None:
    script = "(set-logic QF_LIA) (declare-const x Int) (assert (< 2 x 9)) (maximize x) (check-sat)"
    for solvers in [None, "z3", ["yices-smt2", "cvc5", "z3"]]:
        model = smelt.solve(smelt.parse(script), solvers=solvers).model
        assert model is not None
        assert model["x"] == 8


def test_a_flag_of_the_solver_can_change_what_operators_mean() -> None:
    script = "(declare-const x (_ BitVec 8)) (assert (distinct (bvudiv x #x00) #xff)) (check-sat)"
    assert smelt.solve(smelt.parse(script), solvers="z3").answer == "unsat"
    assert smelt.solve(smelt.parse(script), solvers="z3 rewriter.hi_div0=false model.v2=true").model is not None


@pytest.mark.parametrize("size", [1, 2, 5, 8])
def test_a_z3_finite_domain_has_just_its_values(size: int) -> None:
    sort = z3.FiniteDomainSort("Slot", size)
    slots = [z3.Const(f"slot{number}", sort) for number in range(size + 1)]
    assert smelt.solve_z3(z3.Distinct(slots)).answer == "unsat"

    weight = z3.Function("weight", sort, z3.IntSort())
    last = z3.FiniteDomainVal(size - 1, sort)
    formulas = [z3.Distinct(slots[:size]), slots[0] == last, weight(last) == 7]
    model = smelt.solve_z3(formulas).model
    assert model is not None
    assert sorted(model[slot].as_long() for slot in slots[:size]) == list(range(size))
    assert z3.is_true(model.eval(z3.And(formulas)))


def test_two_z3_finite_domains_need_two_names() -> None:
    pairs = [z3.Consts(f"a{size} b{size}", z3.FiniteDomainSort("Slot", size)) for size in (2, 3)]
    with pytest.raises(smelt.UsageError, match="two finite domains are called `Slot`"):
        smelt.solve_z3([a != b for a, b in pairs])


def test_a_z3_algebraic_number_is_exact() -> None:
    x = z3.Real("x")
    root = z3.simplify(z3.Sqrt(2))
    assert smelt.solve_z3([x == root, z3.Or(x * x != 2, x < 0)]).answer == "unsat"
    model = smelt.solve_z3([x == root + 1]).model
    assert model is not None
    assert z3.is_true(model.eval((x - 1) * (x - 1) == 2))


@pytest.mark.parametrize("exponent", [-2, 0, 1, 5])
def test_pysmt_powers_are_what_its_simplifier_makes_of_them(exponent: int) -> None:
    base, power = ps.FreshSymbol(sorts.INT), ps.FreshSymbol(sorts.REAL)
    formula = ps.And(ps.Equals(base, ps.Int(-2)), ps.Equals(power, ps.Pow(base, ps.Int(exponent))))
    model = smelt.solve_pysmt(formula).model
    assert model is not None
    assert model.get_py_value(power) == Fraction(-2) ** exponent


def test_a_global_z3_parameter_that_changes_a_meaning_is_carried_over() -> None:
    formula = z3.UDiv(z3.BitVec("x", 8), 0) != 255
    assert smelt.solve_z3(formula, solvers="z3").answer == "unsat"
    z3.set_param("rewriter.hi_div0", False)
    try:
        assert smelt.solve_z3(formula, solvers="z3").answer == "sat"
    finally:
        z3.set_param("rewriter.hi_div0", True)


def test_a_negative_pysmt_power_is_not_one_of_zero() -> None:
    base = ps.FreshSymbol(sorts.REAL)
    model = smelt.solve_pysmt(ps.Equals(ps.Pow(base, ps.Real(-1)), ps.Real(4))).model
    assert model is not None
    assert model.get_py_value(base) == Fraction(1, 4)
