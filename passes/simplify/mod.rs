//! `simplify`: local rewriting into equivalents. The rules are in a file for each theory.

mod arithmetic;
mod arrays;
mod bitvectors;
mod boolean;
mod bounds;
mod datatypes;
mod quantifiers;

pub use bounds::Bound;

use crate::analysis::Constraint;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo, Rules};
use crate::script::{Command, Script};
use crate::term::{Head, Op, Sort, Table, Term, Terms, Theory, Walk};

pub struct Simplify;

impl Pass for Simplify {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "simplify",
            "fold constants, flatten, normalise linear arithmetic, drop subsumed constraints",
            Guarantee::Equivalent,
        )
        .streaming()
        .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        context.with_memory(|context, simplifier: &mut Simplifier| {
            std::mem::swap(&mut simplifier.rules, &mut context.rules);
            simplifier.script(context.script);
            std::mem::swap(&mut simplifier.rules, &mut context.rules);
        });
        Ok(())
    }
}

/// How a term of the input is reached.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Role {
    #[default]
    Unseen,
    /// Its one parent takes its operands, so it needs no result of its own. This keeps the
    /// flattening of a long chain linear.
    Absorbed,
    Own,
}

#[derive(Default)]
pub struct Simplifier {
    pub rules: Rules,
    walk: Walk,
    roles: Table<Term, Role>,
    images: Table<Term, Term>,
    /// Bound variables that the next sweep removes.
    unused: Table<Term, bool>,
    /// The rest is scratch space, kept to spare allocations.
    signs: Table<Term, u8>,
    bounds: Vec<((Term, Term), usize)>,
    constraint: Constraint,
    pending: Vec<(Term, bool)>,
    buffers: Vec<Vec<Term>>,
}

impl Simplifier {
    pub fn script(&mut self, script: &mut Script) {
        self.sweep(script);
        if self.find_unused_variables(script) {
            self.sweep(script);
        }
        self.blocks(script);
        script.drop_trivial_assertions();
    }

    /// Compares the assertions of each block with each other. Those that can go become `true`.
    pub fn blocks(&mut self, script: &mut Script) {
        script.blocks().into_iter().for_each(|block| self.block(&script.terms, &mut script.commands[block]));
    }

    /// Simplifies each assertion and definition by itself.
    pub fn sweep(&mut self, script: &mut Script) {
        let Script { terms, commands } = script;
        let mut walk = std::mem::take(&mut self.walk);
        for root in commands.iter_mut().filter_map(Command::rewritable_mut) {
            for &term in walk.reach_where(terms, *root, |term| !terms.op(term).is_attribute()) {
                self.assign_roles(terms, term);
            }
            self.roles.set(*root, Role::Own);
        }
        for &term in walk.order() {
            if self.roles.get(term) == Role::Own {
                let image = if terms.args(term).is_empty() { term } else { self.original(terms, term) };
                self.images.set(term, image);
            }
        }
        commands.iter_mut().filter_map(Command::rewritable_mut).for_each(|root| *root = self.images.get(*root));
        walk.order().iter().for_each(|&term| self.roles.set(term, Role::Unseen));
        walk.clear();
        self.walk = walk;
    }

    #[inline]
    fn assign_roles(&mut self, terms: &Terms, parent: Term) {
        let (op, args) = (terms.op(parent), terms.args(parent));
        let is_linear = arithmetic::is_linear(terms, parent);
        for (position, &arg) in args.iter().enumerate() {
            let absorbs = match terms.op(arg) {
                Op::And => op == Op::And,
                Op::Or | Op::Implies => op == Op::Or || (op == Op::Implies && position + 1 == args.len()),
                Op::Add | Op::Sub | Op::Neg | Op::Mul => is_linear,
                Op::Pattern | Op::NoPattern | Op::Attribute => {
                    self.images.set(arg, arg);
                    continue;
                }
                _ => false,
            };
            let role = self.roles.at(arg);
            *role = if absorbs && *role == Role::Unseen { Role::Absorbed } else { Role::Own };
        }
    }

