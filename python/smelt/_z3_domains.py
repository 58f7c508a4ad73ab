"""z3py's finite domains, which SMT-LIB lacks.

A domain becomes a datatype. It has a constructor for each power of two in its size, whose field has that many values.
"""

import re
from typing import Any

import z3

from ._names import Names


class Domain:
    """The values of `sort`, from 0 on, go to the constructors in their order."""

    def __init__(self, sort: Any, names: Names) -> None:
        self.sort = sort
        widths = [width for width in range(sort.size().bit_length()) if sort.size() >> width & 1]
        self._widths = {names.new("values"): width for width in widths}

    def declaration(self) -> str:
        constructors = [
            f"({name} ({name}!offset (_ BitVec {width})))" if width else f"({name})"
            for name, width in self._widths.items()
        ]
        return f"(declare-datatype {self.sort.sexpr()} ({' '.join(constructors)}))"

    def text(self, number: int) -> str:
        """The value with this number, in SMT-LIB syntax."""
        for name, width in self._widths.items():
            if number < 1 << width:
                return f"({name} (_ bv{number} {width}))" if width else name
            number -= 1 << width
        raise ValueError(f"{self.sort} has no such value")

    def is_taken_apart(self, text: str) -> bool:
        """Whether `text` has a tester or a selector of the datatype, for which z3py's sort has nothing."""
        return any(f"(_ is {name})" in text or f"({name}!offset " in text for name in self._widths)

    def named(self, text: str, values: dict[str, Any]) -> str:
        """`text` with a name for each value of the domain. `values` gets z3py's value for each name."""
        first = 0
        for name, width in self._widths.items():
            pattern = rf"\({name} #([bx])(\w+)\)" if width else rf"{name}\b()()"

            def name_value(match: re.Match[str], name: str = name, first: int = first) -> str:
                number = first + int(match[2] or "0", 2 if match[1] == "b" else 16)
                values[f"{name}!{number}"] = z3.FiniteDomainVal(number, self.sort)
                return f"{name}!{number}"

            text = re.sub(pattern, name_value, text)
            first += 1 << width
        return text
