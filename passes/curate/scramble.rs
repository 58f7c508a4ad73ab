//! `scramble`: the same problem under other names and in another order.
//!
//! ```text
//! (assert (< a b)) (assert (or p q))   =>   (assert (or x1 x4)) (assert (> x3 x2))
//! ```
//!
//! Commands change places only within a block, and only the operands of commutative operators do. Symbols
//! keep their ids, so the model map gives the old names back.

use crate::curate::renaming::anonymous;
use smelt_core::analysis::{Layer, Layers};
use smelt_core::error::Result;
use smelt_core::pipeline::{
    Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Reach, Requires,
};
use smelt_core::random::Random;
use smelt_core::script::{Answer, Command, Request};
use smelt_core::term::{Has, Op, Sort, SymbolKind, Terms};
use smelt_core::toolkit::text::TRACE_SEPARATOR;

const KEEP: PassOption<String> = PassOption::text(
    "keep",
    "",
    "names to leave as they are, separated by spaces",
);
const SHUFFLE: PassOption<bool> = PassOption::flag("shuffle", true, "false to rename only");
const TRACK: PassOption<String> = PassOption::choice(
    "track",
    &[
        "single-query",
        "unsat-core",
        "model-validation",
        "proof",
        "incremental",
    ],
    "the competition's track",
);

pub struct Scramble;

impl Pass for Scramble {
    fn info(&self) -> PassInfo {
        let help = "rename symbols, shuffle commands and operands, strip set-info; see --seed";
        let info = PassInfo::new("scramble", help, Guarantee::Equisatisfiable)
            .with(&KEEP)
            .with(&SHUFFLE)
            .with(&TRACK);
        info.preserving(Preserves::LOGIC)
            .waiving(Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES)
            .requiring(Requires::SECRECY)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let track = TRACK.get(context.options());
        let statuses = context.view().queries();
        let is_remark = |command: &Command| {
            matches!(
                command,
                Command::SetInfo(..) | Command::Status(_) | Command::Comment(_)
            )
        };
        let kept: Vec<_> = context
            .view()
            .commands
            .iter()
            .map(|command| !is_remark(command))
            .collect();
        context.retain(&kept)?;
        if track == "unsat-core" {
            name_assertions(context)?;
        }
        if context.seed() != 0 {
            let mut random = Random::new(context.seed());
            if SHUFFLE.get(context.options()) {
                shuffle_commands(context, &mut random)?;
                // After the commands, so that the new terms lie in the order in which they are printed.
                shuffle_operands(context, &mut random)?;
            }
            rename(context, &mut random)?;
        }
        match track {
            "unsat-core" => request(context, ":produce-unsat-cores", Request::UnsatCore),
            "model-validation" => request(context, ":produce-models", Request::Model),
            "proof" => request(context, ":produce-proofs", Request::Proof),
            "incremental" => make_trace(context, &statuses),
            _ => Ok(()),
        }
    }
}

fn shuffle_commands(context: &mut Context<'_>, random: &mut Random) -> Result<()> {
    // The format of Horn clauses wants the query last.
    let is_horn = context.view().is_horn();
    let mut commands = context.view().commands.clone();
    for (layer, range) in Layers::of(context.view()).arrange(&mut commands) {
        if layer == Some(Layer::Declaration) || (layer == Some(Layer::Assertion) && !is_horn) {
            random.shuffle(&mut commands[range]);
        }
    }
    context.set_commands(commands)
}

fn shuffle_operands(context: &mut Context<'_>, random: &mut Random) -> Result<()> {
    let keeps_differences = context
        .view()
        .declared_logics()
        .any(|logic| logic.is_difference());
    let mut operands = Vec::new();
    let is_application =
        |terms: &Terms, term| !terms.args(term).is_empty() && !terms.op(term).is_attribute();
    context.map_terms(Reach::Everywhere, is_application, |terms, term, args| {
        // Difference logic wants its sums and numbers where they are.
        if keeps_differences
            && args
                .iter()
                .any(|&arg| matches!(terms.op(arg), Op::Number | Op::Sub | Op::Add))
        {
            return terms.rebuild(term, args);
        }
        let op = terms.op(term);
        args.clone_into(&mut operands);
        if let Some(converse) = op.converse()
            && random.coin()
        {
            operands.reverse();
            return terms.intern(converse.into(), Sort::BOOL, &operands);
        }
        if op.is_commutative() {
            random.shuffle(&mut operands);
        }
        terms.rebuild(term, &operands)
    })
}

fn rename(context: &mut Context<'_>, random: &mut Random) -> Result<()> {
    let mut symbols: Vec<_> = context.terms().all_symbols().collect();
    let mut sorts: Vec<_> = context.terms().all_sort_symbols().collect();
    random.shuffle(&mut symbols);
    random.shuffle(&mut sorts);
    context.rename(
        &symbols,
        &sorts,
        KEEP.get(context.options()).split_whitespace(),
    );

    // The names of quantifiers go from every command, even one that no pass may rewrite.
    let mut commands = context.view().commands.clone();
    let mut rewriter = context.rewriter();
    let may_have_name = |terms: &Terms, term| {
        terms.has(term, Has::Quantifier) || matches!(terms.op(term), Op::Annotated | Op::Attribute)
    };
    for root in commands.iter_mut().filter_map(Command::rewritable_mut) {
        *root = rewriter.map(
            context.terms_mut(),
            *root,
            may_have_name,
            |terms, term, args| {
                let rebuilt = terms.rebuild(term, args);
                anonymous(terms, rebuilt)
            },
        );
    }
    context.set_commands(commands)
}

/// Names each assertion that has no name. A lifted core calls it by its number.
fn name_assertions(context: &mut Context<'_>) -> Result<()> {
    let mut commands = context.view().commands.clone();
    let mut number = 0;
    for command in &mut commands {
        let Command::Assert { name, .. } = command else {
            continue;
        };
        number += 1;
        if name.is_none() {
            let terms = context.terms_mut();
            let text = terms.fresh_name("assertion");
            let symbol = terms.new_symbol(text, SymbolKind::Defined, &[], Sort::BOOL);
            *name = Some(symbol);
            context.alias(symbol, format!("assertion {number}"));
        }
    }
    context.set_commands(commands)
}

/// Turns an option on, and asks for its result after each query.
fn request(context: &mut Context<'_>, option: &str, request: Request) -> Result<()> {
    context.set_option(option, "true");
    let request = Command::Get(request);
    let script = context.view();
    let places = script.queries().into_iter().map(|(query, _)| query + 1);
    let lacking = places.filter(|&place| script.commands.get(place) != Some(&request));
    context.insert(lacking.map(|place| (place, request)).collect())
}

/// Puts the expected answers first, as the competition's trace executor wants them.
fn make_trace(context: &mut Context<'_>, statuses: &[(usize, Option<Answer>)]) -> Result<()> {
    context.set_option(":print-success", "true");
    let mut header = String::new();
    for (_, status) in statuses {
        header += status.unwrap_or(Answer::Unknown).name();
        header += "\n";
    }
    header += TRACE_SEPARATOR;
    let header = context.terms_mut().names.intern(&header);
    context.insert(vec![(0, Command::Inert(header))])
}
