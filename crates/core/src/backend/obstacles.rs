//! What a script has that a back end does not read.

use indexmap::IndexMap;

use super::{Backend, Trait};
use crate::analysis::{Needs, sort_features};
use crate::error::{Error, abridged};
use crate::format::smtlib::first_words;
use crate::script::{Command, Effect, Logic, Request, Script, Setting, datatype_group};
use crate::term::{Has, Op, Sort, SortKind, SortMeaning, SymbolKind, Table, Term, Terms, Walk};

/// The first place where a script has something that a back end does not read.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// What the back end lacks, as a phrase.
    pub what: String,
    /// The theory whose lowerings may remove it, if there is one.
    pub theory: Logic,
    pub command: Command,
    pub term: Option<Term>,
}

impl Obstacle {
    pub fn refusal(&self, backend: &Backend, terms: &Terms) -> Error {
        let shown = self
            .term
            .map(|term| format!(", as in {}", terms.excerpt(term)));
        let message = format!(
            "{} does not read {}{}",
            backend.name,
            self.what,
            shown.unwrap_or_default()
        );
        Error::input("inexpressible", message)
    }
}

impl Backend {
    /// The first obstacle of each kind, apart from the logic.
    pub fn obstacles(&self, script: &Script) -> Vec<Obstacle> {
        let mut search = Search {
            backend: self,
            terms: &script.terms,
            is_higher_order: self.has(Trait::HigherOrderLogics)
                && script
                    .logic_name()
                    .is_some_and(|name| name.starts_with("HO_")),
            lacks_cores: self.lacks_cores(script),
            at: (Command::Exit, None),
            seen_sorts: Table::default(),
            seen_operators: Vec::new(),
            found: IndexMap::new(),
        };
        let mut walk = Walk::default();
        for &command in &script.commands {
            search.at = (command, None);
            search.command(command);
            let Some(root) = command.root() else { continue };
            for &term in walk.reach(&script.terms, root) {
                search.at.1 = Some(term);
                search.term(term);
            }
        }
        search
            .found
            .into_values()
            .chain(self.obstacle_of_resets(script))
            .collect()
    }

    fn lacks_cores(&self, script: &Script) -> bool {
        let assumes = |command: &Command| matches!(command, Command::CheckSatAssuming(_));
        let wants_cores = |&command: &Command| {
            Setting::of(&script.terms, command).is_some_and(|it| it.turns_on_cores())
        };
        let is_nonlinear = || {
            Needs::of(&mut script.clone(), 0..script.commands.len())
                .logic
                .has(Logic::NONLINEAR)
        };
        self.has(Trait::FewCores)
            && script.commands.iter().any(wants_cores)
            && (script.commands.iter().any(assumes) || is_nonlinear())
    }

    /// Whether `script` gives operators other meanings by an option that the back end would pass over.
    pub fn misreads(&self, script: &Script) -> bool {
        let mut settings = script
            .commands
            .iter()
            .filter_map(|&command| Setting::of(&script.terms, command));
        settings.any(|it| it.effect() == Effect::ChangesMeanings && !self.takes_option(&it.name))
    }

    /// Whether `script` can be given to the back end as it is.
    pub fn reads(&self, script: &mut Script) -> bool {
        self.obstacles(script).is_empty() && self.accepts_logics(script)
    }

    /// Whether it has the operator of `term`, given that it has the sorts.
    pub fn reads_operator(&self, terms: &Terms, term: Term) -> bool {
        rare_operator(terms, term).is_none_or(|name| self.has_operator(name))
    }

    /// The feature that it lacks for the outermost constructor of `sort`, or `None` if it has that.
    pub fn lack_of_sort(&self, terms: &Terms, sort: Sort) -> Option<Logic> {
        let (kind, parts) = (terms.sorts.kind(sort), terms.sorts.args(sort));
        let features = sort_features(terms, sort);
        let (is_read, theory) = match kind {
            SortKind::Array if parts.len() > 2 => (self.sorts.covers("multi-index"), Logic::ARRAYS),
            SortKind::Set if terms.has_z3_sets() => (self.has_operator("union"), Logic::ARRAYS),
            SortKind::Set | SortKind::Map => (self.sorts.covers(kind.name()?), Logic::ARRAYS),
            SortKind::FiniteField(_) => (self.sorts.covers("FiniteField"), features),
            SortKind::Parameter(symbol) => {
                let is_local =
                    matches!(terms.sort_info(symbol).meaning, SortMeaning::LocalParameter);
                (
                    is_local || self.has_command("declare-sort-parameter"),
                    features,
                )
            }
            SortKind::Float(exponent, precision) if !self.float_formats.is_empty() => (
                self.float_formats.contains(&[exponent, precision]),
                features,
            ),
            SortKind::User(_) if !parts.is_empty() && !self.sorts.covers("parametric") => {
                (false, features)
            }
            _ if features == Logic::EXTENSIONS => (self.sorts.covers(kind.name()?), features),
            _ => (self.theories.has(features), features),
        };
        (!is_read).then_some(theory)
    }
}

