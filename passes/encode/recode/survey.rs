//! Whether some sorts can be taken out of a script.
//!
//! They can if they occur only in open assertions, and there only under operators that the translation knows.
//! Arrays need care. Two arrays of words can differ though they stand for the same array: in a cell that holds
//! another NaN, or at an index that is not canonical. So nothing may ask whether such arrays differ.

use smelt_core::analysis::{Frozen, Polarities};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::Context;
use smelt_core::script::{Command, Script, datatype_group};
use smelt_core::term::{Has, Head, Op, Sort, SortKind, SymbolKind, Table, Term, Terms, Walk};

pub fn refusal(message: impl Into<String>) -> Error {
    Error::input("inexpressible", message.into())
}

pub struct Survey {
    /// The terms of the open assertions that have one of the sorts, or an operand that has. Operands come first.
    pub touched: Vec<Term>,
    pub polarities: Polarities,
    /// The sorts that go, and those that are made of them.
    changes: Table<Sort, bool>,
}

impl Survey {
    /// `None` if there is nothing to do. `goes` tells the sorts, and `is_known` their own operators.
    pub fn of(
        context: &Context<'_>,
        goes: impl Fn(&Terms, Sort) -> bool,
        is_known: impl Fn(&Terms, Term) -> bool,
    ) -> Result<Option<Self>> {
        let terms = context.terms();
        let mut changes = Table::default();
        // A sort comes after its parts.
        for sort in terms.all_sorts() {
            let inherits = terms.sorts.args(sort).iter().any(|&part| changes.get(part));
            changes.set(sort, inherits || goes(terms, sort));
        }
        let frozen = context.frozen();
        let mut survey = Self {
            touched: Vec::new(),
            polarities: Polarities::of(context.view(), &frozen),
            changes,
        };
        let kept = survey.collect(context.view(), &frozen);
        if survey.touched.is_empty() && kept.is_none() {
            return Ok(None);
        }
        if let Some(term) = kept {
            return Err(is_frozen(terms, term));
        }
        survey.check_declarations(context.view())?;
        for &term in &survey.touched {
            let symbol = terms.applied(term, SymbolKind::Declared);
            if symbol.is_some_and(|symbol| frozen.holds(symbol)) {
                return Err(is_frozen(terms, term));
            }
            let sort = terms.sort(term);
            let has_image = !survey.changes(sort) || survey.is_plain(terms, sort, &goes);
            if !has_image || !(is_known(terms, term) || survey.is_general(terms, term, &goes)) {
                let message = format!("{} cannot be translated", terms.excerpt(term));
                return Err(refusal(message)
                    .with_hint("`inline`, `ackermann` or `eliminate-arrays` may remove it"));
            }
        }
        Ok(Some(survey))
    }

    pub fn changes(&self, sort: Sort) -> bool {
        self.changes.get(sort)
    }

    /// Lists the touched terms. Gives a term of one of the sorts that stands where nothing may change, if any does.
    fn collect(&mut self, script: &Script, frozen: &Frozen) -> Option<Term> {
        let terms = &script.terms;
        let mut open = Walk::default();
        let mut kept = Walk::default();
        for &command in &script.commands {
            if let Some(formula) = frozen.open_assertion(command) {
                open.reach(terms, formula);
            } else if let Some(root) = command.root() {
                kept.reach(terms, root);
            }
        }
        let changes = |&term: &Term| self.changes.get(terms.sort(term));
        for &term in open.order() {
            if terms.op(term).is_attribute() {
                kept.reach(terms, term);
            } else if changes(&term) || terms.args(term).iter().any(changes) {
                self.touched.push(term);
            }
        }
        kept.order().iter().copied().find(changes)
    }

    /// Polymorphic assertions and datatypes can speak of a sort without a term that has it.
    fn check_declarations(&self, script: &Script) -> Result<()> {
        let terms = &script.terms;
        if script.roots().any(|root| terms.has(root, Has::Parameter)) {
            return Err(refusal("the script is polymorphic"));
        }
        for &command in &script.commands {
            let Command::DeclareDatatypes { first, count } = command else {
                continue;
            };
            for datatype in datatype_group(first, count) {
                for &constructor in terms.constructors_of(datatype) {
                    let fields = terms.params(constructor);
                    if fields.iter().any(|&field| self.changes(field)) {
                        let name = terms.name(constructor);
                        return Err(refusal(format!("a field of `{name}` would have to change")));
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether `sort` goes, or is an array of such sorts that has no array that changes as an index.
    fn is_plain(&self, terms: &Terms, sort: Sort, goes: &impl Fn(&Terms, Sort) -> bool) -> bool {
        let is_word = |sort| goes(terms, sort) || !self.changes(sort);
        match terms.sorts.array(sort) {
            Some((indices, element)) => {
                indices.iter().all(|&index| is_word(index)) && self.is_plain(terms, element, goes)
            }
            None => is_word(sort),
        }
    }

    fn has_changing_index(&self, terms: &Terms, mut sort: Sort) -> bool {
        while let Some((indices, element)) = terms.sorts.array(sort) {
            if indices.iter().any(|&index| self.changes(index)) {
                return true;
            }
            sort = element;
        }
        false
    }

    /// Whether `term` means the same on canonical words.
    fn is_general(&self, terms: &Terms, term: Term, goes: &impl Fn(&Terms, Sort) -> bool) -> bool {
        let args = terms.args(term);
        let is_word = |&arg: &Term| goes(terms, terms.sort(arg)) || !self.changes(terms.sort(arg));
        match terms.op(term) {
            Op::Variable | Op::Forall | Op::Exists | Op::Ite | Op::Annotated => true,
            Op::ConstArray | Op::Match => true,
            Op::Select | Op::Store => terms.sorts.kind(terms.sort(args[0])) == SortKind::Array,
            Op::Case => {
                let variables = terms.binder(term).0;
                let has_changing_field = variables
                    .iter()
                    .any(|&field| self.changes(terms.sort(field)));
                terms.head(term).data == Head::NO_SYMBOL || !has_changing_field
            }
            Op::Apply => {
                terms.applied(term, SymbolKind::Declared).is_some() && args.iter().all(is_word)
            }
            Op::Eq | Op::Distinct if is_word(&args[0]) => true,
            // An equation that need only hold, holds of the arrays whose cells are all canonical.
            Op::Eq => {
                self.polarities.get(term).sign() == Some(true)
                    && terms.is_ground(term)
                    && !self.has_changing_index(terms, terms.sort(args[0]))
            }
            _ => false,
        }
    }
}

pub fn is_frozen(terms: &Terms, term: Term) -> Error {
    refusal(format!(
        "{} is asked about, or is used by a definition, a trigger or a named assertion",
        terms.excerpt(term)
    ))
    .with_hint("`inline` removes definitions, and with `--map` a `get-model` is no obstacle")
}
