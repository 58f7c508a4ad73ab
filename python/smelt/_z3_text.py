"""From z3py's formulas to SMT-LIB. z3 prints a copy of them, in which every symbol and variable has a new name."""

import re
from typing import Any

import z3

from ._errors import UsageError
from ._names import Names
from ._z3_domains import Domain

# The digits of the bounds that tell an algebraic number from the other roots of its polynomial.
PRECISION = 5
STANDARD_MEANINGS = {"rewriter.hi_div0": "true", "rewriter.hi_fp_unspecified": "false", "encoding": "unicode"}


class Translation:
    """`text` is the script, and `symbols` has z3py's uninterpreted symbols by their names in it."""

    def __init__(self, formulas: list[Any]) -> None:
        self.context = next((formula.ctx for formula in formulas if z3.is_expr(formula)), z3.main_ctx())
        self.symbols: dict[str, Any] = {}
        # The constants that stand for values which SMT-LIB cannot write.
        self.stand_ins: set[str] = set()
        self.domains: dict[str, Domain] = {}
        self._conditions: list[str] = []
        self._sorts: dict[int, Any] = {}
        self._names = Names()
        self._copies: dict[Any, Any] = {}
        # The terms are kept beside their copies, since z3 reuses the id of a term that is freed.
        self._terms: dict[int, Any] = {}
        self._term_copies: dict[int, Any] = {}
        self._recursive: list[Any] = []
        self.formulas = [z3.BoolSort(self.context).cast(formula) for formula in formulas]
        script = self._script()
        declarations = [domain.declaration() for domain in self.domains.values()]
        self.text = "\n".join([*_other_meanings(), *declarations, script, *self._conditions])

    @property
    def is_recursive(self) -> bool:
        return bool(self._recursive)

    def _script(self) -> str:
        solver = z3.Solver(ctx=self.context)
        solver.add([self._copy(formula) for formula in self.formulas])
        if not self.is_recursive:
            return str(solver.sexpr())

        assertions = [f"(assert {formula.sexpr()})" for formula in solver.assertions()]
        heads, bodies, defined = [], [], []
        # The list grows as bodies call further functions.
        for function in self._recursive:
            copy = self._copies[function]
            parameters = [z3.Const(self._names.new("x"), sort) for sort in domain(function)]
            body = z3.substitute_vars(self._copy(_body(function)), *parameters)
            # This makes z3 declare all that the definition mentions.
            solver.add(copy(*parameters) == body)
            variables = " ".join(f"({parameter.sexpr()} {parameter.sort().sexpr()})" for parameter in parameters)
            heads.append(f"({copy.name()} ({variables}) {copy.range().sexpr()})")
            bodies.append(body.sexpr())
            defined += [copy.name(), *(parameter.sexpr() for parameter in parameters)]
        # z3 indents every line of a command but the first.
        commands = re.split(r"\n(?=\()", solver.sexpr())
        unwanted = ("(assert", *(f"(declare-fun {name} " for name in defined))
        declarations = [command for command in commands if not re.sub(r"\s+", " ", command).startswith(unwanted)]
        definitions = f"(define-funs-rec ({' '.join(heads)}) ({' '.join(bodies)}))"
        return "\n".join([*declarations, definitions, *assertions])

    def _copy(self, root: Any) -> Any:
        pending = [(root, _parts(root))]
        while pending:
            term, parts = pending[-1]
            if term.get_id() in self._terms:
                pending.pop()
            elif missing := [part for part in parts if part.get_id() not in self._terms]:
                pending += [(part, _parts(part)) for part in missing]
            else:
                copies = [self._term_copies[part.get_id()] for part in parts]
                self._terms[term.get_id()] = term
                self._term_copies[term.get_id()] = self._rebuild(term, copies)
        return self._term_copies[root.get_id()]

    def _note_sort(self, root: Any) -> None:
        """Finds the finite domains in a sort."""
        pending = [root]
        while pending:
            sort = pending.pop()
            if sort.get_id() not in self._sorts:
                self._sorts[sort.get_id()] = sort
                pending += parts_of(sort)
                if sort.kind() == z3.Z3_FINITE_DOMAIN_SORT:
                    if sort.name() in self.domains:
                        raise UsageError(f"two finite domains are called `{sort.name()}`")
                    self.domains[sort.name()] = Domain(sort, self._names)

    def _stand_in(self, value: Any) -> Any:
        """A new constant, which a condition holds to an algebraic number or to a value of a finite domain."""
        constant = z3.Const(self._names.new("value"), value.sort())
        if z3.is_algebraic_value(value):
            condition = _isolation(constant, value).sexpr()
        else:
            condition = f"(= {constant} {self.domains[value.sort().name()].text(value.as_long())})"
        self.stand_ins.add(str(constant))
        self._conditions.append(f"(assert {condition})")
        return constant

    def _rebuild(self, term: Any, parts: list[Any]) -> Any:
        self._note_sort(term.sort())
        if z3.is_quantifier(term):
            return self._binder(term, parts)
        if z3.is_algebraic_value(term) or z3.is_app_of(term, z3.Z3_OP_FD_CONSTANT):
            return self._stand_in(term)
        if not z3.is_app(term):
            return term
        kind = term.decl().kind()
        if kind in (z3.Z3_OP_UNINTERPRETED, z3.Z3_OP_RECURSIVE):
            return self._symbol(term.decl())(*parts)
        if kind == z3.Z3_OP_AS_ARRAY:
            return z3.AsArray(self._symbol(z3.get_as_array_func(term)))
        if kind == z3.Z3_OP_ARRAY_MAP:
            return z3.Map(self._symbol(z3.get_map_func(term)), *parts)
        if not parts:
            return term
        operands = (z3.Ast * len(parts))(*(part.as_ast() for part in parts))
        return self._wrap(z3.Z3_update_term(self.context.ref(), term.as_ast(), len(parts), operands))

    def _symbol(self, symbol: Any) -> Any:
        if symbol.kind() not in (z3.Z3_OP_UNINTERPRETED, z3.Z3_OP_RECURSIVE):
            return symbol
        if symbol not in self._copies:
            name = self._names.new(str(symbol.name()))
            self._copies[symbol] = z3.Function(name, *domain(symbol), symbol.range())
            if symbol.kind() == z3.Z3_OP_RECURSIVE:
                self._recursive.append(symbol)
            else:
                self.symbols[name] = symbol
        return self._copies[symbol]

    def _binder(self, term: Any, parts: list[Any]) -> Any:
        count = term.num_vars()
        sorts = (z3.Sort * count)()
        names = (z3.Symbol * count)()
        for position in range(count):
            self._note_sort(term.var_sort(position))
            sorts[position] = term.var_sort(position).ast
            names[position] = z3.to_symbol(self._names.new(str(term.var_name(position))), self.context)
        body = parts[0].as_ast()
        context = self.context.ref()
        if term.is_lambda():
            return self._wrap(z3.Z3_mk_lambda(context, count, sorts, names, body))
        triggers = iter(parts[1:])
        patterns = [self._pattern([next(triggers) for _ in pattern]) for pattern in _patterns(term)]
        array = (z3.Pattern * len(patterns))(*(pattern.ast for pattern in patterns))
        return self._wrap(
            z3.Z3_mk_quantifier(context, term.is_forall(), term.weight(), len(array), array, count, sorts, names, body)
        )

    def _pattern(self, triggers: list[Any]) -> Any:
        array = (z3.Ast * len(triggers))(*(trigger.as_ast() for trigger in triggers))
        return z3.PatternRef(z3.Z3_mk_pattern(self.context.ref(), len(array), array), self.context)

    def _wrap(self, ast: Any) -> Any:
        return z3.z3._to_expr_ref(ast, self.context)