/// The name under which a row lists the operator of `term`, unless SMT-LIB 2.6 and every solver with its theory have it.
fn rare_operator(terms: &Terms, term: Term) -> Option<&'static str> {
    use Op::*;
    let op = terms.op(term);
    let is_finite_set = |&part: &Term| terms.sorts.kind(terms.sort(part)) == SortKind::FiniteSet;
    Some(match op {
        ConstArray => "const",
        IsOld => "is-",
        Abs if terms.sort(term) == Sort::REAL => "real-abs",
        Concat | BvXor | BvSub if terms.args(term).len() > 2 => "n-ary",
        Extension if terms.operator_name(term) == "<cast>" => return None,
        // These share their names with cvc5's operators on `Set`, and come with their sort.
        Extension
            if terms.args(term).iter().chain([&term]).any(is_finite_set)
                && terms.operator_name(term).starts_with("set.") =>
        {
            return None;
        }
        Lambda => "lambda",
        At if terms.notation.has_bare_applications => "function",
        At | Power | Divisible | UbvToInt | SbvToInt | IntToBv => op.name(),
        BvNego | BvUaddo | BvSaddo | BvUmulo | BvSmulo | BvUsubo | BvSsubo | BvSdivo => op.name(),
        _ if op.is_extension() => {
            let name = terms.operator_name(term);
            name.strip_prefix('<')
                .and_then(|name| name.strip_suffix('>'))
                .unwrap_or(name)
        }
        _ => return None,
    })
}

struct Search<'a> {
    backend: &'a Backend,
    terms: &'a Terms,
    /// The script's logic gives the back end functions as values.
    is_higher_order: bool,
    lacks_cores: bool,
    at: (Command, Option<Term>),
    seen_sorts: Table<Sort, bool>,
    seen_operators: Vec<&'static str>,
    found: IndexMap<String, Obstacle>,
}

