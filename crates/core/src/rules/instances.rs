//! A rule at concrete sorts and indices.
//!
//! A rule does not declare the sorts of its variables: it applies wherever its left side is well-sorted. To
//! check or prove it, that side is built many times. Each free variable, numeral and index is a *choice*
//! among a few candidates, and the choices count up like an odometer. An attempt stops at the first ill-sorted
//! application, which skips all that start in the same way.
//!
//! A variable becomes a constant, which stands for every term of its sort, literals too. Only a variable
//! whose value the rule computes with, as in `(log2 ?c)`, goes through literals one by one.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::evaluate::{Binding, Bindings, Evaluator, Failure, Plain, literal, numeral};
use super::rule::{Function, Kind, MAX_VARIABLES, Pattern, Rule};
use crate::error::{Error, Result};
use crate::term::{
    Head, Op, Rational, Signature, Slot, Sort, SortKind, SymbolKind, Term, Terms, Theory,
};

/// The widths to try: every small one, where the corner cases are, and a usual one.
const WIDTHS: [u32; 9] = [1, 2, 3, 4, 5, 6, 7, 8, 32];
/// The indices to try: all up to the small widths, and those near the middle and the ends of the usual width.
const INDICES: [u32; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 24, 30, 31, 32];
/// The formats to try, Float16 and Float32, by the widths of exponent and significand.
const FLOATS: [[u32; 2]; 2] = [[5, 11], [8, 24]];
/// A numeral of the rule is tried as a width and an index up to this size, past which solvers are too slow.
const LARGEST_MENTIONED: i128 = 256;
/// All values are tried while the literals of an instance have at most this many bits together.
const ENUMERATED_BITS: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Proof,
    /// The instances are terms for the matcher, so each variable of the condition is also tried as a literal.
    Firing,
}

/// What a rule claims at one choice of sorts and indices: where `condition` holds, the sides are equal.
pub struct Instance {
    pub left: Term,
    pub right: Term,
    pub condition: Term,
    /// The constants that occur in the sides and the condition.
    pub constants: Vec<Term>,
    bindings: Bindings,
}

impl Instance {
    /// Each variable's name, with its index or its term as `value` shows it.
    pub fn describe(&self, rule: &Rule, value: impl Fn(Term) -> String) -> String {
        let mut parts = Vec::new();
        for (name, binding) in rule.variables.iter().zip(self.bindings) {
            match binding {
                Binding::Term(term) => parts.push(format!("{name} = {}", value(term))),
                Binding::Index(index) => parts.push(format!("{name} = {index}")),
                Binding::Free => {}
            }
        }
        parts.join(", ")
    }
}

struct Choice {
    taken: usize,
    count: usize,
}

pub struct Instances<'r> {
    pub terms: Terms,
    /// Whether every choice has been tried.
    pub is_complete: bool,
    /// Whether some variable went through a sample of infinitely many literals, so that the instances prove nothing.
    pub is_sampled: bool,
    rule: &'r Rule,
    purpose: Purpose,
    attempts_left: usize,
    is_computed: [bool; MAX_VARIABLES],
    is_tested: [bool; MAX_VARIABLES],
    mentioned: Vec<u32>,
    choices: Vec<Choice>,
    /// How many of the choices the present attempt has used.
    used: usize,
    bindings: Bindings,
    /// The candidates of each variable at each sort.
    stand_ins: FxHashMap<(usize, Sort), Vec<Term>>,
    has_left_side: bool,
    /// Why the attempt that came furthest failed.
    furthest: Option<Error>,
    /// How many applications the furthest attempt has built. `built` counts those of the present attempt.
    furthest_built: usize,
    built: usize,
}

