"""Running a pipeline, and lifting a solver's output."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

from . import _native
from ._errors import UsageError
from ._passes import Pass, settings
from ._script import Format, Path, Script, store_of
from ._values import Model


@dataclass(frozen=True)
class Size:
    """The distinct terms, the constants that occur, and the assertions of a script."""

    nodes: int
    variables: int
    assertions: int


@dataclass(frozen=True)
class PassStats:
    """What one run of one pass did. `rules` says how often each rule applied."""

    name: str
    seconds: float
    before: Size
    after: Size
    rules: dict[str, int]


class ModelMap:
    """The way back from a solver's output for a result to its output for the input. `str` gives the map's file."""

    def __init__(self, native: _native.ModelMap) -> None:
        self._native = native

    @classmethod
    def read(cls, path: Path) -> "ModelMap":
        """Reads a map, such as one that `smelt --map` wrote."""
        return cls(_native.ModelMap(_native.Input(path, None)))

    def lift(self, output: str) -> str:
        """What the solver would have printed for the input: the answer, and a model or a core."""
        return self._native.lift(output)

    def model(self, output: str) -> Model | None:
        """The model of the input, or `None` if the solver's output has no model to give."""
        native = self._native.model(output)
        return None if native is None else Model(native)

    def __str__(self) -> str:
        return self._native.text()


@dataclass(frozen=True)
class Outcome:
    """What `run` leaves. `text` is the result in the format that was asked for."""

    text: str = field(repr=False)
    script: Script = field(repr=False)
    guarantee: str
    statistics: list[PassStats] = field(repr=False)
    _map: ModelMap | None = field(repr=False)

    @property
    def map(self) -> ModelMap:
        """The model map, of a run with `map=True`."""
        if self._map is None:
            raise UsageError("this run has kept no model map", hint="give `run` the argument map=True")
        return self._map

    def __str__(self) -> str:
        return self.text


def run(
    script: Script | Path,
    pipeline: Path = "default",
    *,
    to: Format = "smtlib",
    map: bool = False,
    passes: Iterable[Pass] = (),
    seed: int = 1,
    verify: bool = False,
) -> Outcome:
    """Runs a pipeline on a file, or on a copy of a script, and writes the result in the format `to`.

    `map` keeps what is needed to lift a model. `verify` checks sorts and scopes after built-in passes too.
    """
    with settings(script, pipeline, passes, seed, verify) as call:
        native = _native.run(store_of(script), call, to, map)
    statistics = [
        PassStats(row["pass"], row["seconds"], Size(**row["before"]), Size(**row["after"]), row["rules"])
        for row in json.loads(native.statistics)
    ]
    model_map = None if native.map is None else ModelMap(native.map)
    return Outcome(native.text, Script._of(native.store), native.guarantee, statistics, model_map)
