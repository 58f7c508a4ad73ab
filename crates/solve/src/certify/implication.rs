//! What is to be shown of a step: at each query, each model of its input gives one of its output. Unless the pass is
//! weaker, the *converse* is shown too, with the values that the pass has recorded for the symbols that it eliminates.
//!
//! The scripts are taken a [layer](super::layers) at a time, so the work on an assertion is shared by all its queries.
//! A goal that does not follow from its own layer and those below it is demanded at each of those queries instead.

use super::definitions::{closure, definitions_for, definitions_of, new_definitions};
use super::layers::{Layer, layers};
use super::ledger::Ledger;
use super::lifting::Lifting;
use super::query::Definitions;
use super::relevance::NoteIndex;
use super::replay::{CONVERSE, Replay, Role, Uses};
use super::skolem::Choices;
use super::witness::{Unwitnessed, Witnesses};
use smelt_core::pipeline::{Guarantee, Step};
use smelt_core::script::Command;
use smelt_core::term::{Memo, Note, Symbol, Term, Terms, Walk};

/// Where the notes chosen for a layer do not lead to its goals, all notes are tried. A replay may do that for this
/// many layers, and beyond them for as many as add up to [`SPARE_NOTES`] notes.
const FULL_SWEEPS: usize = 4;
const SPARE_NOTES: usize = 20_000;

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

/// Which of a step's two scripts is given, and how a model of it becomes one of the other.
enum Direction {
    /// The input is given, and its models are extended to the new symbols of the output.
    Forward(Box<Extension>),
    /// The output of an equivalent pass is given, and its models stay as they are.
    Converse,
    /// The output is given, and its models get the values that the pass has recorded.
    Lifted(Box<Lifting>),
}

struct Extension {
    witnesses: Witnesses,
    choices: Choices,
    /// The step has symmetry notes, and may permute the values in a model.
    breaks_symmetry: bool,
}

pub struct Implication {
    direction: Direction,
    layers: Vec<Layer>,
    given_definitions: usize,
    wanted_definitions: Definitions,
    /// The step's notes, with the witnesses or the recorded values put in.
    notes: Vec<Note>,
    /// The index of the notes, which is built when a layer first needs it.
    index: Option<NoteIndex>,
}

/// What the layers on the stack have done and left to do, beside the state of the [`Replay`].
#[derive(Default)]
struct Agenda {
    /// The terms whose definitions have been added to the goals.
    defined: Walk,
    /// The terms whose recorded values have been added to the assertions.
    valued: Walk,
    /// The terms whose notes have been looked for.
    covered: Walk,
    /// Each formula with its quantifiers replaced by the instances that `skolemize` chose.
    images: Memo,
    /// The goals that their own layer has not shown.
    postponed: Vec<Term>,
    /// The goals with constants that have no witness. One quantifier binds those for all goals of a query.
    joint: Vec<Term>,
    /// The lengths of the six lists above where each layer starts.
    marks: Vec<[usize; 6]>,
    unwitnessed: Unwitnessed,
    /// How many more layers may try all notes.
    full_sweeps: usize,
}

impl Agenda {
    /// Forgets all but the first `depth` layers, and starts a new one on them.
    fn start_layer(&mut self, depth: usize) {
        if let Some(&[defined, valued, covered, images, postponed, joint]) = self.marks.get(depth) {
            self.defined.truncate(defined);
            self.valued.truncate(valued);
            self.covered.truncate(covered);
            self.images.truncate(images);
            self.postponed.truncate(postponed);
            self.joint.truncate(joint);
        }
        self.marks.truncate(depth);
        self.marks.push([
            self.defined.order().len(),
            self.valued.order().len(),
            self.covered.order().len(),
            self.images.len(),
            self.postponed.len(),
            self.joint.len(),
        ]);
    }

    /// Spares the layers above a search in `formulas`, and in what `notes` have made of them.
    fn cover(&mut self, replay: &Replay<'_, '_>, formulas: &[Term], notes: &[&Note]) {
        let Replay { terms, facts, .. } = replay;
        for &formula in formulas {
            self.covered.reach(terms, formula);
        }
        for note in notes {
            let result = match **note {
                Note::Rewrite { before, after, .. }
                    if self.covered.has_seen(before) && facts.are_equal(before, after) =>
                {
                    after
                }
                Note::Follows { conclusion, .. } if facts.holds(terms, conclusion) => conclusion,
                _ => continue,
            };
            self.covered.reach(terms, result);
        }
    }
}

