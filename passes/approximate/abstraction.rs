//! `abstract`: the Boolean abstraction, in which each atom is a fresh constant.
//!
//! ```text
//! (assert (or (> x 0) (not (= x y))))   =>   (assert (or atom!1 (not atom!2)))
//! ```
//!
//! A model of the input gives each constant the value of its atom, so `unsat` carries back.

use smelt_core::error::Result;

use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Reach};
use smelt_core::script::Command;
use smelt_core::term::{Memo, Op, Sort, Term, Terms};
use smelt_core::toolkit::is_connective;

/// The table spells out atoms up to this weight in all, or some hundred MB, since they may share much.
const TABLE_WEIGHT: u64 = 20_000_000;

pub struct Abstract;

impl Pass for Abstract {
    fn info(&self) -> PassInfo {
        let help = "replace each atom by a fresh constant, and list them in comments";
        PassInfo::new("abstract", help, Guarantee::Weaker)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut roots = context.roots(Reach::Open);
        let positions = roots.positions();
        let is_reset = |command| matches!(command, Command::Reset | Command::ResetAssertions);
        let stretches = context.view().runs(is_reset);
        let mut atoms = Atoms::default();
        let mut rewriter = context.rewriter();
        let mut stretch = 0;
        for (root, position) in roots.terms.iter_mut().zip(positions) {
            // A constant does not outlive a reset.
            while !stretches[stretch].contains(&position) {
                stretch += 1;
                rewriter.clear();
                atoms.constants.clear();
            }
            let terms = context.terms_mut();
            let skeleton = rewriter.map(terms, *root, is_connective, |terms, term, args| {
                if terms.op(term) == Op::Annotated {
                    return atoms.replace(terms, args[0], position);
                }
                let args: Vec<_> = args
                    .iter()
                    .map(|&arg| atoms.replace(terms, arg, position))
                    .collect();
                terms.rebuild(term, &args)
            });
            *root = atoms.replace(terms, skeleton, position);
        }
        context.set_roots(&roots)?;
        context.count("atom", atoms.table.len());
        let comments = atoms.comments(context.terms_mut());
        context.insert(comments)
    }
}

#[derive(Default)]
struct Atoms {
    constants: Memo,
    table: Vec<Row>,
}

struct Row {
    /// The assertion that first has the atom.
    position: usize,
    atom: Term,
    constant: Term,
}

impl Atoms {
    /// The constant for `formula` if it is an atom, and otherwise the formula.
    fn replace(&mut self, terms: &mut Terms, formula: Term, position: usize) -> Term {
        let is_atom = terms.free_constant(formula).is_none() && !is_connective(terms, formula);
        if is_atom && self.constants.get(formula).is_none() {
            let constant = terms.fresh_constant("atom", Sort::BOOL);
            terms.note_witness(constant, formula);
            self.constants.insert(formula, constant);
            self.table.push(Row {
                position,
                atom: formula,
                constant,
            });
        }
        self.constants.image(formula)
    }

    fn comments(&self, terms: &mut Terms) -> Vec<(usize, Command)> {
        let lines = self.lines(terms);
        let comments = lines
            .iter()
            .map(|line| Command::Comment(terms.names.intern(line)));
        self.table
            .iter()
            .map(|row| row.position)
            .zip(comments)
            .collect()
    }

    fn lines(&self, terms: &Terms) -> Vec<String> {
        let mut text = terms.texts();
        let mut weight = 0;
        let mut lines = Vec::new();
        for &Row { atom, constant, .. } in &self.table {
            weight += u64::from(terms.weight(atom));
            let meaning = if weight <= TABLE_WEIGHT {
                text(atom)
            } else {
                format!("({} ...)", terms.op(atom).name())
            };
            lines.push(format!("{} = {meaning}", text(constant)).replace(['\n', '\r'], " "));
        }
        lines
    }
}
