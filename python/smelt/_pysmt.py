"""From a pySMT formula to SMT-LIB, and from a model back to pySMT."""

import io
from typing import Any

from pysmt.environment import get_env
from pysmt.smtlib.script import SmtLibScript
from pysmt.solvers.eager import EagerModel

from ._errors import LimitError
from ._values import Expression, Model


def text(formula: Any) -> str:
    # pySMT's own scripts name a logic, which may be one that no solver knows.
    script = SmtLibScript()
    for sort in get_env().typeso.get_types(formula, custom_only=True):
        script.add("declare-sort", [sort.decl])
    for symbol in sorted(formula.get_free_variables(), key=str):
        script.add("declare-fun", [symbol])
    script.add("assert", [formula])
    buffer = io.StringIO()
    script.serialize(buffer, daggify=True)
    return buffer.getvalue()


def model(formula: Any, found: Model) -> Any:
    values = {}
    for symbol in formula.get_free_variables():
        if _has_constants(symbol.symbol_type()):
            values[symbol] = _constant(found[symbol.symbol_name()], symbol.symbol_type())
    return EagerModel(values)


def _has_constants(sort: Any) -> bool:
    if sort.is_array_type():
        return _has_constants(sort.index_type) and _has_constants(sort.elem_type)
    return not (sort.is_function_type() or sort.is_custom_type())


def _constant(value: Any, sort: Any) -> Any:
    if isinstance(value, Expression):
        raise LimitError(f"the answer is sat, but pySMT has no constant for the value {value}")
    make = get_env().formula_manager
    if sort.is_array_type():
        cells = {
            _constant(index, sort.index_type): _constant(element, sort.elem_type)
            for index, element in value.cells.items()
        }
        return make.Array(sort.index_type, _constant(value.default, sort.elem_type), cells)
    if sort.is_bv_type():
        return make.BV(value, sort.width)
    if sort.is_bool_type():
        return make.Bool(value)
    if sort.is_int_type():
        return make.Int(value)
    return make.Real(value) if sort.is_real_type() else make.String(value)
