//! What is to be shown of a step: at each query, each model of its input gives one of its output. Unless the pass is
//! weaker, the *converse* is shown too, with the values that the pass has recorded for the symbols that it has taken away.
//!
//! A definition that is not recursive only abbreviates, so it holds in any scope. A recursive one is an assertion.
//! One that only the output has is assumed, unless the input has its symbol: then it is a goal.

use rustc_hash::FxHashSet;

use super::ledger::Ledger;
use super::lifting::Lifting;
use super::query::Definitions;
use super::replay::{CONVERSE, Replay, Uses};
use super::skolem::Choices;
use super::witness::Witnesses;
use smelt_core::pipeline::{Guarantee, Step};
use smelt_core::script::{Command, InForce};
use smelt_core::term::{Has, Memo, Note, Symbol, Term, Terms, Walk};

/// Why no obligations can be stated for a step.
#[derive(Clone, Copy)]
pub enum Obstacle {
    Strengthens,
    Queries,
    Redefinition,
    NoWitness(Symbol),
    NoValue(Symbol),
    OpenResult,
    Late,
}

impl Obstacle {
    pub fn explain(self, terms: &Terms) -> String {
        match self {
            Self::Strengthens => "the pass may lose models, so `unsat` does not carry back".into(),
            Self::Queries => "the pass has changed the number of queries".into(),
            Self::Redefinition => "a symbol has two definitions".into(),
            Self::NoWitness(symbol) => {
                format!("the pass gives no witness for `{}`", terms.name(symbol))
            }
            Self::NoValue(symbol) => {
                format!("SMT-LIB cannot state the value of `{}`", terms.name(symbol))
            }
            Self::OpenResult => {
                "a new symbol stands for a result that the standard leaves open".into()
            }
            Self::Late => "the time ran out".into(),
        }
    }
}

pub struct Implication<'a> {
    given: &'a [Command],
    wanted: &'a [Command],
    given_definitions: usize,
    wanted_definitions: Definitions,
    witnesses: Witnesses,
    choices: Choices,
    lifting: Lifting,
    /// With the witnesses put in.
    notes: Vec<Note>,
    is_converse: bool,
    keeps_models: bool,
}

impl<'a> Implication<'a> {
    /// The implication from `before` to the output of `step`, and unless the pass is weaker the converse too.
    pub fn all_of(
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        before: &'a [Command],
        step: &'a Step,
    ) -> Result<Vec<Self>, Obstacle> {
        if matches!(step.guarantee, Guarantee::Stronger | Guarantee::Unrelated) {
            return Err(Obstacle::Strengthens);
        }
        let mut all = vec![Self::new(terms, ledger, before, step, false)?];
        if step.guarantee.keeps_answers() {
            all.push(Self::new(terms, ledger, before, step, true)?);
        }
        Ok(all)
    }

    fn new(
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        before: &'a [Command],
        step: &'a Step,
        is_converse: bool,
    ) -> Result<Self, Obstacle> {
        let (mut given, mut wanted) = (before, &step.commands[..]);
        let mut witnesses = Witnesses::default();
        let mut choices = Choices::default();
        let mut lifting = Lifting::default();
        let keeps_models = step.guarantee == Guarantee::Equivalent;
        if is_converse {
            std::mem::swap(&mut given, &mut wanted);
            if !keeps_models {
                lifting = Lifting::of(terms, before, step)?;
            }
        } else {
            witnesses = Witnesses::of(terms, step);
            choices = Choices::of(terms, step);
        }
        let wanted_definitions = definitions_of(terms, wanted)?;
        let mut definitions = definitions_of(terms, given)?;
        for &function in &lifting.functions {
            definitions.insert(terms.defined(function), function);
        }
        for definition in new_definitions(terms, given, wanted) {
            let symbol = terms.defined(definition);
            let definition = witnesses.all.apply(terms, definition);
            definitions.insert(symbol, lifting.reused.apply(terms, definition));
        }
        // Steps that have the same definitions can share their queries.
        let known = ledger
            .definitions
            .iter()
            .position(|known| known.iter().eq(&definitions));
        let given_definitions = known.unwrap_or_else(|| {
            ledger.definitions.push(definitions);
            ledger.definitions.len() - 1
        });
        let notes = step.notes.iter().map(|note| match is_converse {
            true => with_values(terms, &mut lifting, note),
            false => with_witnesses(terms, &mut witnesses, note),
        });
        Ok(Self {
            notes: notes.collect(),
            given,
            wanted,
            given_definitions,
            wanted_definitions,
            witnesses,
            choices,
            lifting,
            is_converse,
            keeps_models,
        })
    }

