"""Having a solver prove a run."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from . import _native
from ._passes import Pass, settings
from ._script import Path, Script


@dataclass(frozen=True)
class Counts:
    """What has become of the obligations of one pass."""

    name: str
    proved: int
    open: int
    refuted: int


class Certificate:
    """The result of `certify`. `findings` describe the obligations that are not proved, and `str` gives a table."""

    def __init__(self, native: _native.Certificate) -> None:
        record = json.loads(native.json())
        self._native = native
        self.verdict: Literal["proved", "open", "refuted"] = record["verdict"]
        self.output: str = record["output"]
        self.findings: list[str] = record["findings"]
        self.counts = [Counts(row["pass"], row["proved"], row["open"], row["refuted"]) for row in record["counts"]]

    def write(self, folder: Path) -> None:
        """Writes the obligations as SMT-LIB files, for any solver to check again."""
        self._native.write(folder)

    def __str__(self) -> str:
        return str(self._native)


def certify(
    script: Script | Path,
    pipeline: Path = "default",
    *,
    solver: str = "z3",
    timeout: float = 60,
    models: bool = False,
    passes: Iterable[Pass] = (),
    seed: int = 1,
) -> Certificate:
    """Runs a pipeline, and gives `solver` `timeout` seconds to prove that `unsat` carries back through each step.

    With `models`, it also solves each query and checks the lifted model.
    """
    if isinstance(script, Script):
        source = _native.Input("<script>", str(script).encode())
    else:
        source = _native.Input(script, None)
    with settings(script, pipeline, passes, seed) as call:
        return Certificate(_native.certify(source, call, solver, timeout, models))
