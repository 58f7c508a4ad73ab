"""From a pySMT formula to SMT-LIB, and from a model back to pySMT."""

import io
from typing import Any

from pysmt.environment import get_env
from pysmt.smtlib.printers import SmtDagPrinter
from pysmt.solvers.eager import EagerModel

from ._errors import LimitError
from ._names import Names
from ._values import Expression, Model, literal_text


class Translation:
    """`text` is the script, in which every symbol and every declared sort has a new name."""

    def __init__(self, formula: Any) -> None:
        self._names = Names()
        self._symbol_names: dict[Any, str] = {}
        self._sort_names: dict[tuple[str, int], str] = {}
        self.symbols = sorted(formula.get_free_variables(), key=lambda symbol: symbol.symbol_name())
        declarations = [self._declaration(symbol) for symbol in self.symbols]
        assertion = f"(assert {self.term(formula)})"
        sorts = [f"(declare-sort {name} {arity})" for (_, arity), name in self._sort_names.items()]
        self.text = "\n".join([*sorts, *declarations, assertion])

    def name(self, symbol: Any) -> str:
        if symbol not in self._symbol_names:
            self._symbol_names[symbol] = self._names.new(symbol.symbol_name())
        return self._symbol_names[symbol]

    def sort(self, sort: Any) -> str:
        if sort.is_array_type():
            return f"(Array {self.sort(sort.index_type)} {self.sort(sort.elem_type)})"
        if not sort.is_custom_type():
            return str(sort.as_smtlib(funstyle=False))
        key = (sort.basename, sort.arity)
        if key not in self._sort_names:
            self._sort_names[key] = self._names.new(sort.basename)
        name = self._sort_names[key]
        return f"({name} {' '.join(map(self.sort, sort.args))})" if sort.args else name

    def term(self, formula: Any) -> str:
        buffer = io.StringIO()
        _Printer(buffer, self).printer(formula)
        return buffer.getvalue()

    def _declaration(self, symbol: Any) -> str:
        sort = symbol.symbol_type()
        params, result = (sort.param_types, sort.return_type) if sort.is_function_type() else ([], sort)
        return f"(declare-fun {self.name(symbol)} ({' '.join(map(self.sort, params))}) {self.sort(result)})"


class _Printer(SmtDagPrinter):  # type: ignore[misc]
    """pySMT's printer, but for names and for what it writes with another meaning than it has."""

    def __init__(self, stream: io.StringIO, translation: Translation) -> None:
        super().__init__(stream)
        self._translation = translation

    def walk_symbol(self, formula: Any, **_: Any) -> str:
        return self._translation.name(formula)

    def walk_function(self, formula: Any, args: list[str], **_: Any) -> Any:
        return self.walk_nary(formula, args, self._translation.name(formula.function_name()))

    def walk_div(self, formula: Any, args: list[str], **_: Any) -> Any:
        # On integers, pySMT's simplifier and its z3 back end round as `div` does: the remainder is never negative.
        return self.walk_nary(formula, args, "div" if formula.get_type().is_int_type() else "/")

    def walk_pow(self, formula: Any, args: list[str], **_: Any) -> Any:
        # A power is a Real in pySMT. Only z3 has an operator for it, so a natural exponent becomes a product.
        base, exponent = args[0], formula.arg(1).constant_value()
        if formula.arg(0).get_type().is_int_type():
            base = self.walk_nary(formula, [base], "to_real")
        if exponent.denominator != 1 or exponent < 0:
            return self.walk_nary(formula, [base, args[1]], "^")
        power = "1.0"
        for digit in f"{exponent.numerator:b}":
            power = self.walk_nary(formula, [power, power, base] if digit == "1" else [power, power], "*")
        return power

    def walk_str_constant(self, formula: Any, **_: Any) -> str:
        return literal_text(formula.constant_value())

    def walk_array_value(self, formula: Any, args: list[str], **_: Any) -> Any:
        array = self.walk_nary(formula, args[:1], f"(as const {self._translation.sort(formula.get_type())})")
        for index, element in zip(args[1::2], args[2::2], strict=True):
            array = self.walk_nary(formula, [array, index, element], "store")
        return array

    def walk_forall(self, formula: Any, **_: Any) -> Any:
        return self._quantifier("forall", formula)

    def walk_exists(self, formula: Any, **_: Any) -> Any:
        return self._quantifier("exists", formula)

    def _quantifier(self, keyword: str, formula: Any) -> Any:
        # pySMT would hand the body to a printer of its own class.
        name, sort = self._translation.name, self._translation.sort
        variables = " ".join(f"({name(symbol)} {sort(symbol.symbol_type())})" for symbol in formula.quantifier_vars())
        return self.walk_nary(formula, [f"({variables})", self._translation.term(formula.arg(0))], keyword)


def model(translation: Translation, found: Model) -> Any:
    values = {}
    for symbol in translation.symbols:
        if _has_constants(symbol.symbol_type()):
            values[symbol] = _constant(found[translation.name(symbol)], symbol.symbol_type())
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
