"""Exceptions and warnings. The native module makes them by these names."""

import inspect
import os
import warnings


class Error(Exception):
    """The base of smelt's exceptions. `file`, `line` and `column` are `None` if the error has no place."""

    def __init__(self, text: str, position: tuple[int, int] | None = None, hint: str | None = None) -> None:
        super().__init__(text, position, hint)
        self.message = text
        self.hint = hint
        self.file: str | None = None
        self.line: int | None = None
        self.column: int | None = None
        if position:
            self.line, self.column = position
            self.file, _, self.message = text.partition(f":{self.line}:{self.column}: ")

    def __str__(self) -> str:
        return _with_hint(self.args[0], self.hint)


class InputError(Error):
    """A script, term or model is ill-formed, or the format cannot express it."""


class UsageError(Error):
    """A pipeline or an argument is wrong."""


class LimitError(Error):
    """A documented limit was reached."""


class FileError(Error):
    """Reading or writing failed."""


class RunError(Error):
    """A solver, a plugin or a pass failed."""


class SmeltWarning(UserWarning):
    """What the command line would print as a warning, such as why an answer is unknown."""


def warn(text: str, hint: str | None) -> None:
    """Warns at the line that called into this package."""
    level = 1
    frame = inspect.currentframe()
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame = frame.f_back
        level += 1
    warnings.warn(_with_hint(text, hint), SmeltWarning, stacklevel=level)


def _with_hint(text: str, hint: str | None) -> str:
    return f"{text}\nhelp: {hint}" if hint else text