/// Marks the variables whose values are computed with. Inside a computation, those are all but the ones that give only
/// their sort.
fn mark_computed(pattern: &Pattern, is_inside: bool, marks: &mut [bool]) {
    use Function::*;
    let is_inside = match pattern.kind {
        Kind::Variable(slot) => {
            marks[slot] |= is_inside;
            return;
        }
        Kind::Function(
            Width | ExponentWidth | SignificandWidth | IsBoolean | IsInteger | IsReal | IsBitVector,
        ) => false,
        Kind::Function(IsLiteral) => is_inside,
        Kind::Function(_) => true,
        _ => is_inside,
    };
    for index in pattern.indices.iter() {
        mark_computed(index, true, marks);
    }
    for operand in pattern.operands.iter() {
        mark_computed(operand, is_inside, marks);
    }
}

fn each_part(pattern: &Pattern, visit: &mut impl FnMut(&Pattern)) {
    visit(pattern);
    for part in pattern.parts() {
        each_part(part, visit);
    }
}

/// What the signature of `op` says of an operand.
fn slot_of(op: Op, position: usize) -> Option<Slot> {
    match op.rule() {
        Signature::Fixed(slots, _) => slots.get(position).copied(),
        Signature::Nary(slot, _) => Some(slot),
        _ => None,
    }
}

impl<'r> Instances<'r> {
    pub fn new(rule: &'r Rule, purpose: Purpose, attempts: usize) -> Self {
        let mut is_computed = [false; MAX_VARIABLES];
        let mut is_tested = [false; MAX_VARIABLES];
        let mut mentioned = Vec::new();
        for pattern in [&rule.left, &rule.right].into_iter().chain(&rule.condition) {
            mark_computed(pattern, false, &mut is_computed);
            each_part(pattern, &mut |part| {
                if let Kind::Numeral(value @ 2..=LARGEST_MENTIONED) = part.kind {
                    mentioned.extend([value as u32 - 1, value as u32, value as u32 + 1]);
                }
            });
        }
        if let Some(condition) = &rule.condition {
            mark_computed(condition, true, &mut is_tested);
        }
        // Indices are marked too, but only terms go through literals.
        each_part(&rule.left, &mut |part| {
            for index in part.indices.iter() {
                if let Kind::Variable(slot) = index.kind {
                    is_computed[slot] = false;
                }
            }
        });
        Self {
            terms: Terms::default(),
            is_complete: false,
            is_sampled: false,
            rule,
            purpose,
            attempts_left: attempts,
            is_computed,
            is_tested,
            mentioned,
            choices: Vec::new(),
            used: 0,
            bindings: Bindings::default(),
            stand_ins: FxHashMap::default(),
            has_left_side: false,
            furthest: None,
            furthest_built: 0,
            built: 0,
        }
    }

    /// The next instance whose condition may hold. An error says where the rule is ill-sorted.
    pub fn next_instance(&mut self) -> Result<Option<Instance>> {
        while !self.is_complete && self.attempts_left > 0 {
            self.attempts_left -= 1;
            self.used = 0;
            self.built = 0;
            self.bindings = Bindings::default();
            let rule = self.rule;
            let left = self.build(&rule.left, &[]);
            self.advance();
            let Some(left) = left else { continue };
            self.has_left_side = true;
            match self.complete(left) {
                Ok(instance) => return Ok(Some(instance)),
                Err(Failure::Undefined) => {}
                Err(Failure::IllSorted(error)) => return Err(error.with_hint(self.sorts_hint())),
            }
        }
        match self.furthest.take() {
            Some(error) if self.is_complete && !self.has_left_side => Err(error),
            _ => Ok(None),
        }
    }

    fn sorts_hint(&self) -> String {
        let mut parts = Vec::new();
        for (name, binding) in self.rule.variables.iter().zip(self.bindings) {
            match binding {
                Binding::Term(term) => parts.push(format!(
                    "{name} is {}",
                    self.terms.sort_text(self.terms.sort(term))
                )),
                Binding::Index(index) => parts.push(format!("{name} is {index}")),
                Binding::Free => {}
            }
        }
        format!(
            "the rule also applies where {}; a condition after `if` can rule that out",
            parts.join(", ")
        )
    }

