"""Solving a script, a z3py solver or a pySMT formula."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from . import _native
from ._passes import Pass, settings
from ._script import Path, Script, parse, store_of
from ._values import Model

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
    answer, model = _native.solve(store_of(script), settings(pipeline, passes, seed), commands, timeout, jobs)
    return Solution(answer, None if model is None else Model(model))


def solve_z3(problem: Any, *assumptions: Any, **options: Any) -> Solution[Any]:
    """Solves a z3py `Solver`, `Goal`, formula or list of formulas. The model is a `z3.ModelRef`.

    `options` are those of `solve`. The names that `assert_and_track` was given have to be among `assumptions`.
    """
    from . import _z3

    formulas = [*_z3.formulas(problem), *assumptions]
    solution = _solve_text(_z3.text(formulas), **options)
    if solution.answer == "sat" and solution.model is not None:
        return Solution("sat", _z3.model(problem, formulas, solution.model))
    return solution


def solve_pysmt(formula: Any, **options: Any) -> Solution[Any]:
    """Solves a pySMT formula. The model is an `EagerModel`, without functions. `options` are those of `solve`."""
    from . import _pysmt

    solution = _solve_text(_pysmt.text(formula), **options)
    if solution.model is not None:
        return Solution(solution.answer, _pysmt.model(formula, solution.model))
    return solution


def _solve_text(text: str, pipeline: Path = "logic, strategy", **options: Any) -> Solution[Model]:
    """The libraries' formulas come without a logic, and Yices needs one."""
    return solve(parse(text, "smtlib"), pipeline, **options)
