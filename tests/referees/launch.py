"""Runs a solver that PyPI has only as a module: `launch.py cvc5|bitwuzla [--OPTION[=VALUE]]... [FILE]`.

Each command is answered as soon as it is whole, so the solver can stand at the end of a pipe.
"""

import argparse
import importlib
import sys
from collections.abc import Iterable, Iterator


def whole_commands(lines: Iterable[str]) -> Iterator[str]:
    """Joins lines until no parenthesis, string or quoted symbol is open."""
    pending: list[str] = []
    depth = 0
    open_quote = ""
    for line in lines:
        pending.append(line)
        for character in line:
            if open_quote:
                if character == open_quote:
                    open_quote = ""
            elif character in '"|':
                open_quote = character
            elif character == ";":
                break
            elif character == "(":
                depth += 1
            elif character == ")":
                depth -= 1
        if depth <= 0 and not open_quote:
            yield "".join(pending)
            pending.clear()
    if pending:
        yield "".join(pending)


def run_cvc5(options: dict[str, str], texts: Iterable[str]) -> None:
    cvc5 = importlib.import_module("cvc5")
    solver = cvc5.Solver(cvc5.TermManager())
    # The module is incremental unless told otherwise, and the command is not.
    for name, value in ({"incremental": "false"} | options).items():
        solver.setOption(name, value)
    parser = cvc5.InputParser(solver)
    symbols = parser.getSymbolManager()
    for text in texts:
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "<input>")
        command = parser.nextCommand()
        while not command.isNull():
            sys.stdout.write(command.invoke(solver, symbols))
            sys.stdout.flush()
            if command.getCommandName() == "exit":
                return
            command = parser.nextCommand()


def run_bitwuzla(options: dict[str, str], texts: Iterable[str]) -> None:
    bitwuzla = importlib.import_module("bitwuzla")
    settings = bitwuzla.Options()
    for name, value in options.items():
        settings.set(name, value)
    parser = bitwuzla.Parser(bitwuzla.TermManager(), settings)
    for text in texts:
        if text.strip():
            parser.parse(text, parse_only=False, parse_file=False)


def main() -> int:
    solvers = {"cvc5": run_cvc5, "bitwuzla": run_bitwuzla}
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("solver", choices=solvers)
    arguments, words = parser.parse_known_args()
    options = {}
    path = None
    for word in words:
        if word.startswith("--"):
            name, _, value = word[2:].partition("=")
            options[name] = value or "true"
        else:
            path = word
    try:
        with open(path or sys.stdin.fileno()) as source:
            solvers[arguments.solver](options, whole_commands(source))
    except Exception as error:  # noqa: BLE001 (the modules share no narrower class of errors)
        message = str(error).replace('"', '""')
        print(f'(error "{message}")')
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