    /// Simplifies a term of the input, whose operands have their images or are absorbed.
    #[inline]
    fn original(&mut self, terms: &mut Terms, term: Term) -> Term {
        if arithmetic::is_linear(terms, term) {
            return self.original_linear(terms, term);
        }
        let (mut args, mut head) = (self.buffers.pop().unwrap_or_default(), terms.head(term));
        if matches!(head.op, Op::And | Op::Or | Op::Implies) {
            self.gather_operands(terms, term, &mut args);
            head = if head.op == Op::And { Op::And } else { Op::Or }.into();
        } else {
            args.extend(terms.args(term).iter().map(|&arg| self.images.get(arg)));
        }
        let result = self.rewrite(terms, head, terms.sort(term), &mut args);
        let result = result.unwrap_or_else(|| {
            if head == terms.head(term) { terms.rebuild(term, &args) } else { terms.intern(head, Sort::BOOL, &args) }
        });
        self.recycle(args);
        result
    }

    /// A rule may return a term, or only change `args`.
    #[inline]
    fn rewrite(&mut self, terms: &mut Terms, head: Head, sort: Sort, args: &mut Vec<Term>) -> Option<Term> {
        if let Some(value) = terms.fold(head, sort, args) {
            return self.by("fold", value);
        }
        match head.op.theory() {
            Theory::Core => self.boolean(terms, head.op, args),
            Theory::Arithmetic | Theory::Ints | Theory::Reals | Theory::RealsInts => {
                self.arithmetic(terms, head.op, sort, args)
            }
            Theory::BitVectors => self.bit_vector(terms, head, sort, args),
            Theory::Arrays => self.array(terms, head.op, args),
            Theory::Syntax if head.op.is_quantifier() => self.quantifier(terms, args),
            Theory::Syntax => self.datatype(terms, head, args),
            _ => None,
        }
    }

    /// `head` applied to simplified operands, simplified.
    pub fn apply(&mut self, terms: &mut Terms, head: impl Into<Head>, sort: Sort, operands: &[Term]) -> Term {
        let (head, mut args) = (head.into(), self.buffers.pop().unwrap_or_default());
        args.extend(operands);
        let result = self.rewrite(terms, head, sort, &mut args).unwrap_or_else(|| terms.intern(head, sort, &args));
        self.recycle(args);
        result
    }

    /// [`Simplifier::apply`] for an operator whose result is a formula.
    pub fn formula(&mut self, terms: &mut Terms, op: Op, operands: &[Term]) -> Term {
        self.apply(terms, op, Sort::BOOL, operands)
    }

    /// `term` with other, simplified, operands. It stays as it is if they are its own.
    pub fn rebuild(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        if terms.args(term) == operands {
            term
        } else {
            self.apply(terms, terms.head(term), terms.sort(term), operands)
        }
    }

    #[inline]
    fn recycle(&mut self, mut buffer: Vec<Term>) {
        buffer.clear();
        self.buffers.push(buffer);
    }

    /// The result of the rule with this name.
    #[inline]
    fn by(&mut self, rule: &'static str, result: Term) -> Option<Term> {
        self.rules.fired(rule);
        Some(result)
    }

    /// Treats the unnamed assertions of a block as the conjunction that they are.
    fn block(&mut self, terms: &Terms, commands: &mut [Command]) {
        fn unnamed(command: &mut Command) -> Option<&mut Term> {
            match command {
                Command::Assert { term, name: None } => Some(term),
                _ => None,
            }
        }
        let mut conjuncts = self.buffers.pop().unwrap_or_default();
        conjuncts.extend(commands.iter_mut().filter_map(unnamed).map(|term| *term));
        if !self.mark_redundant(terms, &mut conjuncts, true) {
            conjuncts.fill(Term::TRUE);
            conjuncts.last_mut().into_iter().for_each(|last| *last = Term::FALSE);
        }
        commands.iter_mut().filter_map(unnamed).zip(&conjuncts).for_each(|(term, &conjunct)| *term = conjunct);
        self.recycle(conjuncts);
    }
}
