"""Models, and the way between SMT-LIB's values and Python's."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import _native
from ._errors import UsageError

Literal = bool | int | Fraction | str

# Python's float holds every value of a format whose exponent and significand are no wider than these.
DOUBLE_EXPONENT = 11
DOUBLE_SIGNIFICAND = 53
LAST_SMT_CHARACTER = 0x2FFFF


@dataclass(frozen=True)
class Expression:
    """A value that Python has no type for, in SMT-LIB syntax: a function, an irrational number, an abstract element."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Array:
    """An array: `array[index]` is in `cells`, or else it is `default`."""

    cells: Mapping[Any, Any]
    default: Any

    def __getitem__(self, index: Any) -> Any:
        return self.cells.get(index, self.default)

    def __hash__(self) -> int:
        return hash((frozenset(self.cells.items()), self.default))

    # Otherwise Python would count through the indices without end.
    __iter__ = None


class Datatype:
    """A constructor with its fields. They are converted when asked for, since a list may be very deep."""

    def __init__(self, value: _native.Value, constructor: str, fields: list[_native.Value]) -> None:
        self.constructor = constructor
        self._value = value
        self._fields = fields

    @cached_property
    def fields(self) -> tuple[Any, ...]:
        return tuple(convert(field) for field in self._fields)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Datatype) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return str(self._value)


class Model(Mapping[str, Any]):
    """The value of each symbol, by its name. `str` gives it as a solver's reply to `get-model`."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native
        self._values: dict[str, _native.Value] = {}
        for name, value in native.items():
            self._values.setdefault(name, value)

    def __getitem__(self, name: str) -> Any:
        return convert(self._values[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __str__(self) -> str:
        return str(self._native)

    def text(self, name: str) -> str:
        """The value of a symbol in SMT-LIB syntax."""
        return str(self._values[name])


def convert(value: _native.Value) -> Any:
    simple = literal(value.sort(), value.truth(), value.number(), value.code_points())
    if simple is not None:
        return simple
    if bits := value.float_bits():
        exponent, significand = map(int, value.sort().strip("()").split()[2:])
        if exponent <= DOUBLE_EXPONENT and significand <= DOUBLE_SIGNIFICAND:
            return _float(int(bits), exponent, significand - 1)
    if application := value.constructor():
        return Datatype(value, *application)
    if array := value.array():
        cells, default = array
        converted = {convert(index): convert(element) for index, element in cells}
        # As keys, Python's floats would merge the two zeros and lose NaN.
        if not any(isinstance(index, float) for index in converted):
            return Array(converted, convert(default))
    return Expression(str(value))


def literal(sort: str, truth: bool | None, number: str | None, code_points: list[int] | None) -> Literal | None:
    if code_points is not None:
        return "".join(map(chr, code_points))
    if number is None:
        return truth
    # `int` refuses to read or write more than 4,300 digits, and `Decimal` does not.
    parts = [int(Decimal(part)) for part in number.split("/")]
    return Fraction(*parts) if sort == "Real" else parts[0]


def _float(bits: int, exponent_bits: int, fraction_bits: int) -> float:
    rest, fraction = divmod(bits, 1 << fraction_bits)
    is_negative, exponent = divmod(rest, 1 << exponent_bits)
    bias = (1 << (exponent_bits - 1)) - 1
    if exponent == (1 << exponent_bits) - 1:
        magnitude = math.nan if fraction else math.inf
    else:
        hidden_bit = 1 << fraction_bits if exponent else 0
        magnitude = math.ldexp(hidden_bit + fraction, max(exponent, 1) - bias - fraction_bits)
    return -magnitude if is_negative else magnitude


def literal_text(value: Literal, width: int | None = None) -> str:
    """`value` in SMT-LIB syntax. With a width, an integer is a bit-vector."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if not isinstance(value, int | Fraction):
        raise TypeError(f"expected a Term, bool, int, Fraction or str, found {type(value).__name__}")
    if isinstance(value, Fraction):
        magnitude = f"(/ {Decimal(abs(value.numerator))}.0 {Decimal(value.denominator)}.0)"
    elif width is None:
        magnitude = str(Decimal(abs(value)))
    elif -(1 << (width - 1)) <= value < 1 << width:
        return f"(_ bv{Decimal(value % (1 << width))} {width})"
    else:
        raise UsageError(f"{Decimal(value)} does not fit in {width} bits")
    return f"(- {magnitude})" if value < 0 else magnitude


def _escaped(character: str) -> str:
    if ord(character) > LAST_SMT_CHARACTER:
        raise UsageError(f"SMT-LIB has no character U+{ord(character):X}")
    is_plain = " " <= character <= "~" and character not in '"\\'
    return character if is_plain else f"\\u{{{ord(character):x}}}"