impl Search<'_> {
    fn lacks(&mut self, what: impl Into<String>, theory: Logic) {
        let (what, (command, term)) = (what.into(), self.at);
        let obstacle = Obstacle {
            what: what.clone(),
            theory,
            command,
            term,
        };
        self.found.entry(what).or_insert(obstacle);
    }

    fn needs_theory(&mut self, feature: Logic) {
        if !self.backend.theories.has(feature) {
            self.lacks(feature.description(), feature);
        }
    }

    fn needs_command(&mut self, name: &str) {
        if !self.backend.has_command(name) {
            self.lacks(format!("the command `{}`", abridged(name)), Logic::NONE);
        }
    }

    fn command(&mut self, command: Command) {
        let terms = self.terms;
        match command {
            Command::Declare(symbol) => {
                if !terms.params(symbol).is_empty() {
                    self.needs_theory(Logic::FUNCTIONS);
                }
                self.sorts(terms.params(symbol));
                self.sorts(&[terms.info(symbol).sort]);
            }
            Command::DeclareSort(symbol) => match terms.sort_info(symbol).meaning {
                SortMeaning::Alias { body, ref params } => {
                    if !params.is_empty() && !self.backend.sorts.covers("parametric") {
                        self.lacks("sorts with parameters", Logic::NONE);
                    }
                    self.sorts(&[body])
                }
                SortMeaning::Parameter => self.needs_command("declare-sort-parameter"),
                _ => self.needs_theory(Logic::FREE_SORTS),
            },
            Command::DeclareDatatypes { first, count } => {
                self.needs_theory(Logic::DATATYPES);
                for &constructor in
                    datatype_group(first, count).flat_map(|it| terms.constructors_of(it))
                {
                    self.sorts(terms.params(constructor));
                }
            }
            Command::SetOption(key, _) => {
                let setting = Setting::of(terms, command).expect("it sets an option");
                if self.lacks_cores && setting.turns_on_cores() {
                    self.lacks(
                        "unsat cores beside assumptions or nonlinear arithmetic",
                        Logic::NONE,
                    );
                }
                if !self.backend.takes_option(&setting.name) {
                    self.lacks(
                        format!("the option {}", abridged(terms.names.text(key))),
                        Logic::NONE,
                    );
                }
            }
            Command::CheckSatAssuming(list)
                if !self.backend.has(Trait::AnyAssumption)
                    && !terms.args(list).iter().all(|&it| terms.is_assumable(it)) =>
            {
                self.lacks("assumptions that are no literals", Logic::NONE);
            }
            Command::DefineRec(_) => self.needs_command("define-fun-rec"),
            Command::CheckSatUsing(_) => self.needs_command("check-sat-using"),
            Command::Get(Request::Model | Request::UnsatCore | Request::UnsatAssumptions) => {}
            Command::Get(request) => self.needs_command(request.name()),
            Command::Objective { verb, .. } => self.needs_command(terms.names.text(verb)),
            Command::Inert(text) | Command::Unknown { text, .. } => {
                let verb = first_words(terms.names.bytes(text)).0;
                if verb != b"echo" {
                    self.needs_command(&String::from_utf8_lossy(verb));
                }
            }
            _ => {}
        }
    }

    fn sorts(&mut self, sorts: &[Sort]) {
        let terms = self.terms;
        for &sort in sorts {
            if std::mem::replace(self.seen_sorts.at(sort), true) {
                continue;
            }
            self.sorts(terms.sorts.args(sort));
            if let Some(theory) = self.backend.lack_of_sort(terms, sort)
                && !(self.is_higher_order && terms.sorts.kind(sort) == SortKind::Map)
            {
                self.lacks(
                    format!("the sort {}", abridged(&terms.sort_text(sort))),
                    theory,
                );
            }
        }
    }

    fn term(&mut self, term: Term) {
        let terms = self.terms;
        let op = terms.op(term);
        // Whether a number needs its theory depends on where it stands.
        if op != Op::Number && op != Op::FunctionValue {
            self.sorts(&[terms.sort(term)]);
        }
        for &operand in terms.args(term) {
            let is_float_literal = || op == Op::ToFp && terms.is_plain_decimal(operand);
            if terms.op(operand) == Op::Number && !is_float_literal() {
                self.sorts(&[terms.sort(operand)]);
            }
        }
        match op {
            Op::Forall | Op::Exists => self.needs_theory(Logic::QUANTIFIERS),
            Op::Pattern | Op::NoPattern if !self.backend.has_attribute("pattern") => {
                self.lacks("patterns", Logic::NONE)
            }
            Op::Attribute
                if terms.has(term, Has::Label) && !self.backend.has_attribute("label") =>
            {
                self.lacks("labels", Logic::NONE)
            }
            _ => self.operator(term),
        }
    }

    fn operator(&mut self, term: Term) {
        let terms = self.terms;
        let Some(name) = rare_operator(terms, term) else {
            return;
        };
        let is_function = matches!(name, "lambda" | "@" | "function");
        let is_map = |term| terms.sorts.kind(terms.sort(term)) == SortKind::Map;
        // cvc5 takes a function for an operand of its set and bag operators, but never for an array.
        let is_higher_order = self.is_higher_order && is_function && (is_map(term) || name == "@");
        if is_higher_order || self.seen_operators.contains(&name) {
            return;
        }
        self.seen_operators.push(name);
        if !self.backend.has_operator(name) {
            let has_array = |&part: &Term| {
                matches!(
                    terms.sorts.kind(terms.sort(part)),
                    SortKind::Array | SortKind::Set | SortKind::Map
                )
            };
            let is_about_arrays = has_array(&term) || terms.args(term).iter().any(has_array);
            let theory = if is_about_arrays {
                Logic::ARRAYS
            } else {
                Logic::NONE
            };
            self.lacks(format!("the operator `{name}`"), theory);
        }
    }
}

impl Terms {
    /// Whether `formula` is a literal as the standard's `check-sat-assuming` takes them: a name, or its negation.
    pub fn is_assumable(&self, formula: Term) -> bool {
        let atom = self
            .matches(formula, Op::Not)
            .map_or(formula, |[atom]| atom);
        let is_name = |kind| self.applied(atom, kind).is_some();
        self.args(atom).is_empty()
            && (is_name(SymbolKind::Declared) || is_name(SymbolKind::Defined))
    }

    /// Whether `term` is a number that is written as one token, with no sign and no division.
    pub fn is_plain_decimal(&self, term: Term) -> bool {
        self.as_number(term)
            .is_some_and(|number| !number.is_negative() && number.to_decimal().is_some())
    }
}
