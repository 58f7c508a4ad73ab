"""Solving a script, a z3py solver or a pySMT formula."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from . import _native
from ._passes import Pass, settings
from ._script import Path, Script, parse, store_of
from ._values import Model
from ._watch import Stopped

AnyModel = TypeVar("AnyModel")


@dataclass(frozen=True)
class Solution(Generic[AnyModel]):
    """The answer to a query. With `sat` comes a model of the input, or else a warning that says why not."""

    answer: Literal["sat", "unsat", "unknown"]
    model: AnyModel | None

    def __bool__(self) -> bool:
        raise TypeError('a solution has three answers: compare `.answer` with "sat", "unsat" or "unknown"')


def solve(
    script: Script | Path,
    pipeline: Path = "strategy",
    *,
    solvers: str | Sequence[str] | None = None,
    timeout: float | None = None,
    jobs: int = 1,
    passes: Iterable[Pass] = (),
    seed: int = 1,
) -> Solution[Model]:
    """Answers the last query of a script or a file, as `smelt solve` does. Without one, the assertions are the query.

    `solvers` are commands. By default they are the well-known solvers on PATH; `[]` leaves only the embedded SAT
    solver. After `timeout` seconds the answer is unknown. `jobs` alternatives run at once.
    """
    commands = [solvers] if isinstance(solvers, str) else solvers
    store = store_of(script)
    try:
        with settings(script, pipeline, passes, seed, timeout=timeout) as native:
            answer, model = _native.solve(store, native, commands, timeout, jobs)
    except Stopped:
        # The time has run out in a pass, just before the native clock would have said so.
        return Solution("unknown", None)
    return Solution(answer, None if model is None else Model(model))


def solve_z3(problem: Any, *assumptions: Any, **options: Any) -> Solution[Any]:
    """Solves a z3py `Solver`, `Goal`, formula or list of formulas. The model is a `z3.ModelRef`.

    `options` are those of `solve`. The names that `assert_and_track` was given have to be among `assumptions`.
    """
    from . import _z3, _z3_text

    translation = _z3_text.Translation([*_z3.formulas(problem), *assumptions])
    if translation.is_recursive:
        # z3 refuses recursive definitions in logics such as QF_BV, and Yices has none in any logic.
        options.setdefault("pipeline", "strategy")
    solution = _solve_text(translation.text, **options)
    if solution.answer == "sat" and solution.model is not None:
        return Solution("sat", _z3.model(problem, translation, solution.model, options.get("timeout")))
    return solution


def solve_pysmt(formula: Any, **options: Any) -> Solution[Any]:
    """Solves a pySMT formula. The model is an `EagerModel`, without functions. `options` are those of `solve`."""
    from . import _pysmt

    translation = _pysmt.Translation(formula)
    solution = _solve_text(translation.text, **options)
    if solution.model is not None:
        return Solution(solution.answer, _pysmt.model(translation, solution.model))
    return solution


def _solve_text(text: str, pipeline: Path = "logic, strategy", **options: Any) -> Solution[Model]:
    """The libraries' formulas come without a logic, and Yices needs one."""
    return solve(parse(text, "smtlib"), pipeline, **options)
