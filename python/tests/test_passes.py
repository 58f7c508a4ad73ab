"""Passes that are written in Python."""

from collections.abc import Callable
from pathlib import Path

import pytest

import smelt

TEXT = "(declare-const x Int) (declare-const y Int) (assert (= x 3)) (assert (> y x)) (check-sat)"


def run(function: Callable[[smelt.Context], None], pipeline: str = "mine") -> smelt.Outcome:
    return smelt.run(smelt.parse(TEXT), pipeline, passes=[smelt.Pass("mine", function, "equisatisfiable")], map=True)


def pin(context: smelt.Context) -> None:
    values = {}
    for assertion in context.assertions:
        if assertion.formula.op == "=":
            constant, number = assertion.formula.args
            if number.value is not None and context.can_eliminate(constant, assertion):
                values[constant] = number
                context.remove(assertion, "pinned")
                context.eliminate(constant, number)
    context.rewrite(values.get)


def test_an_eliminated_constant_is_lifted() -> None:
    outcome = run(pin, "mine, prune")
    assert outcome.text == "(declare-fun y () Int)\n(assert (> y 3))\n(check-sat)\n"
    assert outcome.statistics[0].rules == {"pinned": 1}
    assert dict(outcome.map.model("sat ((define-fun y () Int 4))") or {}) == {"x": 3, "y": 4}


def test_a_fresh_constant_is_declared() -> None:
    def slack(context: smelt.Context) -> None:
        gap = context.fresh("gap", "Int")
        context.replace(context.assertions[1], context.term("(= y (+ x ?0))", gap))
        context.add(context.assertions[1], context.apply(">", gap, 0))

    passes = [smelt.Pass("slack", slack, "equisatisfiable")]
    model = smelt.solve(smelt.parse(TEXT), "slack", passes=passes, solvers="z3").model
    assert model is not None and list(model) == ["x", "y"] and model["y"] > 3


@pytest.mark.parametrize(("operator", "verdict"), [("<", "proved"), ("=", "refuted")])
def test_certify_judges_a_pass(operator: str, verdict: str, tmp_path: Path) -> None:
    def flip(context: smelt.Context) -> None:
        context.rewrite(lambda term: context.apply(operator, *reversed(term.args)) if term.op == ">" else None)

    certificate = smelt.certify(smelt.parse(TEXT), "flip", passes=[smelt.Pass("flip", flip, "equivalent")])
    assert certificate.verdict == verdict
    assert [row.name for row in certificate.counts if row.refuted] == ["flip"] * (verdict == "refuted")
    assert bool(certificate.findings) == (verdict == "refuted")
    certificate.write(tmp_path / "proof")
    assert list((tmp_path / "proof").rglob("*.smt2"))


def test_an_exception_reaches_the_caller() -> None:
    def rule(term: smelt.Term) -> None:
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        run(lambda context: context.rewrite(rule))


def test_misuse_is_an_error() -> None:
    with pytest.raises(smelt.RunError, match="sort"):
        run(lambda context: context.rewrite(lambda term: context.term("true")))
    with pytest.raises(smelt.UsageError, match="only read and build"):
        run(lambda context: context.rewrite(lambda term: context.remove(context.assertions[0])))

    kept: list[smelt.Context] = []
    run(kept.append)
    old = kept[0]
    with pytest.raises(smelt.UsageError, match="ended"):
        str(old.assertions[0].formula)
    with pytest.raises(smelt.UsageError, match="ended"):
        old.rewrite(lambda term: None)
    with pytest.raises(smelt.UsageError, match="another pass"):
        run(lambda context: context.remove(old.assertions[0]))
