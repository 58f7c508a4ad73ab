//! The names under which symbols are written, chosen so that none clashes or is captured.
//!
//! A variable may be renamed freely. A global's name comes back in the solver's replies, so it is kept unless
//! the output's logic has taken it. Made-up names have the form `stem!N`. In a stream the user may declare
//! such a name afterwards, and then that one gives way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reserved::{Function, Vocabulary, is_solver_sort, word};
use crate::format::smtlib::read::builtin_sort_theory;
use crate::script::Logic;
use crate::term::{
    Name, Op, Sort, SortKind, SortSymbol, Symbol, SymbolKind, Table, Term, Terms, Theory, is_simple,
};

/// The standard leaves the names that start with one of these to solvers.
const SOLVERS_OWN: [char; 2] = ['@', '.'];

/// A range of `Naming::text`. It is empty until the symbol is named.
#[derive(Clone, Copy, Default)]
struct Spelling {
    start: u32,
    end: u32,
}

/// How to free the name of a variable when its binder ends.
enum Held {
    Own(Name),
    MadeUp(String),
    ForGood,
}

#[derive(Default)]
pub struct Naming {
    /// The logic of the output, if it declares one.
    pub logic: Option<Name>,
    /// Text that smelt cannot see into may mention the globals, so they keep their names wherever they can.
    pub keeps_names: bool,
    /// The client may see the globals in the solver's replies, so they keep every name that the solver has accepted.
    pub shows_names: bool,
    /// No global is renamed, since no solver will read the text.
    pub is_verbatim: bool,
    text: Vec<u8>,
    spellings: Table<Symbol, Spelling>,
    /// Names that a global or an enclosing variable is written with.
    taken: Table<Name, bool>,
    /// The made-up names that a global or an enclosing variable is written with.
    made_up: FxHashSet<String>,
    /// The input's names that catch-all variables of `match` have been written with. They are not used again.
    retired: FxHashSet<Name>,
    /// How many catch-all variables have been named.
    catch_alls: usize,
    /// The names of the globals among the first `scanned` symbols of the store, declared yet or not.
    global_names: FxHashSet<Name>,
    scanned: usize,
    /// An entry for each enclosing variable.
    bound: Vec<Held>,
    /// The `N` of each global called `?N`, which a `let` must not hide.
    let_numbers: FxHashSet<u32>,
    sort_names: FxHashSet<Name>,
    renamed_symbols: FxHashMap<Symbol, String>,
    renamed_sorts: FxHashMap<SortSymbol, String>,
    has_renamed_global: bool,
    sort_texts: Table<Sort, Spelling>,
}

fn let_number(name: &str) -> Option<u32> {
    name.strip_prefix('?')?.parse().ok()
}

fn needs_bars(name: &str) -> bool {
    !is_simple(name.as_bytes()) || word(name).is_keyword
}

/// `name`, between bars if some solver needs them.
pub fn spelled(name: &str) -> String {
    if needs_bars(name) {
        format!("|{name}|")
    } else {
        name.into()
    }
}

fn vocabulary(terms: &Terms, logic: Option<Name>) -> Vocabulary {
    Vocabulary::of(logic.map(|name| terms.names.text(name)))
}

/// Whether `op` is applied anywhere to operands that `symbol` takes too. Under one name, a solver could not tell the
/// two apart.
fn is_confusable(terms: &Terms, op: Op, symbol: Symbol) -> bool {
    let fits = |term| {
        terms
            .args(term)
            .iter()
            .map(|&arg| terms.sort(arg))
            .eq(terms.params(symbol).iter().copied())
    };
    (1..terms.len() as u32)
        .map(Term)
        .any(|term| terms.op(term) == op && fits(term))
}

impl Naming {
    fn store(&mut self, text: &str, has_bars: bool) -> Spelling {
        let start = self.text.len() as u32;
        let bar: &[u8] = if has_bars { b"|" } else { b"" };
        for part in [bar, text.as_bytes(), bar] {
            self.text.extend_from_slice(part);
        }
        Spelling {
            start,
            end: self.text.len() as u32,
        }
    }

    #[inline]
    fn spell(&mut self, symbol: Symbol, name: &str, is_keyword: bool) {
        let spelling = self.store(name, is_keyword || !is_simple(name.as_bytes()));
        self.spellings.set(symbol, spelling);
    }

    #[inline]
    fn is_made_up(&self, name: &str) -> bool {
        !self.made_up.is_empty() && self.made_up.contains(name)
    }

    #[inline]
    fn is_retired(&self, name: Name) -> bool {
        !self.retired.is_empty() && self.retired.contains(&name)
    }

    /// `stem!N`, for the least `N` from `first` on that gives a name not in use.
    fn make_up(&mut self, terms: &Terms, stem: &str, first: usize) -> String {
        let stem = if self.keeps_standard(terms) {
            stem.trim_start_matches(SOLVERS_OWN)
        } else {
            stem
        };
        let is_free = |name: &String| {
            terms.names.find(name.as_bytes()).is_none() && !self.made_up.contains(name)
        };
        let name = (first..)
            .map(|number| format!("{stem}!{number}"))
            .find(is_free)
            .expect("names never run out");
        self.made_up.insert(name.clone());
        name
    }

