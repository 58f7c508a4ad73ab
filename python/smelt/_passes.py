"""Passes that are written in Python."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from . import _native
from ._errors import UsageError
from ._native import Term
from ._script import Builder, Path
from ._watch import Stopped, Watch

Guarantee = Literal["equivalent", "equisatisfiable", "weaker", "stronger"]


@dataclass(frozen=True)
class Assertion:
    """An assertion, as it was when its pass began."""

    formula: Term
    block: int
    """The assertions of one block are in force together at every query, so each may help to rewrite the others."""
    is_open: bool
    """Whether only its truth matters. If not, only an equivalent pass may change it."""
    _position: int = field(repr=False)


class Context(Builder):
    """What a pass sees of the script, and its only way to change it. It and its terms last until the pass returns."""

    def __init__(self, native: _native.Context, watch: Watch) -> None:
        self._native = native
        self._watch = watch
        self._rule_threads: set[int] = set()
        self._store = native.store
        self.seed = native.seed
        self.assertions = tuple(Assertion(*parts, position) for position, parts in enumerate(native.assertions()))

    def rewrite(self, rule: Callable[[Term], Term | None]) -> None:
        """Shows `rule` each distinct term once, operands first. It returns a term of the same sort, or `None`."""

        def watched_rule(term: Term) -> Term | None:
            self._rule_threads.add(threading.get_ident())
            try:
                if self._watch.is_over():
                    raise Stopped
                return rule(term)
            finally:
                self._rule_threads.discard(threading.get_ident())

        self._native.rewrite(watched_rule)

    def replace(self, assertion: Assertion, formula: Term, why: str = "replaced") -> None:
        """Puts `formula` in the place of an assertion. `why` names the rule, for the statistics."""
        self._native.replace(self._position(assertion), formula, why)

    def remove(self, assertion: Assertion, why: str = "removed") -> None:
        """Drops an assertion."""
        self.replace(assertion, self.term("true"), why)

    def add(self, beside: Assertion, formula: Term, why: str = "added") -> None:
        """Adds an assertion that is in force whenever `beside` is."""
        self._native.add(self._position(beside), formula, why)

    def fresh(self, stem: str, sort: str) -> Term:
        """A new constant, whose name starts with `stem`."""
        return self._store.fresh(stem, sort)

    def can_eliminate(self, constant: Term, assertion: Assertion) -> bool:
        """Whether `constant` may be replaced everywhere on the strength of `assertion`."""
        return self._native.can_eliminate(constant, self._position(assertion))

    def eliminate(self, constant: Term, value: Term) -> None:
        """Records the value that a lifted model gives `constant`. The pass itself has to rewrite it away."""
        self._native.eliminate(constant, value)

    def _position(self, assertion: Assertion) -> int:
        position = assertion._position
        if self.assertions[position : position + 1] != (assertion,):
            raise UsageError("the assertion belongs to another pass")
        return position


@dataclass(frozen=True)
class Pass:
    """A function as a pass, which a pipeline can call by `name`. smelt checks its sorts and trusts its guarantee."""

    name: str
    function: Callable[[Context], None]
    guarantee: Guarantee


class _WatchedPass:
    """A pass in one call, as the native module runs it."""

    def __init__(self, original: Pass, watch: Watch) -> None:
        self.name = original.name
        self.guarantee = original.guarantee
        self._function = original.function
        self._watch = watch

    def _run(self, native: _native.Context) -> None:
        context = Context(native, self._watch)
        self._watch.run(lambda: self._function(context), context._rule_threads)


@contextmanager
def settings(
    script: object,
    pipeline: Path,
    passes: Iterable[Pass],
    seed: int,
    verify: bool = False,
    timeout: float | None = None,
) -> Iterator[_native.Settings]:
    """The settings of one call, whose Python passes are stopped after `timeout` seconds or when the block ends.

    A string is the text of a pipeline, and a path object names a file that holds one. If `script` is a file, no
    step may replace it.
    """
    file = os.fspath(script) if isinstance(script, (str, os.PathLike)) else None
    watch = Watch(timeout)
    watched = [_WatchedPass(original, watch) for original in passes]
    try:
        yield _native.Settings(os.fspath(pipeline), not isinstance(pipeline, str), watched, seed, verify, file)
    finally:
        watch.end()