impl Implication {
    /// The implication from `before` to the output of `step`, and unless the pass is weaker the converse too.
    pub fn all_of(
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        before: &[Command],
        step: &Step,
    ) -> Result<Vec<Self>, Obstacle> {
        if matches!(step.guarantee, Guarantee::Stronger | Guarantee::Unrelated) {
            return Err(Obstacle::Strengthens);
        }
        let keeps_models = step.guarantee == Guarantee::Equivalent;
        let witnesses = Witnesses::of(terms, step);
        let choices = Choices::of(terms, step);
        let has_symmetry = step
            .notes
            .iter()
            .any(|note| matches!(note, Note::Symmetry { .. }));
        let forward = Direction::Forward(Box::new(Extension {
            breaks_symmetry: has_symmetry && !keeps_models && choices.is_empty(),
            witnesses,
            choices,
        }));
        let mut all = vec![Self::new(
            terms,
            ledger,
            before,
            &step.commands,
            &step.notes,
            forward,
        )?];
        if step.guarantee.keeps_answers() {
            let backward = match keeps_models {
                true => Direction::Converse,
                false => Direction::Lifted(Box::new(Lifting::of(terms, before, step)?)),
            };
            all.push(Self::new(
                terms,
                ledger,
                &step.commands,
                before,
                &step.notes,
                backward,
            )?);
        }
        Ok(all)
    }

    fn new(
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        given: &[Command],
        wanted: &[Command],
        notes: &[Note],
        mut direction: Direction,
    ) -> Result<Self, Obstacle> {
        let wanted_definitions = definitions_of(terms, wanted)?;
        let mut definitions = definitions_of(terms, given)?;
        if let Direction::Lifted(lifting) = &direction {
            definitions.extend(
                lifting
                    .functions
                    .iter()
                    .map(|&function| (terms.defined(function), function)),
            );
        }
        for definition in new_definitions(terms, given, wanted) {
            definitions.insert(
                terms.defined(definition),
                direction.translate(terms, definition),
            );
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
        let notes = notes.iter().map(|note| match &mut direction {
            Direction::Forward(extension) => with_witnesses(terms, &mut extension.witnesses, note),
            Direction::Converse => note.clone(),
            Direction::Lifted(lifting) => with_values(terms, lifting, note),
        });
        let notes = notes.collect();
        // A further assertion may spoil a symmetry, so what is shown with one holds for that query only.
        let shares = !direction.breaks_symmetry();
        Ok(Self {
            layers: layers(terms, given, wanted, shares)?,
            direction,
            given_definitions,
            wanted_definitions,
            notes,
            index: None,
        })
    }

    /// Adds to `uses` the claims that the implication needs, given what the ledger has proved so far.
    pub fn replay(
        &mut self,
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        uses: &mut Uses,
    ) -> Result<(), Obstacle> {
        let mut replay = Replay::new(terms, ledger, uses, self.given_definitions);
        let mut agenda = Agenda {
            full_sweeps: FULL_SWEEPS + SPARE_NOTES / self.notes.len().max(1),
            ..Agenda::default()
        };
        for position in 0..self.layers.len() {
            if replay.ledger.solvers.setting.is_overdue() {
                return Err(Obstacle::Late);
            }
            self.replay_layer(position, &mut replay, &mut agenda)?;
        }
        Ok(())
    }

    fn replay_layer(
        &mut self,
        position: usize,
        replay: &mut Replay<'_, '_>,
        agenda: &mut Agenda,
    ) -> Result<(), Obstacle> {
        let layer = &self.layers[position];
        replay.start_layer(layer.depth);
        agenda.start_layer(layer.depth);
        let mut goals = layer.wanted.clone();
        goals.extend(definitions_for(
            replay.terms,
            &self.wanted_definitions,
            &goals,
            &mut agenda.defined,
        ));
        for goal in &mut goals {
            *goal = self.direction.translate(replay.terms, *goal);
        }
        let mut formulas =
            self.direction
                .assume(replay, agenda, layer, &goals, self.given_definitions);
        formulas.extend(&goals);
        if let Direction::Forward(extension) = &self.direction {
            let joint = agenda
                .unwitnessed
                .extract(replay.terms, &extension.witnesses, &mut goals);
            agenda.joint.extend(joint.map_err(Obstacle::NoWitness)?);
        }
        if layer.ends_in_query {
            goals.extend(&agenda.postponed);
            if !agenda.joint.is_empty() {
                goals.push(agenda.unwitnessed.quantify(replay.terms, &agenda.joint));
            }
        }
        replay.ledger.work += formulas.len() + goals.len();

        // There is no need to choose notes for a layer that stands for a whole script.
        let is_whole = self.layers.len() == 1 || self.direction.breaks_symmetry();
        let mut notes = Vec::new();
        if !is_whole {
            let index = self
                .index
                .get_or_insert_with(|| NoteIndex::new(replay.terms, &self.notes));
            notes = index.select(
                replay.terms,
                &self.notes,
                &formulas,
                &agenda.covered,
                &mut replay.ledger.work,
            );
            self.direction.follow(replay, &notes);
        }
        let is_open = |&goal: &Term| !replay.facts.holds(replay.terms, goal);
        if is_whole || (agenda.full_sweeps > 0 && goals.iter().any(is_open)) {
            agenda.full_sweeps = agenda.full_sweeps.saturating_sub(1);
            notes = self.notes.iter().collect();
            self.direction.follow(replay, &notes);
        }

        let rule = match self.direction {
            Direction::Forward(_) => "",
            Direction::Converse | Direction::Lifted(_) => CONVERSE,
        };
        if layer.ends_in_query {
            replay.claim_goals(&goals, Role::Demanded, rule);
        } else {
            agenda
                .postponed
                .extend(replay.claim_goals(&goals, Role::Hint, rule));
            agenda.cover(replay, &formulas, &notes);
        }
        Ok(())
    }
}

impl Direction {
    fn breaks_symmetry(&self) -> bool {
        matches!(self, Self::Forward(extension) if extension.breaks_symmetry)
    }

