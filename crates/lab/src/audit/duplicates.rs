//! Finds files that are the same, byte for byte or apart from names, order and `let`s.
//!
//! A cheap hash finds the candidates. Only those are read again and put in normal form, and two files are paired only
//! if their normal forms are equal.

use std::path::Path;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Finding, Record};
use crate::inputs::{self, Input};
use smelt_core::analysis::Frozen;
use smelt_core::error::Result;
use smelt_core::format::Format;
use smelt_core::pipeline::apply;
use smelt_core::script::{Command, Script};
use smelt_core::term::{Op, Symbol, Table, Term, mix};
use smelt_passes::curate::normalize::Normalize;

const DUPLICATE: &str = "duplicate";
const SCRAMBLED_DUPLICATE: &str = "scrambled-duplicate";

/// A hash of the assertions as trees, which ignores names and every order that has no meaning. `order` has each term of
/// the script after its operands and after the definitions that it uses.
pub fn shape(script: &Script, order: &[Term]) -> u64 {
    let terms = &script.terms;
    let mut hashes = Table::<Term, u64>::default();
    let mut bodies = Table::<Symbol, u64>::default();
    let mut abbreviations = FxHashSet::default();
    for &command in &script.commands {
        if let Command::Define(term) = command {
            abbreviations.insert(term);
        }
    }
    for &term in order {
        let op = terms.op(term);
        let args = terms.args(term);
        let add = |hash, &arg: &Term| mix(hash, hashes.get(arg));
        let body = if op == Op::Apply {
            bodies.get(terms.head(term).symbol())
        } else {
            0
        };
        let hash = match op.converse() {
            _ if op == Op::Attribute => 1,
            // A defined constant hashes as its body, as the name of a `let` does.
            _ if body != 0 => body,
            // `(> a b)` is `(< b a)`.
            Some(converse) if converse < op => args.iter().rfold(converse as u64, add),
            Some(_) => args.iter().fold(op as u64, add),
            None if op.is_commutative() => {
                let sum = args
                    .iter()
                    .fold(0_u64, |sum, &arg| sum.wrapping_add(hashes.get(arg)));
                mix(terms.nameless_head(term), sum)
            }
            None => {
                let head = terms.nameless_head(term) ^ terms.sorts.nameless_kind(terms.sort(term));
                args.iter().fold(head, add)
            }
        };
        hashes.set(term, hash);
        if op == Op::Definition && args.len() == 1 && abbreviations.contains(&term) {
            bodies.set(terms.defined(term), hashes.get(args[0]));
        }
    }
    script
        .assertions()
        .fold(0, |sum, term| sum.wrapping_add(mix(hashes.get(term), 0)))
}

/// A hash of the normal form of all that decides the answers.
fn normal_form_hash(input: &mut Input) -> Result<u128> {
    let (mut script, _) = Script::read(&input.source()?, Some(Format::SmtLib))?;
    script.commands.retain(|&command| {
        command.is_declaration()
            || matches!(command, Command::Assert { .. })
            || (command.ends_block() && command != Command::Exit)
    });
    let frozen = Frozen::of(&script, true);
    for command in &mut script.commands {
        *command = frozen
            .open_assertion(*command)
            .map_or(*command, Command::assert);
    }
    apply(&Normalize, &mut script)?;
    Ok(xxhash_rust::xxh3::xxh3_128(script.to_smtlib()?.as_bytes()))
}

/// Gives each duplicate a finding that names the first file of its kind. `records` is in order.
pub fn mark(records: &mut [Record], jobs: Option<usize>) -> Result<()> {
    // Records that are merged may have been compared before.
    for record in records.iter_mut() {
        record
            .findings
            .retain(|finding| finding.name != DUPLICATE && finding.name != SCRAMBLED_DUPLICATE);
    }
    let mut by_digest = FxHashMap::default();
    let mut by_shape = FxHashMap::<_, Vec<usize>>::default();
    let mut findings = Vec::new();
    for (at, record) in records.iter().enumerate() {
        let first = match &record.digest {
            Some(digest) => *by_digest.entry(digest).or_insert(at),
            None => at,
        };
        if first != at {
            findings.push((
                at,
                Finding::new(DUPLICATE, format!("identical to {}", records[first].path)),
            ));
        } else if let Some(shape) = &record.shape {
            by_shape.entry(shape).or_default().push(at);
        }
    }

    let mut candidates: Vec<_> = by_shape
        .into_values()
        .filter(|group| group.len() > 1)
        .flatten()
        .collect();
    candidates.sort_unstable();
    let hashes = normal_form_hashes(candidates.iter().map(|&at| &records[at]), jobs)?;
    let mut by_normal_form = FxHashMap::default();
    for at in candidates {
        // The second reading may fail: a pipe is empty by now, and a file may have gone.
        let Some(Ok(hash)) = hashes.get(&records[at].path) else {
            let message = "the file could not be read again, to compare it with others";
            findings.push((at, Finding::new("unreadable", message.into())));
            continue;
        };
        let first = *by_normal_form.entry(hash).or_insert(at);
        if first != at {
            let message = format!(
                "the same as {} but for names, order and let structure",
                records[first].path
            );
            findings.push((at, Finding::new(SCRAMBLED_DUPLICATE, message)));
        }
    }
    for (at, finding) in findings {
        records[at].findings.push(finding);
    }
    Ok(())
}

/// Reads the files of `records` again, and gives the hash for each path. An archive is opened once.
fn normal_form_hashes<'a>(
    records: impl Iterator<Item = &'a Record>,
    jobs: Option<usize>,
) -> Result<FxHashMap<String, Result<u128>>> {
    let mut names = FxHashSet::default();
    let mut files = IndexSet::new();
    for record in records {
        names.insert(record.path.as_str());
        files.insert(inputs::path_of(
            record.archive.as_ref().unwrap_or(&record.path),
        ));
    }
    let files = files
        .into_iter()
        .map(|path| Input::file(path, Path::new("")))
        .collect();
    let hash = |mut input: Input| (input.name.clone(), normal_form_hash(&mut input));
    let hashes = inputs::map(files, |name| names.contains(name), jobs, hash)?;
    Ok(hashes.into_iter().collect())
}
