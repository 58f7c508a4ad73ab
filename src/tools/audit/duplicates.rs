//! Files that are the same, byte for byte or but for names, order and `let`s.
//!
//! A cheap hash finds the candidates. Only those are read again and put in normal form, and two
//! files are paired only if their normal forms are equal.

use std::path::Path;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Finding, Record};
use crate::analysis::Frozen;
use crate::error::Result;
use crate::format::Format;
use crate::passes::normalize::Normalize;
use crate::pipeline::apply;
use crate::script::{Command, Script};
use crate::term::{Op, Symbol, Table, Term, mix};
use crate::tools::inputs::{self, Input};

/// A hash of the assertions as trees, blind to names and to every free order.
/// `order` has each term of the script after its operands and after the definitions that it uses.
pub fn shape(script: &Script, order: &[Term]) -> u64 {
    let terms = &script.terms;
    let mut hashes = Table::<Term, u64>::default();
    let mut bodies = Table::<Symbol, u64>::default();
    let abbreviations: FxHashSet<_> = script
        .commands
        .iter()
        .filter_map(|command| if let Command::Define(term) = command { Some(*term) } else { None })
        .collect();
    for &term in order {
        let (op, args) = (terms.op(term), terms.args(term));
        let unordered = || args.iter().fold(0_u64, |sum, &arg| sum.wrapping_add(hashes.get(arg)));
        let hash = match (op, op.converse()) {
            (Op::Attribute, _) => 1,
            (Op::Apply, _) if bodies.get(Symbol(terms.head(term).data)) != 0 => {
                bodies.get(Symbol(terms.head(term).data))
            }
            (_, Some(converse)) if converse < op => {
                args.iter().rfold(converse as u64, |hash, &arg| mix(hash, hashes.get(arg)))
            }
            (_, Some(_)) => args.iter().fold(op as u64, |hash, &arg| mix(hash, hashes.get(arg))),
            _ if op.is_commutative() => mix(terms.nameless_head(term), unordered()),
            _ => args
                .iter()
                .fold(terms.nameless_head(term) ^ terms.sorts.nameless_kind(terms.sort(term)), |hash, &arg| {
                    mix(hash, hashes.get(arg))
                }),
        };
        hashes.set(term, hash);
        if op == Op::Definition && args.len() == 1 && abbreviations.contains(&term) {
            bodies.set(terms.defined(term), hashes.get(args[0]));
        }
    }
    script.assertions().fold(0, |sum, term| sum.wrapping_add(mix(hashes.get(term), 0)))
}

/// A hash of the normal form of all that decides the answers.
fn essence(input: &mut Input) -> Result<u128> {
    let (mut script, _) = Script::read(&input.source()?, Some(Format::SmtLib))?;
    script.commands.retain(|&command| {
        command.is_declaration()
            || matches!(command, Command::Assert { .. })
            || (command.ends_block() && command != Command::Exit)
    });
    let frozen = Frozen::of(&script, true);
    script
        .commands
        .iter_mut()
        .for_each(|command| *command = frozen.open_assertion(*command).map_or(*command, Command::assert));
    apply(&Normalize, &mut script)?;
    Ok(xxhash_rust::xxh3::xxh3_128(script.to_smtlib()?.as_bytes()))
}

/// Gives each duplicate a finding that names the first file of its kind. `records` is in order.
pub fn mark(records: &mut [Record], jobs: Option<usize>) -> Result<()> {
    let (mut by_digest, mut by_shape) = (FxHashMap::default(), FxHashMap::<_, Vec<usize>>::default());
    let mut findings = Vec::new();
    for (at, record) in records.iter().enumerate() {
        match record.digest.as_ref().map(|digest| *by_digest.entry(digest).or_insert(at)) {
            Some(first) if first != at => {
                findings.push((at, Finding::new("duplicate", format!("identical to {}", records[first].path))))
            }
            _ => record.shape.iter().for_each(|shape| by_shape.entry(shape).or_default().push(at)),
        }
    }
    let mut candidates: Vec<_> = by_shape.into_values().filter(|group| group.len() > 1).flatten().collect();
    candidates.sort_unstable();
    let names: FxHashSet<_> = candidates.iter().map(|&at| &*records[at].path).collect();
    let holders: IndexSet<_> = candidates
        .iter()
        .map(|&at| inputs::path_of(records[at].archive.as_ref().unwrap_or(&records[at].path)))
        .collect();
    let inputs = holders.into_iter().map(|path| Input::file(path, Path::new(""))).collect();
    let essences: FxHashMap<_, _> =
        inputs::map(inputs, |name| names.contains(name), jobs, |mut input| (input.name.clone(), essence(&mut input)))?
            .into_iter()
            .collect();
    let mut by_essence = FxHashMap::default();
    for at in candidates {
        match essences.get(&records[at].path) {
            Some(Ok(essence)) => {
                let first = *by_essence.entry(essence).or_insert(at);
                let message = format!("the same as {} but for names, order and let structure", records[first].path);
                findings.extend((first != at).then(|| (at, Finding::new("scrambled-duplicate", message))));
            }
            // Opened only now, a pipe is empty, and a file may have gone.
            _ => findings.push((
                at,
                Finding::new("unreadable", "the file could not be read again, to compare it with others".into()),
            )),
        }
    }
    records.iter_mut().for_each(|record| record.findings.retain(|finding| !finding.name.ends_with("duplicate")));
    findings.into_iter().for_each(|(at, finding)| records[at].findings.push(finding));
    Ok(())
}