    fn complete(&mut self, left: Term) -> Result<Instance, Failure> {
        let sort = self.terms.sort(left);
        let mut constants = Vec::new();
        for binding in self.bindings {
            if let Binding::Term(term) = binding
                && self.terms.op(term) == Op::Apply
            {
                constants.push(term);
            }
        }
        let mut host = Plain;
        let mut evaluator =
            Evaluator::new(&mut self.terms, &mut host, &self.bindings).for_proof(&mut constants);
        let condition = match &self.rule.condition {
            Some(condition) => evaluator.condition(condition)?,
            None => Term::TRUE,
        };
        if condition == Term::FALSE {
            return Err(Failure::Undefined);
        }
        let right = evaluator.term(&self.rule.right, sort)?;
        Ok(Instance {
            left,
            right,
            condition,
            constants,
            bindings: self.bindings,
        })
    }

    fn choose<T: Clone>(&mut self, candidates: &[T]) -> Option<T> {
        if self.used == self.choices.len() {
            self.choices.push(Choice {
                taken: 0,
                count: candidates.len(),
            });
        }
        self.used += 1;
        candidates.get(self.choices[self.used - 1].taken).cloned()
    }

    fn advance(&mut self) {
        debug_assert_eq!(
            self.used,
            self.choices.len(),
            "an attempt repeats the one before up to its last choice"
        );
        while let Some(last) = self.choices.last_mut() {
            last.taken += 1;
            if last.taken < last.count {
                return;
            }
            self.choices.pop();
        }
        self.is_complete = true;
    }

    /// Builds a term for `pattern`. If the pattern takes its sort from its place, `sorts` are the candidates.
    fn build(&mut self, pattern: &Pattern, sorts: &[Sort]) -> Option<Term> {
        match pattern.kind {
            Kind::Variable(slot) => {
                if let Binding::Term(term) = self.bindings[slot] {
                    return Some(term);
                }
                let sort = self.choose(sorts)?;
                let term = self.stand_in(slot, sort)?;
                self.bindings[slot] = Binding::Term(term);
                Some(term)
            }
            Kind::Numeral(value) => {
                let sort = self.choose(sorts)?;
                // Where no number fits, an Int leads to the error that says so.
                literal(&mut self.terms, &numeral(value), sort).or_else(|| Some(self.terms.int(0)))
            }
            Kind::Operator(op) => self.application(op, pattern),
            _ => {
                if let Some(width) = pattern.indices.get(1) {
                    self.index(width, &self.with_mentioned(&WIDTHS))?;
                }
                Evaluator::new(&mut self.terms, &mut Plain, &self.bindings).any_term(pattern)
            }
        }
    }

    fn application(&mut self, op: Op, pattern: &Pattern) -> Option<Term> {
        let mut args = vec![None; pattern.operands.len()];
        // Operands with a sort of their own come first, and narrow the candidates of the others.
        for takes_sort in [false, true] {
            for (position, operand) in pattern.operands.iter().enumerate() {
                let is_open = match operand.kind {
                    Kind::Variable(slot) => self.bindings[slot] == Binding::Free,
                    Kind::Numeral(_) => true,
                    _ => false,
                };
                if args[position].is_none() && (takes_sort || !is_open) {
                    let sorts = if is_open {
                        self.sorts_for(op, position, &args)
                    } else {
                        Vec::new()
                    };
                    args[position] = Some(self.build(operand, &sorts)?);
                }
            }
        }
        let args: Vec<_> = args.into_iter().flatten().collect();
        let mut indices = Vec::new();
        for (position, index) in pattern.indices.iter().enumerate() {
            let candidates = self.indices_for(op, pattern.indices.len(), position, &args);
            indices.push(self.index(index, &candidates)?);
        }
        let head = if op.is_indexed() {
            self.terms.indexed(op, &indices)
        } else {
            Head::from(op)
        };
        let given = match (op, &args[..]) {
            (Op::ConstArray, &[value]) => {
                let arrays = self.arrays(None, Some(self.terms.sort(value)));
                Some(self.choose(&arrays)?)
            }
            (Op::SeqEmpty, _) => Some(self.terms.sorts.make(SortKind::Seq, &[Sort::INT])),
            _ => None,
        };
        self.built += 1;
        match self.terms.try_make(head, &args, given) {
            Ok(term) => Some(term),
            Err(error) => {
                if self.built > self.furthest_built {
                    self.furthest_built = self.built;
                    self.furthest = Some(
                        self.terms
                            .explain(head, &args, error)
                            .at(pattern.span.clone()),
                    );
                }
                None
            }
        }
    }

