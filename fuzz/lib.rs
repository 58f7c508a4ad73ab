//! What the fuzz targets share. Each may fail with an error, and none may panic or hang.

use smelt::{Format, ModelMap, Pipeline, Registry, Script, Source};

/// A script with a value of each kind, which `default` leaves some steps for.
pub const PROBLEM: &str = "(declare-sort U 0)(declare-datatype L ((nil) (cons (hd Int) (tl L))))(declare-const l L)
    (declare-fun f (U Int) Real)(declare-const u U)(declare-const m (Array Int Int))(declare-const b (_ BitVec 4))
    (declare-const x Int)(declare-const y Int)(assert (= x (+ y 1)))(assert (> (f u y) (f u (select m x))))
    (assert (distinct l (cons (bv2nat b) nil)))(check-sat)";

pub fn pipeline(text: &str) -> Pipeline {
    Pipeline::parse(text, &mut Registry::default()).unwrap()
}

/// Whatever is read must go through `default`, and the result must be readable.
pub fn read(format: Format, bytes: &[u8]) {
    let Ok((mut script, _)) =
        Source::new("input", bytes).and_then(|source| Script::read(&source, Some(format)))
    else {
        return;
    };
    if let Ok(text) = pipeline("default")
        .run(&mut script)
        .and_then(|_| script.to_smtlib())
    {
        Script::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    }
}

pub fn map() -> ModelMap {
    pipeline("default")
        .run_with_map(&mut Script::parse(PROBLEM).unwrap())
        .unwrap()
}
