//! The client's problem in one SAT solver, which keeps what it has learned from query to query.
//!
//! Each open scope has a *selector*, a variable that guards its assertions. A query assumes the selectors, and a `pop`
//! makes one false for good. The definitions of gates hold in every scope, so they stay.

use super::blaster::is_large_read;
use super::blaster::{Blaster, is_unknown};
use super::model::Model;
use crate::solve::decide::mirror::{Change, Mirror};
use crate::solver::Line;
use smelt_core::analysis::conjuncts;
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::Verb;
use smelt_core::script::{Answer, Command};
use smelt_core::term::{Expander, Has, Op, Symbol, Term, Terms, Walk, on_demand};
use smelt_core::term::{Rewriter, SortKind};
use smelt_core::toolkit::Reads;
use smelt_core::toolkit::sat::{Encoder, Search, Solver};
use smelt_core::toolkit::{BASE_BUDGET, Fuel, Simplifier};

#[derive(Default)]
pub struct Problem {
    mirror: Mirror,
    translation: Translation,
}

/// The commands of a mirror that the SAT solver has been given.
#[derive(Default)]
pub(super) struct Translation {
    /// How many commands have been translated.
    done: usize,
    scopes: Vec<Scope>,
    /// The formulas that are in force, with definitions expanded, each with the position of its command.
    pub formulas: Vec<(usize, Term)>,
    /// The assumptions of the last query, with definitions expanded.
    pub assumptions: Vec<Term>,
    /// The estimated size of all circuits, including those of popped scopes.
    gates: u64,
    max_gates: u64,
    /// The terms that `gates` covers.
    counted: Walk,
    expander: Expander,
    simplifier: Simplifier,
    reads: Reads,
    rewriter: Rewriter,
    pub blaster: Blaster,
    pub encoder: Encoder,
    pub solver: Solver,
}

struct Scope {
    /// The position of its `push`.
    position: usize,
    selector: i32,
    /// The first symbol that can have been declared in it.
    first_symbol: Option<Symbol>,
}

fn refusal(reason: &str) -> Error {
    Error::input("inexpressible", reason)
}

impl Problem {
    /// Translates what has changed.
    ///
    /// # Errors
    /// The problem has no circuit, or too large a one. All that was translated is then forgotten.
    pub fn update(&mut self, problem: &[Line], query: &[u8], max_gates: u64) -> Result<()> {
        let result = self
            .mirror
            .update(problem, query)
            .and_then(|(change, query)| {
                match change {
                    Change::Restarted => self.translation = Translation::default(),
                    Change::From(position) => self.translation.pop_to(position),
                }
                self.translation.max_gates = max_gates;
                // A client that checks a goal in a scope of its own is mostly trying to prove it.
                self.translation.solver.expects_unsat = problem
                    .iter()
                    .any(|line| matches!(line.verb, Verb::Push(_)));
                let script = self.mirror.script();
                self.translation
                    .extend(&mut script.terms, &script.commands, query)
            });
        if result.is_err() {
            *self = Self::default();
        }
        result
    }

    /// Decides the query of the last update.
    pub fn solve(&mut self, cancel: &CancelToken) -> Result<Answer> {
        self.translation
            .solve(&mut self.mirror.script().terms, cancel)
    }

    /// The model of the last query as a formula.
    pub fn pins(&mut self) -> Result<String> {
        self.translation.pins(&mut self.mirror.script().terms)
    }
}

impl Translation {
    fn pop_to(&mut self, position: usize) {
        self.done = position;
        while let Some(scope) = self.scopes.pop_if(|scope| scope.position >= position) {
            self.solver.add_clause(&[-scope.selector]);
        }
        let kept = self.formulas.partition_point(|&(at, _)| at < position);
        self.formulas.truncate(kept);
    }