    fn index(&mut self, pattern: &Pattern, candidates: &[u32]) -> Option<u32> {
        match pattern.kind {
            Kind::Numeral(value) => value.try_into().ok(),
            Kind::Variable(slot) => {
                if let Binding::Index(index) = self.bindings[slot] {
                    return Some(index);
                }
                let index = self.choose(candidates)?;
                self.bindings[slot] = Binding::Index(index);
                Some(index)
            }
            _ => None,
        }
    }

    fn with_mentioned(&self, usual: &[u32]) -> Vec<u32> {
        let mut all = [usual, &self.mentioned].concat();
        all.sort_unstable();
        all.dedup();
        all
    }

    fn indices_for(&self, op: Op, count: usize, position: usize, args: &[Term]) -> Vec<u32> {
        if op.theory() == Theory::Floats && count == 2 {
            return FLOATS.iter().map(|format| format[position]).collect();
        }
        let width = args.first().map_or(0, |&arg| self.terms.width(arg));
        let mut indices = self
            .with_mentioned(&[&INDICES[..], &[width.saturating_sub(1), width, width + 1]].concat());
        if op == Op::Extract {
            indices.retain(|&index| index < width.max(1));
        }
        indices
    }

    /// The candidates for an operand of `op`, where some of the others are `known`.
    fn sorts_for(&mut self, op: Op, position: usize, known: &[Option<Term>]) -> Vec<Sort> {
        let known: Vec<_> = known
            .iter()
            .map(|arg| arg.map(|arg| self.terms.sort(arg)))
            .collect();
        if matches!(op, Op::Select | Op::Store) {
            let Some(array) = known[0] else {
                return self.arrays(
                    known.get(1).copied().flatten(),
                    known.get(2).copied().flatten(),
                );
            };
            return vec![
                self.terms
                    .sorts
                    .args(array)
                    .get(position - 1)
                    .copied()
                    .unwrap_or(Sort::INT),
            ];
        }
        let slot = slot_of(op, position);
        if matches!(
            slot,
            Some(Slot::Any | Slot::Num | Slot::Bv | Slot::Fp | Slot::Seq)
        ) {
            for (other, &sort) in known.iter().enumerate() {
                if let Some(sort) = sort
                    && slot_of(op, other) == slot
                {
                    return vec![sort];
                }
            }
        }
        match slot {
            Some(Slot::Bool) => vec![Sort::BOOL],
            Some(Slot::Int) => vec![Sort::INT],
            Some(Slot::Real) => vec![Sort::REAL],
            Some(Slot::Str) => vec![Sort::STRING],
            Some(Slot::Re) => vec![Sort::REG_LAN],
            Some(Slot::Rm) => vec![Sort::ROUNDING_MODE],
            Some(Slot::Num) => vec![Sort::INT, Sort::REAL],
            Some(Slot::Bv) => self.bit_vectors(),
            Some(Slot::Fp) => FLOATS.map(|format| self.float(format)).into(),
            Some(Slot::Seq) => vec![self.terms.sorts.make(SortKind::Seq, &[Sort::INT])],
            None if op.theory() == Theory::BitVectors => self.bit_vectors(),
            _ => self.any_sorts(),
        }
    }

    fn float(&mut self, [exponent, significand]: [u32; 2]) -> Sort {
        self.terms
            .sorts
            .make(SortKind::Float(exponent, significand), &[])
    }

    fn bit_vectors(&mut self) -> Vec<Sort> {
        self.with_mentioned(&WIDTHS)
            .into_iter()
            .map(|width| self.terms.sorts.bit_vec(width))
            .collect()
    }

