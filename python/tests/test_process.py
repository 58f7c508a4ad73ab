"""Ctrl-C, the interpreter's lock, the command, the stubs and the manual."""

import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import smelt


def test_ctrl_c_ends_a_call_and_its_solver(tmp_path: Path) -> None:
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    solver = tmp_path / "solver"
    solver.write_text(f"#!/bin/sh\necho $$ >{pipe}\nexec sleep 60\n")
    solver.chmod(0o755)
    started = []

    # This thread runs only if `solve` has released the lock.
    def interrupt() -> None:
        started.append(int(pipe.read_text()))
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    # A shell starts background jobs with SIGINT ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        smelt.solve("examples/budget.smt2", "none", solvers=str(solver))
    signal.signal(signal.SIGINT, handler)
    with pytest.raises(ProcessLookupError):
        os.kill(started[0], 0)


INTERRUPTED_PASS = """
import os, signal, time, smelt
signal.signal(signal.SIGINT, signal.default_int_handler)
def spin(_):
    os.kill(os.getpid(), signal.SIGINT)
    while True:
        time.sleep(0.001)
try:
    smelt.run("examples/factor.smt2", "spin", passes=[smelt.Pass("spin", {function}, "equivalent")])
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize("function", ["spin", "lambda context: context.rewrite(spin)"])
def test_ctrl_c_in_a_pass_lets_the_interpreter_exit(function: str) -> None:
    program = INTERRUPTED_PASS.format(function=function)
    assert subprocess.check_output([sys.executable, "-c", program]) == b"interrupted\n"


def test_a_timeout_leaves_a_blocked_pass_behind() -> None:
    release, ended = threading.Event(), threading.Event()

    def block(_: smelt.Context) -> None:
        try:
            release.wait(60)
        finally:
            ended.set()

    blocked = smelt.Pass("block", block, "equivalent")
    solution = smelt.solve("examples/factor.smt2", "block", passes=[blocked], timeout=0.2)
    assert solution.answer == "unknown" and not ended.is_set()
    release.set()


def test_the_command_has_its_exit_codes_and_starts_itself_again(tmp_path: Path) -> None:
    command = tmp_path / "smelt"
    command.write_text(f"#!{sys.executable}\nfrom smelt._command import main\nmain()\n")
    command.chmod(0o755)
    assert subprocess.run([command, "check"], input=b"(assert", capture_output=True, check=False).returncode == 1
    subprocess.run([command, "wrap", "z3", "-o", tmp_path / "bin"], capture_output=True, check=True)
    assert subprocess.check_output([tmp_path / "bin/z3", "-in"], input=b"(assert false)(check-sat)") == b"unsat\n"


def test_the_stub_has_the_names_of_the_native_module() -> None:
    stub = Path("python/smelt/_native.pyi").read_text()
    names = set()
    for name, member in vars(smelt._native).items():
        names |= {name, *vars(member)} if isinstance(member, type) else {name}
    assert set(re.findall(r"(?:def|class) ([A-Za-z]\w*)", stub)) == {name for name in names if name[0] != "_"}


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_prints_what_it_shows(page: str, capsys: pytest.CaptureFixture[str]) -> None:
    blocks = re.findall(r"```python\n(.*?)```\n(?:\n```output\n(.*?)```)?", Path(page).read_text(), re.DOTALL)
    assert blocks
    names: dict[str, object] = {}
    for code, output in blocks:
        exec(code, names)  # noqa: S102
        assert capsys.readouterr().out == output, code
