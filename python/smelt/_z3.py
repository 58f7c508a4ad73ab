"""The formulas of a z3py problem, and the way from a model back to z3py."""

import re
from typing import Any

import z3

from ._errors import UsageError, warn
from ._values import Model
from ._z3_text import Translation, domain, parts_of

NAME = r"\|[^|]*\||[^\s()|]+"
# The two ways in which a model names an element of an uninterpreted sort.
DECLARED_ELEMENT = re.compile(rf"^  \(declare-fun ({NAME}) \(\) ({NAME})\)$", re.MULTILINE)
ABSTRACT_ELEMENT = re.compile(rf"\(as (\|@[^|]*\||@[^\s()|]+) ({NAME})\)")
NAMED_KINDS = (z3.Z3_UNINTERPRETED_SORT, z3.Z3_DATATYPE_SORT, z3.Z3_FINITE_DOMAIN_SORT)
# z3 keeps a timeout in 32 bits.
MAX_MILLISECONDS = 2**32 - 1


def formulas(problem: Any) -> list[Any]:
    if isinstance(problem, z3.Solver):
        return list(problem.assertions())
    if isinstance(problem, z3.Optimize):
        raise UsageError("smelt does not optimise", hint="pass its `assertions()` to look for any model")
    return [problem] if isinstance(problem, z3.BoolRef | bool) else list(problem)


def model(problem: Any, translation: Translation, found: Model, timeout: float | None) -> Any:
    """A model under which no formula is false, or else `None` and a warning."""
    context, symbols, formulas = translation.context, translation.symbols, translation.formulas
    sorts = _sorts(symbols)
    elements = _elements(str(found), sorts)
    names = {**symbols, **{name: constant.decl() for name, (constant, _) in elements.items()}}
    result = z3.Model(context)
    pins = []
    is_partial = False
    for name, symbol in symbols.items():
        value = found.text(name)
        if any(finite_domain.is_taken_apart(value) for finite_domain in translation.domains.values()):
            # z3 finds this function below, given the values of the constants.
            is_partial = True
            continue
        literals: dict[str, Any] = {}
        for finite_domain in translation.domains.values():
            value = finite_domain.named(value, literals)
        for literal_name, literal in literals.items():
            constant = z3.Const(literal_name, literal.sort())
            names[literal_name] = constant.decl()
            elements[literal_name] = (constant, literal)
        # z3py parses only assertions.
        parsed = z3.parse_smt2_string(f"(assert (= {value} {value}))", sorts, names, context)[0].arg(0)
        parsed = z3.substitute(parsed, *elements.values())
        if symbol.arity():
            _define(result, symbol, parsed)
        else:
            result.update_value(symbol, z3.simplify(parsed))
            pins.append(symbol() == parsed)

    # z3py cannot see which assertions are tracked, nor set the results that a theory leaves open, such as that of
    # a division by zero or the head of an empty list. Both take z3 itself.
    is_solver = isinstance(problem, z3.Solver)
    may_be_tracked = is_solver and any(_is_switched_off(formula, result) for formula in formulas)
    is_falsified = _falsifies(result, formulas)
    has_results = any(name not in symbols and name not in translation.stand_ins for name in found)
    needs_results = is_falsified or is_partial or has_results
    if not (may_be_tracked or needs_results):
        return result
    checker = problem.translate(context) if may_be_tracked else z3.Solver(ctx=context)
    if timeout is not None:
        checker.set(timeout=min(int(timeout * 1000) + 1, MAX_MILLISECONDS))
    checker.add(formulas + pins)
    answer = checker.check()
    if answer == z3.unsat and checker.unsat_core():
        hint = "pass the names that `assert_and_track` was given as assumptions"
        raise UsageError(f"the solver tracks the assertion `{checker.unsat_core()[0]}`", hint=hint)
    if answer == z3.sat and needs_results and not _falsifies(checker.model(), formulas):
        return checker.model()
    if is_falsified or is_partial:
        hint = "the formulas may depend on a result that SMT-LIB leaves open, such as `fpToReal` of an infinity"
        warn("the answer is sat, but there is no model: z3py evaluates a formula to false under the one found", hint)
        return None
    return result


def _falsifies(model: Any, formulas: list[Any]) -> bool:
    # Completion adds to the model that it is asked of.
    copy = model.translate(model.ctx)
    return any(z3.is_false(copy.eval(formula, model_completion=True)) for formula in formulas)


def _sorts(symbols: dict[str, Any]) -> dict[str, Any]:
    """The named sorts that the symbols' values may mention."""
    sorts = {}
    pending = [sort for symbol in symbols.values() for sort in [symbol.range(), *domain(symbol)]]
    while pending:
        sort = pending.pop()
        if sort.kind() not in NAMED_KINDS:
            pending += parts_of(sort)
        elif sort.name() not in sorts:
            sorts[sort.name()] = sort
            pending += parts_of(sort)
    return sorts


def _elements(model_text: str, sorts: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """For each element of an uninterpreted sort, a constant of its name and a value that z3 knows to be distinct."""
    by_sort: dict[str, dict[str, Any]] = {}
    for quoted_name, quoted_sort in DECLARED_ELEMENT.findall(model_text) + ABSTRACT_ELEMENT.findall(model_text):
        name, sort = quoted_name.strip("|"), quoted_sort.strip("|")
        if sort in sorts:
            by_sort.setdefault(sort, {})[name] = z3.Const(name, sorts[sort])
    elements = {}
    for sort, constants in by_sort.items():
        # Only a solver makes such values.
        solver = z3.Solver(ctx=sorts[sort].ctx)
        solver.add(z3.Distinct(z3.FreshConst(sorts[sort]), *constants.values()))
        solver.check()
        values = solver.model()
        for name, constant in constants.items():
            elements[name] = (constant, values.eval(constant, model_completion=True))
    return elements


def _define(model: Any, function: Any, value: Any) -> None:
    # A lambda numbers its variables from the last, and an interpretation from the first.
    parameters = [z3.Var(position, sort) for position, sort in enumerate(domain(function))]
    body = z3.substitute_vars(value.body(), *reversed(parameters))
    z3.Z3_add_func_interp(model.ctx.ref(), model.model, function.ast, body.as_ast())


def _is_switched_off(formula: Any, model: Any) -> bool:
    """Whether the formula has the form of a tracked assertion, and the model makes its name false."""
    return bool(z3.is_implies(formula) and z3.is_const(formula.arg(0)) and z3.is_false(model.eval(formula.arg(0))))