def domain(symbol: Any) -> list[Any]:
    return [symbol.domain(position) for position in range(symbol.arity())]


def _other_meanings() -> list[str]:
    """Sets those global parameters of z3 that give operators other meanings than the standard's."""
    values = {name: z3.get_param(name) for name in STANDARD_MEANINGS}
    return [f"(set-option :{name} {value})" for name, value in values.items() if value != STANDARD_MEANINGS[name]]


def parts_of(sort: Any) -> list[Any]:
    """The sorts that the values of `sort` are made of."""
    if sort.kind() == z3.Z3_ARRAY_SORT:
        return [sort.domain(), sort.range()]
    if sort.kind() == z3.Z3_SEQ_SORT and not sort.is_string():
        return [sort.basis()]
    if sort.kind() == z3.Z3_DATATYPE_SORT:
        return [field for number in range(sort.num_constructors()) for field in domain(sort.constructor(number))]
    return []


def _isolation(constant: Any, number: Any) -> Any:
    """Says that `constant` is the root of the polynomial of `number` that lies beside it."""
    polynomial = z3.RealVal(0, number.ctx)
    for coefficient in reversed(list(number.poly())):
        polynomial = polynomial * constant + coefficient
    bounds = (z3.Z3_get_algebraic_number_lower, z3.Z3_get_algebraic_number_upper)
    low, high = (z3.RatNumRef(bound(number.ctx_ref(), number.as_ast(), PRECISION), number.ctx) for bound in bounds)
    return z3.And(polynomial == 0, low < constant, constant < high)


def _parts(term: Any) -> list[Any]:
    """The operands; or the body, and then the terms of the patterns."""
    if z3.is_quantifier(term):
        return [term.body(), *(trigger for pattern in _patterns(term) for trigger in pattern)]
    return list(term.children())


def _patterns(binder: Any) -> list[list[Any]]:
    patterns = [binder.pattern(position) for position in range(binder.num_patterns())]
    return [z3.ExprRef(pattern.as_ast(), binder.ctx).children() for pattern in patterns]


def _body(function: Any) -> Any:
    """z3py shows the definition of a recursive function only in a model. Variable 0 is the first parameter."""
    solver = z3.SimpleSolver(ctx=function.ctx)
    solver.check()
    definition = solver.model().get_interp(function)
    try:
        body = definition.else_value() if isinstance(definition, z3.FuncInterp) else definition
    except z3.Z3Exception:
        body = None
    if body is None:
        raise UsageError(f"z3 shows no definition of `{function.name()}`", hint="give it one with `RecAddDefinition`")
    return body