    fn extend(&mut self, terms: &mut Terms, commands: &[Command], query: Command) -> Result<()> {
        // All new formulas are sized up first, so that a refusal costs no circuit.
        let known = self.formulas.len();
        self.expander.fuel = Fuel::new(BASE_BUDGET);
        for (position, &command) in commands.iter().enumerate().skip(self.done) {
            if let Some(formula) = self.formula_of(terms, command)? {
                self.formulas.push((position, formula));
            }
        }
        let assumed = match query {
            Command::CheckSat => Vec::new(),
            Command::CheckSatAssuming(list) => terms.args(list).to_vec(),
            _ => return Err(refusal("the query names a tactic")),
        };
        self.assumptions.clear();
        for assumption in assumed {
            let formula = self.prepared(terms, assumption)?;
            self.assumptions.push(formula);
        }

        let mut next = known;
        for (position, &command) in commands.iter().enumerate().skip(self.done) {
            match command {
                Command::Push(1..) => self.push(position),
                Command::Declare(symbol) => self.declare(symbol),
                Command::Assert { .. } => {
                    self.assert(terms, self.formulas[next].1)?;
                    next += 1;
                }
                _ => {}
            }
        }
        self.done = commands.len();
        for assumption in self.assumptions.clone() {
            self.blast(terms, assumption)?;
        }
        Ok(())
    }

    /// Takes note of a definition, and gives the formula of an assertion.
    fn formula_of(&mut self, terms: &mut Terms, command: Command) -> Result<Option<Term>> {
        match command {
            Command::Define(definition) | Command::Label(definition) => {
                self.expander.define(terms, definition)
            }
            Command::Assert { term, name } => {
                if let Some(name) = name {
                    let definition = terms.definition(name, &[], term);
                    self.expander.define(terms, definition);
                }
                return self.prepared(terms, term).map(Some);
            }
            Command::SetLogic(_)
            | Command::SetOption(..)
            | Command::Comment(_)
            | Command::DeclareSort(_)
            | Command::DeclareDatatypes { .. }
            | Command::Declare(_)
            | Command::Push(_) => {}
            _ => return Err(refusal("a command in force has no circuit")),
        }
        Ok(None)
    }

    /// `formula` expanded and simplified, if all of it has a circuit that is small enough.
    fn prepared(&mut self, terms: &mut Terms, formula: Term) -> Result<Term> {
        let too_large = || Error::limit("the circuit would be too large");
        let mut formula = [self.expander.expand(terms, formula).ok_or_else(too_large)?];
        if terms.has(formula[0], Has::Label) {
            return Err(refusal("labels depend on the search"));
        }
        self.simplifier.simplify_all(terms, &mut formula);
        formula[0] = self.read_through(terms, formula[0]);
        for &term in self.counted.reach(terms, formula[0]) {
            let gates = self
                .blaster
                .estimate(terms, term)
                .ok_or_else(|| refusal("a term has no circuit"))?;
            self.gates = self.gates.saturating_add(gates);
        }
        if self.gates > self.max_gates {
            return Err(too_large());
        }
        Ok(formula[0])
    }

    /// `formula` with each read of a large array taken through the stores, down to a constant.
    fn read_through(&mut self, terms: &mut Terms, formula: Term) -> Term {
        if !terms.sorts.kinds().any(|kind| kind == SortKind::Array) {
            return formula;
        }
        self.reads.splits = true;
        self.reads.fuel = Fuel::new(BASE_BUDGET);
        self.rewriter.map(
            terms,
            formula,
            |_, _| true,
            |terms, term, args| match is_large_read(terms, term) {
                true => self.reads.rebuild(terms, term, args),
                false => terms.rebuild(term, args),
            },
        )
    }

    fn push(&mut self, position: usize) {
        let selector = self.solver.new_variable();
        self.scopes.push(Scope {
            position,
            selector,
            first_symbol: None,
        });
    }

    fn declare(&mut self, symbol: Symbol) {
        if let Some(scope) = self.scopes.last_mut() {
            scope.first_symbol.get_or_insert(symbol);
        }
    }

