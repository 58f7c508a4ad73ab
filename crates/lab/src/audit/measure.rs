//! The sizes, operators and hashes of one file.

use super::duplicates;
use super::findings::Record;
use smelt_core::format::Source;
use smelt_core::script::Script;
use smelt_core::term::{Op, Table, Term, Theory, Walk};

pub fn measure(record: &mut Record, source: &Source, script: &Script, is_well_formed: bool) {
    let terms = &script.terms;
    let mut walk = Walk::default();
    let mut depths = Table::<Term, u32>::default();
    let mut counts = vec![0; Op::ALL.len()];
    for root in script.roots() {
        for &term in walk.reach(terms, root) {
            depths.set(
                term,
                1 + terms
                    .args(term)
                    .iter()
                    .map(|&arg| depths.get(arg))
                    .max()
                    .unwrap_or(0),
            );
            counts[terms.op(term) as usize] += 1;
        }
        record.depth = record.depth.max(depths.get(root));
    }
    for (op, count) in Op::ALL.iter().zip(counts).filter(|&(_, count)| count > 0) {
        let name = match op {
            Op::Forall | Op::Exists | Op::Lambda | Op::Match => op.name().trim_matches(['<', '>']),
            _ if op.theory() == Theory::Syntax => continue,
            _ if op.theory() == Theory::Extensions => op.name().trim_matches(['<', '>']),
            _ => op.name(),
        };
        *record.operators.entry(name.into()).or_default() += count;
    }
    record.bytes = source.bytes.len();
    record.nodes = walk.order().len();
    record.declared_logic = script.logic_name().map(String::from);
    record.queries = script.queries().len();
    record.assertions = script.assertions().count();
    record.declarations = script
        .commands
        .iter()
        .filter(|command| command.is_declaration())
        .count();
    record.digest = Some(format!(
        "{:032x}",
        xxhash_rust::xxh3::xxh3_128(&source.bytes)
    ));
    if is_well_formed {
        record.shape = Some(format!("{:016x}", duplicates::shape(script, walk.order())));
    }
}