    /// Adds to `uses` the claims that the implication needs, by what the ledger has so far.
    pub fn replay(
        &mut self,
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        uses: &mut Uses,
    ) -> Result<(), Obstacle> {
        let mut given = Queries::of(self.given);
        let mut wanted = Queries::of(self.wanted);
        loop {
            match (given.next(terms), wanted.next(terms)) {
                (Some(given), Some(wanted)) => {
                    self.at_query(terms, ledger, uses, &given, wanted)?
                }
                (None, None) => return Ok(()),
                _ => return Err(Obstacle::Queries),
            }
        }
    }

    fn at_query(
        &mut self,
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        uses: &mut Uses,
        given: &[Term],
        mut goals: Vec<Term>,
    ) -> Result<(), Obstacle> {
        if ledger.solvers.setting.is_overdue() {
            return Err(Obstacle::Late);
        }
        add_definitions(terms, &self.wanted_definitions, &mut goals);
        if self.is_converse && !self.keeps_models {
            self.lift_at_query(terms, ledger, uses, given, goals);
            return Ok(());
        }
        for goal in &mut goals {
            *goal = self.witnesses.all.apply(terms, *goal);
        }
        self.witnesses
            .quantify(terms, &mut goals)
            .map_err(Obstacle::NoWitness)?;

        let mut assertions = given.to_vec();
        if self
            .notes
            .iter()
            .any(|note| matches!(note, Note::Symmetry { .. }))
        {
            // A permutation must keep the meaning of the defined symbols too.
            add_definitions(
                terms,
                &ledger.definitions[self.given_definitions],
                &mut assertions,
            );
        }
        let mut replay = Replay::new(terms, ledger, uses, self.given_definitions, given);
        let mut images = Memo::default();
        for &assertion in given {
            self.choices
                .apply(replay.terms, assertion, &mut replay.facts, &mut images);
            assertions.extend(images.get(assertion));
        }
        for note in &self.notes {
            match note {
                Note::Symmetry { constants, clauses }
                    if !self.keeps_models && self.choices.is_empty() =>
                {
                    replay.break_symmetry(&mut assertions, constants, clauses);
                }
                _ => replay.follow(note, self.is_converse),
            }
        }
        let rule = if self.is_converse { CONVERSE } else { "" };
        replay.demand_all(&goals, &assertions, rule);
        Ok(())
    }

    /// The converse for a pass that changes the models: its output, with the recorded values, implies its input.
    fn lift_at_query(
        &mut self,
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        uses: &mut Uses,
        output: &[Term],
        mut goals: Vec<Term>,
    ) {
        for goal in &mut goals {
            *goal = self.lifting.reused.apply(terms, *goal);
        }
        let values = [&goals[..], &self.lifting.functions].concat();
        let assertions = [output, &self.lifting.equations_for(terms, &values)].concat();
        let mut replay = Replay::new(terms, ledger, uses, self.given_definitions, &assertions);
        replay.retrace(&self.notes, &self.lifting);
        replay.demand_all(&goals, &assertions, CONVERSE);
    }
}

/// `note` over the symbols of the output. A constant that the pass reuses has its new meaning in a term that results.
fn with_values(terms: &mut Terms, lifting: &mut Lifting, note: &Note) -> Note {
    let mut note = note.clone();
    let given = match &mut note {
        Note::Rewrite { before, .. } | Note::Replaced { before, .. } => {
            std::slice::from_mut(before)
        }
        Note::Follows { premises, .. } => premises,
        _ => &mut [],
    };
    for term in given {
        *term = lifting.reused.apply(terms, *term);
    }
    note
}

/// `note` over the symbols of the input. A constant that the pass reuses has its old meaning in a term that is given.
fn with_witnesses(terms: &mut Terms, witnesses: &mut Witnesses, note: &Note) -> Note {
    let mut note = note.clone();
    match &mut note {
        Note::Rewrite {
            before,
            rebuilt,
            after,
            ..
        } => {
            *before = witnesses.fresh.apply(terms, *before);
            *rebuilt = witnesses.all.apply(terms, *rebuilt);
            *after = witnesses.all.apply(terms, *after);
        }
        Note::Follows {
            premises,
            conclusion,
            ..
        } => {
            for formula in premises.iter_mut().chain([conclusion]) {
                *formula = witnesses.fresh.apply(terms, *formula);
            }
        }
        Note::Replaced { after, .. } => *after = witnesses.all.apply(terms, *after),
        _ => {}
    }
    note
}

