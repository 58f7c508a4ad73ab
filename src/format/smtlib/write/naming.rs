//! The names under which symbols are written, chosen so that none clashes or is captured.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::smtlib::read::{Builtin, builtin_names, builtin_sort_theory};
use crate::script::Logic;
use crate::term::{Name, Sort, SortKind, SortSymbol, Symbol, Table, Terms, Theory, is_simple, quoted};

/// A piece of `Naming::text`; empty until the symbol is named.
type Spelling = (u32, u32);

#[derive(Default)]
pub struct Naming {
    /// The logic of the output, if it declares one.
    pub logic: Option<Logic>,
    text: Vec<u8>,
    spellings: Table<Symbol, Spelling>,
    builtins: Table<Name, Builtin>,
    /// Names that a global or an enclosing variable is written with.
    taken: Table<Name, bool>,
    /// The same for names that were made up here.
    made_up: FxHashSet<String>,
    /// For each enclosing variable, how to free its name.
    bound: Vec<Result<Name, String>>,
    /// The `N` of each global called `?N`, which a `let` must not hide.
    let_numbers: FxHashSet<u32>,
    sort_names: FxHashSet<Name>,
    renamed_sorts: FxHashMap<SortSymbol, String>,
    sort_texts: Table<Sort, Spelling>,
}

/// Words beyond the standard's that cvc5 takes as names only between bars.
const CVC5_KEYWORDS: &str = "simplify include is update char const tuple block-model block-model-values declare-heap \
    declare-pool declare-codatatype declare-codatatypes get-qe get-qe-disjunct get-abduct get-abduct-next \
    get-interpolant get-interpolant-next get-difficulty get-learned-literals set.comprehension";

fn let_number(name: &str) -> Option<u32> {
    name.strip_prefix('?')?.parse().ok()
}

impl Naming {
    pub fn new(terms: &Terms) -> Self {
        let mut naming = Self::default();
        let known = builtin_names().filter_map(|(text, builtin)| Some((terms.names.find(text.as_bytes())?, builtin)));
        known.for_each(|(name, builtin)| naming.builtins.set(name, builtin));
        for name in CVC5_KEYWORDS.split(' ').filter_map(|word| terms.names.find(word.as_bytes())) {
            if naming.builtins.get(name) == Builtin::None {
                naming.builtins.set(name, Builtin::Reserved);
            }
        }
        naming
    }

    fn store(&mut self, parts: [&str; 3]) -> Spelling {
        let start = self.text.len() as u32;
        parts.iter().for_each(|part| self.text.extend_from_slice(part.as_bytes()));
        (start, self.text.len() as u32)
    }

    #[inline]
    fn spell(&mut self, symbol: Symbol, name: &str, reserved: bool) {
        let bar = if reserved || !is_simple(name.as_bytes()) { "|" } else { "" };
        let spelling = self.store([bar, name, bar]);
        self.spellings.set(symbol, spelling);
    }

    fn is_word(&self, name: Name) -> bool {
        matches!(self.builtins.get(name), Builtin::Reserved | Builtin::Command)
    }

    fn is_reserved(&self, theory: Theory) -> bool {
        theory == Theory::Core || self.logic.is_some_and(|logic| logic.reserves(theory))
    }

    /// `stem!N`, for the least `N` from `first` on that gives a name not in use.
    fn make_up(&mut self, terms: &Terms, stem: &str, first: usize) -> String {
        let is_free = |name: &String| terms.names.find(name.as_bytes()).is_none() && !self.made_up.contains(name);
        let name = (first..).map(|number| format!("{stem}!{number}")).find(is_free).expect("names never run out");
        self.made_up.insert(name.clone());
        name
    }

    /// Names a global, which keeps its own name unless the output's logic reserves that.
    pub fn declare(&mut self, terms: &Terms, symbol: Symbol) {
        let name = terms.info(symbol).name;
        let text = terms.names.text(name);
        if matches!(self.builtins.get(name), Builtin::Operator { op, standard: true } if self.is_reserved(op.theory()))
        {
            let other = self.make_up(terms, text, 1);
            return self.spell(symbol, &other, false);
        }
        self.taken.set(name, true);
        self.let_numbers.extend(let_number(text));
        self.spell(symbol, text, self.is_word(name));
    }

    /// Names a variable, which keeps its own name unless that would hide something.
    pub fn bind(&mut self, terms: &Terms, symbol: Symbol) {
        let name = terms.info(symbol).name;
        let text = terms.names.text(name);
        if self.taken.get(name)
            || matches!(self.builtins.get(name), Builtin::Operator { .. })
            || let_number(text).is_some()
        {
            let other = self.make_up(terms, text, self.bound.len() + 1);
            self.spell(symbol, &other, false);
            self.bound.push(Err(other));
        } else {
            self.taken.set(name, true);
            self.spell(symbol, text, self.is_word(name));
            self.bound.push(Ok(name));
        }
    }

    pub fn unbind(&mut self, count: usize) {
        for name in self.bound.drain(self.bound.len() - count..) {
            match name {
                Ok(name) => self.taken.set(name, false),
                Err(made_up) => _ = self.made_up.remove(&made_up),
            }
        }
    }

    #[inline]
    pub fn symbol(&mut self, terms: &Terms, symbol: Symbol) -> &[u8] {
        if self.spellings.get(symbol).1 == 0 {
            self.declare(terms, symbol);
        }
        let (start, end) = self.spellings.get(symbol);
        &self.text[start as usize..end as usize]
    }

    /// The first number after `last` that a `let` can use.
    pub fn next_let(&self, last: u32) -> u32 {
        (last + 1..).find(|number| !self.let_numbers.contains(number)).expect("numbers never run out")
    }

    pub fn declare_sort(&mut self, terms: &Terms, symbol: SortSymbol) {
        let text = terms.names.text(terms.sort_info(symbol).name);
        if builtin_sort_theory(text).is_some_and(|theory| self.is_reserved(theory)) {
            let other = self.make_up(terms, text, 1);
            self.renamed_sorts.insert(symbol, other);
        }
        self.sort_names.insert(terms.sort_info(symbol).name);
    }

    /// Names a local sort parameter. An expanded alias could mention a sort that its name would hide.
    pub fn bind_sort(&mut self, terms: &Terms, parameter: Sort) {
        let SortKind::Parameter(symbol) = terms.sorts.kind(parameter) else { return };
        let name = terms.sort_info(symbol).name;
        let hides = self.sort_names.contains(&name) || builtin_sort_theory(terms.names.text(name)).is_some();
        if hides && !self.renamed_sorts.contains_key(&symbol) {
            let other = self.make_up(terms, terms.names.text(name), 1);
            self.renamed_sorts.insert(symbol, other);
        }
    }

    pub fn sort_symbol(&self, terms: &Terms, symbol: SortSymbol) -> String {
        quoted(self.renamed_sorts.get(&symbol).map_or(terms.names.text(terms.sort_info(symbol).name), |name| name))
            .into()
    }

    #[inline]
    pub fn sort(&mut self, terms: &Terms, sort: Sort) -> &[u8] {
        if self.sort_texts.get(sort).1 == 0 {
            let text = terms.sort_text_with(sort, &|symbol| self.sort_symbol(terms, symbol));
            let spelling = self.store([&text, "", ""]);
            self.sort_texts.set(sort, spelling);
        }
        let (start, end) = self.sort_texts.get(sort);
        &self.text[start as usize..end as usize]
    }
}