    fn any_sorts(&mut self) -> Vec<Sort> {
        let mut sorts = vec![Sort::BOOL, Sort::INT, Sort::REAL];
        sorts.extend(self.bit_vectors());
        sorts.push(self.float(FLOATS[1]));
        sorts.extend([Sort::ROUNDING_MODE, Sort::STRING]);
        sorts.push(
            self.terms
                .sorts
                .make(SortKind::Array, &[Sort::INT, Sort::INT]),
        );
        sorts
    }

    fn arrays(&mut self, index: Option<Sort>, element: Option<Sort>) -> Vec<Sort> {
        // Some rules hold only for infinitely many indices, and others only for very few.
        let indices = match index {
            Some(index) => vec![index],
            None => vec![
                Sort::INT,
                self.terms.sorts.bit_vec(1),
                self.terms.sorts.bit_vec(4),
            ],
        };
        let elements = element.map_or_else(|| self.any_sorts(), |element| vec![element]);
        let mut arrays = Vec::new();
        for &element in &elements {
            for &index in &indices {
                arrays.push(self.terms.sorts.make(SortKind::Array, &[index, element]));
            }
        }
        arrays
    }

    /// A constant or a literal for the variable in `slot`.
    fn stand_in(&mut self, slot: usize, sort: Sort) -> Option<Term> {
        let candidates = match self.stand_ins.remove(&(slot, sort)) {
            Some(known) => known,
            None => self.new_stand_ins(slot, sort),
        };
        let chosen = self.choose(&candidates);
        self.stand_ins.insert((slot, sort), candidates);
        chosen
    }

    fn new_stand_ins(&mut self, slot: usize, sort: Sort) -> Vec<Term> {
        if self.is_computed[slot] {
            self.is_sampled |= sort != Sort::BOOL && self.terms.sorts.width(sort).is_none();
            let literals = self.literals(sort);
            if !literals.is_empty() {
                return literals;
            }
        }
        let name = self.terms.names.intern(&format!("v{slot}.{}", sort.0));
        let symbol = self.terms.new_symbol(name, SymbolKind::Declared, &[], sort);
        let mut candidates = vec![self.terms.constant(symbol)];
        if self.purpose == Purpose::Firing && self.is_tested[slot] {
            candidates.extend(self.literals(sort));
        }
        candidates
    }

    /// The literals to try: all of a small sort, and of a larger one those next to 0, to powers of two and to the
    /// rule's numerals.
    fn literals(&mut self, sort: Sort) -> Vec<Term> {
        let computed = self
            .is_computed
            .iter()
            .filter(|&&is_computed| is_computed)
            .count()
            .max(1) as u32;
        let mut values: Vec<BigInt> = Vec::new();
        match self.terms.sorts.kind(sort) {
            SortKind::Bool => return vec![Term::FALSE, Term::TRUE],
            SortKind::String => {
                return ["", "a", "ab"]
                    .map(|text| self.terms.text_leaf(Op::Text, text, sort))
                    .into();
            }
            SortKind::BitVec(width) if width * computed <= ENUMERATED_BITS => {
                values.extend((0..1 << width).map(BigInt::from))
            }
            _ => {
                let width = self.terms.sorts.width(sort).unwrap_or(ENUMERATED_BITS);
                values.extend(
                    self.with_mentioned(&[0, 3, 5, 6, width - 1, width, width + 1])
                        .into_iter()
                        .map(BigInt::from),
                );
                for exponent in [0, 1, 2, width / 2, width.saturating_sub(2), width - 1] {
                    let power = BigInt::from(1) << exponent;
                    values.extend([&power - 1, &power + 1, -&power, power]);
                }
                if computed == 1 {
                    values.extend((0..width).map(|exponent| BigInt::from(1) << exponent));
                }
            }
        }
        let mut literals = Vec::new();
        for value in values {
            if let Some(term) = literal(&mut self.terms, &Rational::from_integer(value), sort)
                && !literals.contains(&term)
            {
                literals.push(term);
            }
        }
        literals
    }
}
