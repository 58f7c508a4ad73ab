//! `scramble`: the same problem under other names and in another order.

use super::renaming;
use crate::analysis::{Layer, Layers};
use crate::error::Result;
use crate::format::TRACE_SEPARATOR;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::random::Random;
use crate::script::{Answer, Command, Request, Script};
use crate::term::{Op, Rewriter, Sort, SortSymbol, Symbol, SymbolKind, Terms};

pub struct Scramble;

impl Pass for Scramble {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "scramble",
            "rename symbols, shuffle commands and operands, strip set-info; see --seed",
            Guarantee::Equisatisfiable,
        )
        .option("keep", "", "names to leave as they are, separated by spaces")
        .option("shuffle", true, "false to rename only")
        .choice(
            "track",
            &["single-query", "unsat-core", "model-validation", "proof", "incremental"],
            "the competition's track",
        )
        .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let options = context.options;
        let script = &mut *context.script;
        let mut random = Random::new(context.seed);
        let statuses = script.queries();
        script
            .commands
            .retain(|command| !matches!(command, Command::SetInfo(..) | Command::Status(_) | Command::Comment(_)));
        let numbered = if options.text("track") == "unsat-core" { name_assertions(script) } else { Vec::new() };
        if context.seed != 0 {
            if options.flag("shuffle") {
                for (layer, range) in Layers::of(script).arrange(&mut script.commands) {
                    if matches!(layer, Some(Layer::Declaration | Layer::Assertion)) {
                        random.shuffle(&mut script.commands[range]);
                    }
                }
                // After the commands, so that the new terms lie in the order in which they are printed.
                shuffle_operands(script, &mut random);
            }
            let kept = renaming::kept_names(script, options.text("keep").split_whitespace());
            let mut symbols: Vec<_> = (0..script.terms.symbols.len() as u32).map(Symbol).collect();
            let mut sorts: Vec<_> = (0..script.terms.sort_symbols.len() as u32).map(SortSymbol).collect();
            random.shuffle(&mut symbols);
            random.shuffle(&mut sorts);
            renaming::rename(&mut script.terms, &symbols, &sorts, &kept);
            renaming::anonymize_quantifiers(script);
        }
        context.trail.iter_mut().for_each(|trail| trail.aliases.extend(numbered.iter().cloned()));
        match options.text("track") {
            "unsat-core" => request(script, ":produce-unsat-cores", Some(Request::UnsatCore)),
            "model-validation" => request(script, ":produce-models", Some(Request::Model)),
            "proof" => request(script, ":produce-proofs", Some(Request::Proof)),
            "incremental" => {
                request(script, ":print-success", None);
                let answers: String =
                    statuses.iter().map(|(_, status)| format!("{}\n", status.unwrap_or(Answer::Unknown))).collect();
                script.commands.insert(0, Command::Inert(script.terms.names.intern(&(answers + TRACE_SEPARATOR))));
            }
            _ => {}
        }
        Ok(())
    }
}

fn shuffle_operands(script: &mut Script, random: &mut Random) {
    let keeps_differences = script.declared_logics().any(|logic| logic.is_difference());
    let (mut rewriter, mut operands) = (Rewriter::default(), Vec::new());
    for root in script.commands.iter_mut().filter_map(Command::rewritable_mut) {
        let enter = |terms: &Terms, term| !terms.args(term).is_empty() && !terms.op(term).is_attribute();
        *root = rewriter.map(&mut script.terms, *root, enter, |terms, term, args| {
            // Difference logic wants its sums and numbers where they are.
            let is_fixed =
                keeps_differences && args.iter().any(|&arg| matches!(terms.op(arg), Op::Number | Op::Sub | Op::Add));
            let op = terms.op(term);
            args.clone_into(&mut operands);
            if let Some(converse) = op.converse().filter(|_| !is_fixed && random.coin()) {
                operands.reverse();
                return terms.intern(converse.into(), Sort::BOOL, &operands);
            }
            if op.is_commutative() && !is_fixed {
                random.shuffle(&mut operands);
            }
            terms.rebuild(term, &operands)
        });
    }
}

/// Names each assertion that has no name, and gives what a lifted core calls it.
fn name_assertions(script: &mut Script) -> Vec<(Symbol, String)> {
    let names = script
        .commands
        .iter_mut()
        .filter_map(|command| if let Command::Assert { name, .. } = command { Some(name) } else { None });
    let unnamed = (1..).zip(names).filter(|(_, name)| name.is_none());
    unnamed
        .map(|(number, name)| {
            let text = script.terms.fresh_name("assertion");
            (
                *name.insert(script.terms.new_symbol(text, SymbolKind::Defined, &[], Sort::BOOL)),
                format!("assertion {number}"),
            )
        })
        .collect()
}

/// Turns an option on, and asks for its result after each query.
fn request(script: &mut Script, option: &str, request: Option<Request>) {
    let (key, on) = (script.terms.names.intern(option), script.terms.names.intern("true"));
    script.set_option(key, on);
    let Some(request) = request.map(Command::Get) else { return };
    let lacking = script.queries().into_iter().filter(|&(at, _)| script.commands.get(at + 1) != Some(&request));
    script.insert_all(lacking.map(|(at, _)| (at + 1, request)).collect());
}
