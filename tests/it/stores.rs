//! The pass `stores`.

use crate::common::*;

const INTEGERS: &str = "(set-logic ALL)(declare-const a (Array Int Int))(declare-const b (Array Int Int))
    (declare-const m (Array Int (Array Int Int)))(declare-const n (Array Int (Array Int Int)))
    (declare-const i Int)(declare-const j Int)(declare-const p Bool)(declare-fun f ((Array Int Int)) (Array Int Int))";

#[test]
fn equations_that_read_their_unknown_go_and_their_models_come_back() {
    for equations in [
        "(assert (= a (store b i (select a i))))(assert (distinct (select a j) (select b j)))",
        "(assert (= a (store b (select a 0) 5)))(assert (> (select a 1) (select b 1)))",
        "(assert (= (store n i (store (select n i) j (select (select m i) j))) m))(assert (> (select (select m 1) 2) (select (select n 1) 2)))",
        "(assert (= a (store (select m 0) i (select b i))))(assert (= b (store (select n 0) j (+ (select a j) 1))))(assert (> (select a i) 7))",
        "(assert (= a (ite (> (select a 0) 0) (store b 0 1) b)))(assert (< (select b 0) 0))(assert (> (select a 0) 0))",
    ] {
        let script = format!("{INTEGERS}{equations}(check-sat)");
        let output = after("stores", &script);
        assert!(!output.contains("store"), "{output}");
        assert_eq!(validated("stores", &script), "sat", "{equations}");
    }
}

#[test]
fn equations_that_define_nothing_keep_their_force() {
    for assertions in [
        "(assert (= a (store a i 1)))(assert (= (select a i) 2))",
        "(assert (= a (store b i 1)))(assert (= b (store a j 2)))(assert (= i j))(assert (distinct (select a i) 1))",
        "(assert (= a (store (f a) i 1)))(assert (distinct (select a (+ i 1)) (select (f a) (+ i 1))))",
        "(assert (= a (store b i (+ (select a i) 1))))",
    ] {
        let script = format!("{INTEGERS}{assertions}(check-sat)");
        assert_eq!(says(Z3, &after("stores", &script)), "unsat", "{assertions}");
    }
    let scoped = "(assert (distinct (select a j) (select b j)))(assert (distinct i j))
        (push 1)(assert (= a (store b i (select a i))))(check-sat)(pop 1)(check-sat)";
    assert_eq!(
        says(Z3, &after("stores", &format!("{INTEGERS}{scoped}"))),
        "unsat,sat"
    );
}

#[test]
fn offsets_tell_indices_apart_modulo_the_width() {
    let start = "(declare-const a (Array (_ BitVec 4) Bool))(declare-const x (_ BitVec 4))";
    for (index, answer) in [
        ("(bvadd #x8 x)", "sat"),
        ("(bvadd (bvadd x #xa) #xa)", "unsat"),
        ("(bvsub x #xc)", "unsat"),
    ] {
        let script =
            format!("{start}(assert (select (store a (bvadd x #x4) false) {index}))(check-sat)");
        let output = after("stores(growth=0)", &script);
        assert!(
            !output.contains("store") && says(Z3, &output) == answer,
            "{output}"
        );
    }
}

#[test]
fn an_overwritten_store_goes_and_reads_split_only_within_the_growth() {
    let script =
        format!("{INTEGERS}(assert (= (f b) (store (store (store a i 77) j 2) i 3)))(check-sat)");
    assert!(!after("stores", &script).contains("77"));

    let chain = (0..60).fold("a".to_owned(), |array, at| {
        format!("(store {array} (select b {at}) {at})")
    });
    let reads: String = (0..60)
        .map(|at| format!(" (select c (+ j {at}))"))
        .collect();
    let script = format!("{INTEGERS}(assert (let ((c {chain})) (distinct{reads})))(check-sat)");
    assert!(!after("stores", &script).contains("ite"));
    assert!(!after("stores(growth=2000)", &script).contains("store"));
}