    /// Whether a global must give up a name that solvers have too. `standard` says that the standard gives
    /// the name to `theory`, and `declared_in` is the logic under which the input had it.
    fn must_yield(
        &self,
        terms: &Terms,
        name: &str,
        theory: Option<Theory>,
        standard: bool,
        declared_in: Option<Name>,
    ) -> bool {
        let output = vocabulary(terms, self.logic);
        let is_forbidden = standard && theory.is_some_and(|theory| output.forbids(theory));
        if self.keeps_names {
            return is_forbidden
                && (matches!(output, Vocabulary::Of(_)) || theory == Some(Theory::Core));
        }
        if terms.notation.has_standard_names {
            return is_forbidden || output.gains(Vocabulary::Of(Logic::NONE), name, theory);
        }
        let is_tolerated = self.shows_names && declared_in == self.logic;
        (is_forbidden && !is_tolerated)
            || output.gains(vocabulary(terms, declared_in), name, theory)
    }

    #[cold]
    fn clashes(&self, terms: &Terms, symbol: Symbol, function: Function) -> bool {
        let declared_in = terms.notation.logic_of_symbol(symbol);
        let name = terms.name(symbol);
        match function {
            Function::Standard(op) | Function::Extension(op) => {
                let standard = matches!(function, Function::Standard(_));
                self.must_yield(terms, name, Some(op.theory()), standard, declared_in)
                    || (op.name() == name && is_confusable(terms, op, symbol))
            }
            Function::Foreign => self.must_yield(terms, name, None, false, declared_in),
            Function::Redeclarable => {
                let takes_array = terms
                    .params(symbol)
                    .iter()
                    .any(|&sort| terms.sorts.kind(sort) == SortKind::Array);
                takes_array && self.must_yield(terms, name, None, false, declared_in)
            }
        }
    }

    /// Whether smelt will read a model, in which z3 may give this name to a helper or an element of its own.
    fn is_ambiguous_in_models(&self, terms: &Terms, name: &str) -> bool {
        let is_like_z3_s = |(stem, number): (&str, &str)| {
            (stem == "k" || stem.ends_with("!val")) && number.parse::<u64>().is_ok()
        };
        terms.solver_mode.is_lifted
            && !(self.is_verbatim || self.keeps_names)
            && name.rsplit_once('!').is_some_and(is_like_z3_s)
    }

    fn keeps_standard(&self, terms: &Terms) -> bool {
        terms.notation.has_standard_names && !self.is_verbatim
    }

    /// Whether the standard leaves `name` to solvers, and the output has to keep to it.
    #[inline]
    fn is_not_standard(&self, terms: &Terms, name: &str) -> bool {
        self.keeps_standard(terms) && name.starts_with(SOLVERS_OWN)
    }

    /// Names a global. One that is declared again, after a `pop`, keeps the name that was made up for it.
    pub fn declare(&mut self, terms: &Terms, symbol: Symbol) {
        if self.has_renamed_global && self.renamed_symbols.contains_key(&symbol) {
            return;
        }
        let name = terms.info(symbol).name;
        let text = terms.names.text(name);
        let word = word(text);
        let clashes = |function| !self.is_verbatim && self.clashes(terms, symbol, function);
        if self.is_made_up(text)
            || self.is_retired(name)
            || word.function.is_some_and(clashes)
            || self.is_ambiguous_in_models(terms, text)
            || self.is_not_standard(terms, text)
            || (self.keeps_standard(terms) && terms.notation.overloads.contains(&symbol))
        {
            let other = self.make_up(terms, text, 1);
            self.spell(symbol, &other, false);
            self.renamed_symbols.insert(symbol, other);
            self.has_renamed_global = true;
            return;
        }
        self.taken.set(name, true);
        if let Some(number) = let_number(text) {
            self.let_numbers.insert(number);
        }
        self.spell(symbol, text, word.is_keyword);
    }

    /// Whether a variable of this name would hide something.
    #[inline]
    fn would_hide(&self, terms: &Terms, name: Name, function: Option<Function>) -> bool {
        let text = terms.names.text(name);
        let hides_function = match function {
            Some(Function::Redeclarable) => terms.notation.has_extensions,
            function => function.is_some(),
        };
        self.taken.get(name)
            || hides_function
            || self.is_not_standard(terms, text)
            || let_number(text).is_some()
            || self.is_made_up(text)
            || self.is_retired(name)
    }