    /// A term of the wanted script, stated over the symbols of the given one.
    fn translate(&mut self, terms: &mut Terms, term: Term) -> Term {
        match self {
            Self::Forward(extension) => extension.witnesses.all.apply(terms, term),
            Self::Converse => term,
            Self::Lifted(lifting) => lifting.reused.apply(terms, term),
        }
    }

    /// Asserts what `layer` gives, and what else holds in the model that is made for its `goals`. Returns all of that.
    fn assume(
        &self,
        replay: &mut Replay<'_, '_>,
        agenda: &mut Agenda,
        layer: &Layer,
        goals: &[Term],
        definitions: usize,
    ) -> Vec<Term> {
        let mut assertions = layer.given.clone();
        match self {
            // A permutation must keep the meaning of the defined symbols too.
            Self::Forward(extension) if extension.breaks_symmetry => {
                let definitions = &replay.ledger.definitions[definitions];
                assertions.extend(definitions_for(
                    replay.terms,
                    definitions,
                    &layer.given,
                    &mut Walk::default(),
                ));
            }
            Self::Lifted(lifting) => {
                let functions = if layer.depth == 0 {
                    &lifting.functions[..]
                } else {
                    &[]
                };
                let roots = [goals, functions].concat();
                assertions.extend(closure(replay.terms, &roots, &mut agenda.valued, |term| {
                    lifting.equation(term)
                }));
            }
            Self::Forward(_) | Self::Converse => {}
        }
        for &assertion in &assertions {
            replay.assert(assertion);
        }
        if let Self::Forward(extension) = self {
            for &assertion in &layer.given {
                extension.choices.apply(
                    replay.terms,
                    assertion,
                    &mut replay.facts,
                    &mut agenda.images,
                );
                if let Some(image) = agenda.images.get(assertion) {
                    replay.assert(image);
                    assertions.push(image);
                }
            }
        }
        assertions
    }

    fn follow(&self, replay: &mut Replay<'_, '_>, notes: &[&Note]) {
        replay.ledger.work += notes.len();
        if let Self::Lifted(lifting) = self {
            return replay.retrace(notes, lifting);
        }
        for note in notes {
            match note {
                Note::Symmetry { constants, clauses } if self.breaks_symmetry() => {
                    replay.break_symmetry(constants, clauses)
                }
                _ => replay.follow(note, matches!(self, Self::Converse)),
            }
        }
    }
}

/// Restates `note` over the symbols of the output. In a note's results, a reused constant already has its new meaning.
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

/// Restates `note` over the symbols of the input. In the terms that a note starts from, a reused constant still has its
/// old meaning.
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