    fn assert(&mut self, terms: &mut Terms, formula: Term) -> Result<()> {
        let mut bits = Vec::new();
        for conjunct in conjuncts(terms, &[formula]) {
            if !self.define(terms, conjunct)? {
                bits.push(self.blast(terms, conjunct)?);
            }
        }
        let bits = conjuncts(terms, &bits);
        let guard = self.scopes.last().map(|scope| -scope.selector);
        for literal in self.encoder.encode(terms, &bits, &mut self.solver) {
            self.solver
                .add_clause(&Vec::from_iter(guard.into_iter().chain([literal])));
        }
        Ok(())
    }

    /// If `conjunct` gives a value to an unknown that has no bits yet, the unknown shares the bits of that value. This
    /// is for good, so the unknown has to end with the scope of the conjunct. Returns whether that was done.
    fn define(&mut self, terms: &mut Terms, conjunct: Term) -> Result<bool> {
        let (atom, is_true) = terms.unsigned(conjunct);
        let equations = match terms.matches(conjunct, Op::Eq) {
            Some([left, right]) => vec![(left, right), (right, left)],
            None => vec![(atom, is_true.into())],
        };
        for (unknown, value) in equations {
            if self.can_define(terms, unknown) {
                self.blast(terms, value)?;
                // The value may have the unknown in it.
                if self.can_define(terms, unknown) {
                    self.blaster.define(unknown, value);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn can_define(&self, terms: &Terms, term: Term) -> bool {
        if !is_unknown(terms, term) || self.blaster.word(term).is_some() {
            return false;
        }
        let Some(scope) = self.scopes.last() else {
            return true;
        };
        let parts = terms.args(term).iter().chain([&term]);
        let newest = parts.filter_map(|&part| terms.symbol(part)).max();
        scope.first_symbol.is_some() && newest >= scope.first_symbol
    }

    /// Gives bits to all of `root`, and returns its first bit.
    fn blast(&mut self, terms: &mut Terms, root: Term) -> Result<Term> {
        let mut result = Ok(());
        on_demand(root, |term, needs| {
            if result.is_err() || self.blaster.word(term).is_some() {
                return;
            }
            let waiting = needs.len();
            let args = terms.args(term).iter();
            needs.extend(args.filter(|&&arg| self.blaster.word(arg).is_none()));
            if needs.len() == waiting {
                result = self
                    .blaster
                    .add(terms, term)
                    .ok_or_else(|| refusal("an operator has no circuit"));
            }
        });
        result?;
        Ok(self.blaster.word(root).expect("it has just been blasted")[0])
    }

    pub fn terms_in_force(&self, terms: &Terms) -> Vec<Term> {
        let mut walk = Walk::default();
        let formulas = self.formulas.iter().map(|(_, formula)| formula);
        for &formula in formulas.chain(&self.assumptions) {
            walk.reach(terms, formula);
        }
        walk.order().to_vec()
    }

    fn solve(&mut self, terms: &mut Terms, cancel: &CancelToken) -> Result<Answer> {
        let bit = |&assumption: &Term| Some(self.blaster.word(assumption)?[0]);
        let bits: Vec<_> = self.assumptions.iter().filter_map(bit).collect();
        let mut assumptions: Vec<_> = self.scopes.iter().map(|scope| scope.selector).collect();
        assumptions.extend(self.encoder.encode(terms, &bits, &mut self.solver));
        loop {
            let search = Search {
                assumptions: &assumptions,
                ..Search::default()
            };
            let answer = self.solver.solve(search, cancel)?;
            if answer != Answer::Sat || self.blaster.is_exact() {
                return Ok(answer);
            }
            let in_force = self.terms_in_force(terms);
            let mut model = Model::new(&self.encoder, &self.solver);
            let lemmas = self.blaster.lemmas(terms, &in_force, &mut model)?;
            if lemmas.is_empty() {
                return Ok(answer);
            }
            for literal in self.encoder.encode(terms, &lemmas, &mut self.solver) {
                self.solver.add_clause(&[literal]);
            }
        }
    }
}
