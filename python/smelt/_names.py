"""Names for the symbols of z3py and pySMT.

In those libraries a name may be any string, and need not identify its symbol. In SMT-LIB text it would merge with
a namesake, be captured by a binder, or be read as an operator. So every symbol is written under a new name.
"""

import itertools
import re


class Names:
    """Makes names that differ from each other, from SMT-LIB's, and from those of the libraries' `let`s."""

    def __init__(self) -> None:
        self._numbers = itertools.count()

    def new(self, original: str) -> str:
        """It resembles `original`, for the reader of a message."""
        stem = re.sub(r"^(?![A-Za-z])|[^A-Za-z0-9]", "_", original)
        return f"{stem}!!{next(self._numbers)}"
