"""Reading scripts, and building terms."""

import os
import typing
from collections.abc import Sequence

from . import _native
from ._native import Term
from ._values import Literal, literal_text

Path = str | os.PathLike[str]
Format = typing.Literal["smtlib", "dimacs", "qdimacs", "qcir", "asp"]
Operand = Term | Literal

BIT_VECTOR = "(_ BitVec "


class Builder:
    """Builds terms, with a script's names in scope. It checks sorts, and never simplifies."""

    _store: _native.Store

    def __getitem__(self, name: str) -> Term:
        """The constant with this name."""
        return self.term(f"|{name}|")

    # Otherwise Python would iterate by asking for the names 0, 1, ...
    __iter__ = None

    def term(self, text: str, *args: Operand) -> Term:
        """Reads a term in SMT-LIB syntax, in which `?0`, `?1`, ... stand for `args`."""
        return self._store.term(text, [self._operand(arg) for arg in args])

    def apply(self, function: str, *args: Operand) -> Term:
        """Applies an operator or a declared function, such as `+` or `(_ extract 7 0)`.

        Beside bit-vectors of one width, an integer is a bit-vector of that width.
        """
        sorts = {arg.sort for arg in args if isinstance(arg, Term)}
        widths = [int(sort[len(BIT_VECTOR) : -1]) for sort in sorts if sort.startswith(BIT_VECTOR)]
        operands = [self._operand(arg, widths[0] if len(widths) == 1 else None) for arg in args]
        places = " ".join(f"?{position}" for position in range(len(args)))
        return self._store.term(f"({function} {places})" if args else function, operands)

    def _operand(self, value: Operand, width: int | None = None) -> Term:
        return value if isinstance(value, Term) else self._store.term(literal_text(value, width), [])


class Script(Builder):
    """A sequence of SMT-LIB commands. `Script()` has one query and nothing else; `str` gives the text."""

    def __init__(self) -> None:
        self._store = _native.read(_native.Input("<text>", b"(check-sat)"), "smtlib")

    @classmethod
    def _of(cls, store: _native.Store) -> "Script":
        script = cls.__new__(cls)
        script._store = store
        return script

    @property
    def assertions(self) -> list[Term]:
        """The asserted formulas of all scopes, in order."""
        return self._store.assertions()

    def declare(self, name: str, sort: str) -> Term:
        """Declares a constant before the last query, and returns it."""
        self._store.declare(name, [], sort)
        return self[name]

    def declare_function(self, name: str, params: Sequence[str], sort: str) -> None:
        """Declares a function before the last query."""
        self._store.declare(name, params, sort)

    def add(self, *formulas: Term | str) -> None:
        """Asserts formulas, or their SMT-LIB texts, before the last query.

        A formula with a popped constant or a loose variable raises `InputError`, and is not added.
        """
        for formula in formulas:
            self._store.add(self.term(formula) if isinstance(formula, str) else formula)

    def __str__(self) -> str:
        return self._store.text()


def read(path: Path, format: Format | None = None) -> Script:
    """Reads a file, which may be compressed. Without `format`, its name and content decide."""
    return Script._of(_native.read(_native.Input(path, None), format))


def parse(text: str | bytes, format: Format | None = None) -> Script:
    """Reads a script from its text."""
    content = text.encode() if isinstance(text, str) else text
    return Script._of(_native.read(_native.Input("<text>", content), format))


def store_of(script: Script | Path) -> _native.Store:
    return (script if isinstance(script, Script) else read(script))._store