    /// Names a variable, which keeps its own name unless that would hide something.
    pub fn bind(&mut self, terms: &Terms, symbol: Symbol) {
        let name = terms.info(symbol).name;
        let text = terms.names.text(name);
        let word = word(text);
        if self.would_hide(terms, name, word.function) {
            let other = self.make_up(terms, text, self.bound.len() + self.catch_alls + 1);
            self.spell(symbol, &other, false);
            self.bound.push(Held::MadeUp(other));
        } else {
            self.taken.set(name, true);
            self.spell(symbol, text, word.is_keyword);
            self.bound.push(Held::Own(name));
        }
    }

    /// Names the variable of a `match` case without a constructor. cvc5 1.0 keeps it in scope after
    /// the case, so its name is never used again.
    pub fn bind_catch_all(&mut self, terms: &Terms, symbol: Symbol) {
        if self.is_verbatim {
            return self.bind(terms, symbol);
        }
        for info in &terms.symbols[self.scanned..] {
            if info.kind != SymbolKind::Variable {
                self.global_names.insert(info.name);
            }
        }
        self.scanned = terms.symbols.len();
        self.catch_alls += 1;
        let name = terms.info(symbol).name;
        let text = terms.names.text(name);
        let word = word(text);
        if self.would_hide(terms, name, word.function) || self.global_names.contains(&name) {
            let other = self.make_up(terms, text, self.catch_alls);
            self.spell(symbol, &other, false);
        } else {
            self.retired.insert(name);
            self.spell(symbol, text, word.is_keyword);
        }
        self.bound.push(Held::ForGood);
    }

    pub fn unbind(&mut self, count: usize) {
        for held in self.bound.drain(self.bound.len() - count..) {
            match held {
                Held::Own(name) => self.taken.set(name, false),
                Held::MadeUp(name) => _ = self.made_up.remove(&name),
                Held::ForGood => {}
            }
        }
    }

    #[inline]
    pub fn symbol(&mut self, terms: &Terms, symbol: Symbol) -> &[u8] {
        if self.spellings.get(symbol).end == 0 {
            self.declare(terms, symbol);
        }
        let Spelling { start, end } = self.spellings.get(symbol);
        &self.text[start as usize..end as usize]
    }

    /// The name of a global in the output, without bars.
    pub fn symbol_name<'a>(&'a self, terms: &'a Terms, symbol: Symbol) -> &'a str {
        self.renamed_symbols
            .get(&symbol)
            .map_or(terms.name(symbol), String::as_str)
    }

    /// The name of a sort in the output, without bars.
    pub fn sort_name<'a>(&'a self, terms: &'a Terms, symbol: SortSymbol) -> &'a str {
        self.renamed_sorts.get(&symbol).map_or(
            terms.names.text(terms.sort_info(symbol).name),
            String::as_str,
        )
    }

    pub fn has_renamed_global(&self) -> bool {
        self.has_renamed_global
    }

    /// The first number after `last` that a `let` can use.
    pub fn next_let(&self, last: u32) -> u32 {
        (last + 1..)
            .find(|number| !self.let_numbers.contains(number))
            .expect("numbers never run out")
    }

    pub fn declare_sort(&mut self, terms: &Terms, symbol: SortSymbol) {
        if self.renamed_sorts.contains_key(&symbol) {
            return;
        }
        let name = terms.sort_info(symbol).name;
        let text = terms.names.text(name);
        let theory = builtin_sort_theory(text);
        let clashes = (theory.is_some() || is_solver_sort(text))
            && self.must_yield(
                terms,
                text,
                theory,
                theory.is_some(),
                terms.notation.logic_of_sort(symbol),
            );
        if clashes || self.is_made_up(text) || self.is_not_standard(terms, text) {
            let other = self.make_up(terms, text, 1);
            self.renamed_sorts.insert(symbol, other);
            self.has_renamed_global = true;
        }
        self.sort_names.insert(name);
    }

    /// Names a local sort parameter. An expanded alias could mention a sort that its name would hide.
    pub fn bind_sort(&mut self, terms: &Terms, parameter: Sort) {
        let SortKind::Parameter(symbol) = terms.sorts.kind(parameter) else {
            return;
        };
        let name = terms.sort_info(symbol).name;
        let text = terms.names.text(name);
        let is_builtin = builtin_sort_theory(text).is_some() || is_solver_sort(text);
        let hides = is_builtin || self.sort_names.contains(&name) || self.is_made_up(text);
        if hides && !self.renamed_sorts.contains_key(&symbol) {
            let other = self.make_up(terms, text, 1);
            self.renamed_sorts.insert(symbol, other);
        }
    }

    pub fn sort_symbol(&self, terms: &Terms, symbol: SortSymbol) -> String {
        spelled(self.sort_name(terms, symbol))
    }

    #[inline]
    pub fn sort(&mut self, terms: &Terms, sort: Sort) -> &[u8] {
        if self.sort_texts.get(sort).end == 0 {
            let text = terms.sort_text_with(sort, &|symbol| self.sort_symbol(terms, symbol));
            let spelling = self.store(&text, false);
            self.sort_texts.set(sort, spelling);
        }
        let Spelling { start, end } = self.sort_texts.get(sort);
        &self.text[start as usize..end as usize]
    }
}
