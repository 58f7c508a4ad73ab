"""Reading, building, running and lifting."""

import gzip
import pickle
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

import smelt


def output_of(command: list[str], text: str) -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False).stdout


def test_a_run_leaves_its_input_alone() -> None:
    script = smelt.parse("(declare-const x Int) (assert (and (< (+ x 0) 5) (< x 9))) (check-sat)")
    before = str(script)
    outcome = smelt.run(script, "simplify")
    assert outcome.text == "(declare-fun x () Int)\n(assert (<= x 4))\n(check-sat)\n" == str(outcome.script)
    assert outcome.guarantee == "equivalent"
    assert [(row.name, row.after.nodes) for row in outcome.statistics] == [("simplify", 3)]
    assert str(script) == before
    with pytest.raises(smelt.UsageError, match="map=True"):
        outcome.map.lift("sat")


def test_files_may_be_compressed_and_hold_pipelines(tmp_path: Path) -> None:
    (tmp_path / "in.cnf.gz").write_bytes(gzip.compress(b"p cnf 1 2\n1 0\n-1 0\n"))
    (tmp_path / "mine.smelt").write_text("simplify, propagate")
    assert "(assert false)" in smelt.run(tmp_path / "in.cnf.gz", tmp_path / "mine.smelt").text


def test_a_sat_solvers_assignment_is_lifted(tmp_path: Path) -> None:
    script = smelt.parse("(declare-const x (_ BitVec 8)) (assert (= (bvmul x #x03) #x01)) (check-sat)")
    outcome = smelt.run(script, "none", to="dimacs", map=True)
    reply = output_of(["cadical"], outcome.text)
    assert dict(outcome.map.model(reply) or {}) == {"x": 171}
    (tmp_path / "map").write_text(str(outcome.map))
    assert "#xab" in smelt.ModelMap.read(tmp_path / "map").lift(reply)
    assert outcome.map.model("s UNSATISFIABLE") is None


def test_errors_have_their_kind_and_place(tmp_path: Path) -> None:
    path = tmp_path / "typo.smt2"
    path.write_text("(declare-const count Int)\n(assert (> cuont 0))")
    with pytest.raises(smelt.InputError) as caught:
        smelt.read(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column, error.hint) == (str(path), 2, 12, "did you mean `count`?")
    assert str(error).startswith(f"{path}:2:12: {error.message}")
    with pytest.raises(smelt.FileError):
        smelt.read(tmp_path / "missing.smt2")
    with pytest.raises(smelt.UsageError, match="simplify"):
        smelt.run(smelt.Script(), "simplfy")
    with pytest.raises(smelt.UsageError):
        smelt.solve(smelt.Script(), timeout=-1)
    with pytest.raises(smelt.Error, match="no-such-solver"):
        smelt.solve(smelt.Script(), "none", solvers="no-such-solver")


def test_terms_are_built_and_walked() -> None:
    script = smelt.Script()
    x = script.declare("a byte", "(_ BitVec 8)")
    total = script.apply("bvadd", x, -1)
    low = script.apply("(_ extract 3 0)", total)
    assert (low.op, low.indices, low.sort, low.args) == ("extract", [3, 0], "(_ BitVec 4)", [total])
    assert [(term.name, term.value) for term in total.args] == [("a byte", None), (None, 255)]
    assert script.term("(bvadd |a byte| #xff)") == total
    assert len(script.apply("bvmul", total, total).walk()) == 4
    for value in (True, 10**5000, Fraction(5), 'a"\\u{41}\u00e9\n'):
        assert script.term("?0", value).value == value
    quantified = script.term("(forall ((y Int)) (! (> y 0) :pattern ((+ y 1))))")
    assert [term.op for term in quantified.walk()] == ["variable", "number", ">", "annotated", "forall"]


def test_a_deep_term_takes_no_stack() -> None:
    depth = 50_000
    script = smelt.parse(f"(declare-const p Bool) (assert {'(not ' * depth} p {')' * depth})")
    assert len(script.assertions[0].walk()) == depth + 1


def test_wrong_terms_are_refused() -> None:
    script = smelt.Script()
    x = script.declare("x", "(_ BitVec 4)")
    with pytest.raises(smelt.InputError, match="already"):
        script.declare("x", "Int")
    with pytest.raises(smelt.InputError, match="Bool"):
        script.add(x)
    with pytest.raises(smelt.UsageError, match="4 bits"):
        script.apply("=", x, 16)
    with pytest.raises(smelt.UsageError, match="another script"):
        smelt.Script().apply("=", x, x)
    with pytest.raises(smelt.InputError, match="outside its binder"):
        script.add(script.term("(exists ((p Bool)) p)").args[1])
    assert not script.assertions


def test_additions_go_to_the_last_query() -> None:
    script = smelt.parse(
        "(declare-const x Int) (push 1) (declare-const gone Int) (pop 1) (set-info :status sat) (check-sat) (exit)"
    )
    script.declare_function("f", ["Int"], "Int")
    script.add(script.apply("distinct", script.apply("f", script["x"]), script.apply("f", 1)), "(= x 1)")
    assert output_of(["z3", "-in"], str(script)) == "unsat\n"
    assert smelt.solve(script).answer == "unsat"
    with pytest.raises(smelt.InputError):
        script["gone"]


def test_an_audit_gives_records(tmp_path: Path) -> None:
    (tmp_path / "a.smt2").write_text("(set-logic QF_LIA)\n(declare-const x Int)\n(assert (> x y))\n(check-sat)")
    (tmp_path / "b.smt2").write_text("(set-logic QF_BV) (declare-const x (_ BitVec 2)) (assert (bvult x #b10))")
    wrong, right = smelt.audit(tmp_path)
    assert (wrong.findings[0].name, wrong.findings[0].line) == ("undefined-symbol", 3)
    assert (right.detected_logic, right.operators["bvult"]) == ("QF_BV", 1)


def test_a_write_step_spares_the_input(tmp_path: Path) -> None:
    file = tmp_path / "mine.smt2"
    file.write_text("; mine\n(check-sat)")
    for call in (smelt.run, smelt.solve, smelt.certify):
        with pytest.raises(smelt.UsageError, match="would replace the input"):
            call(file, f'write("{file}")')
    assert file.read_text().startswith("; mine")


def test_a_counted_cnf_keeps_its_lines() -> None:
    script = smelt.parse("c p show 1 0\nc p weight 1 0.3 0\np cnf 2 1\n1 2 0\n")
    assert "c p weight 1 0.3 0" in smelt.run(script, to="dimacs").text