/// The `Op::Definition`, if `command` gives a term a name.
pub fn abbreviation(terms: &mut Terms, command: Command) -> Option<Term> {
    match command {
        Command::Define(definition) | Command::Label(definition) => Some(definition),
        Command::Assert {
            term,
            name: Some(name),
        } => Some(terms.definition(name, &[], term)),
        _ => None,
    }
}

fn definitions_of(terms: &mut Terms, commands: &[Command]) -> Result<Definitions, Obstacle> {
    let mut definitions = Definitions::default();
    for &command in commands {
        if let Some(definition) = abbreviation(terms, command) {
            let earlier = definitions.insert(terms.defined(definition), definition);
            if earlier.is_some_and(|earlier| earlier != definition) {
                return Err(Obstacle::Redefinition);
            }
        }
    }
    Ok(definitions)
}

/// The definitions of `wanted` that any model of `given` can be extended by, in their order: those of new symbols
/// that do not recurse, even if they are written as recursive.
fn new_definitions(terms: &mut Terms, given: &[Command], wanted: &[Command]) -> Vec<Term> {
    let mut taken = FxHashSet::default();
    for command in given {
        taken.extend(command.introduces(terms));
    }
    let mut definitions = Vec::new();
    let mut walk = Walk::default();
    for &command in wanted {
        let group = match command {
            Command::DefineRec(group) if !recurses(terms, group, &mut walk) => {
                terms.args(group).to_vec()
            }
            _ => Vec::from_iter(abbreviation(terms, command)),
        };
        for definition in group {
            if taken.insert(terms.defined(definition)) {
                definitions.push(definition);
            }
        }
    }
    definitions
}

/// Whether a body in `group` mentions a symbol that the group defines.
fn recurses(terms: &Terms, group: Term, walk: &mut Walk) -> bool {
    let own = FxHashSet::from_iter(Command::DefineRec(group).introduces(terms));
    walk.clear();
    for &definition in terms.args(group) {
        let (_, body) = terms.binder(definition);
        walk.reach(terms, body);
    }
    let mut symbols = walk.order().iter().filter_map(|&term| terms.symbol(term));
    symbols.any(|symbol| own.contains(&symbol))
}

/// Adds the definitions that `formulas` depend on.
fn add_definitions(terms: &Terms, definitions: &Definitions, formulas: &mut Vec<Term>) {
    let mut walk = Walk::default();
    let mut added = FxHashSet::default();
    let mut done = 0;
    while !definitions.is_empty() && done < formulas.len() {
        for &term in walk.reach_where(terms, formulas[done], |term| terms.has(term, Has::Symbol)) {
            let definition = terms
                .symbol(term)
                .and_then(|symbol| definitions.get(&symbol));
            formulas.extend(definition.filter(|&&definition| added.insert(definition)));
        }
        done += 1;
    }
}

/// Gives what is asserted at each query in turn. A script that has none counts as ending in one.
struct Queries<'a> {
    commands: std::slice::Iter<'a, Command>,
    in_force: InForce,
    has_given_one: bool,
}

impl<'a> Queries<'a> {
    fn of(commands: &'a [Command]) -> Self {
        Self {
            commands: commands.iter(),
            in_force: InForce::default(),
            has_given_one: false,
        }
    }

    fn next(&mut self, terms: &mut Terms) -> Option<Vec<Term>> {
        let mut query = None;
        for &command in &mut self.commands {
            if command.is_query() {
                query = Some(command);
                break;
            }
            self.in_force.follow(terms, command);
        }
        if std::mem::replace(&mut self.has_given_one, true) && query.is_none() {
            return None;
        }
        let mut formulas = Vec::new();
        for &command in self.in_force.commands.iter().chain(&query) {
            match command {
                Command::Assert { term, .. } => formulas.push(term),
                Command::DefineRec(list) | Command::CheckSatAssuming(list) => {
                    formulas.extend(terms.args(list))
                }
                _ => {}
            }
        }
        Some(formulas)
    }
}
