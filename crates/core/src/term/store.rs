//! The append-only, hash-consed arena of terms.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::intern::IdSet;
use super::literal::Numbers;
use super::parents::{Fingerprint, ParentTables, Parents, TableId, hash_of};
use super::{
    Id, Name, Names, Notation, Op, Sort, SortMeaning, SortSymbolInfo, Sorts, Symbol, SymbolInfo,
    Term,
};
use crate::pages;

/// An operator with what it is indexed by: a symbol, a literal's value or a list of indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Head {
    /// The operator, or the kind of term.
    pub op: Op,
    /// The id of the symbol, the literal or the list of indices, as `op` decides. It is 0 if there is none.
    pub data: u32,
}

impl Head {
    /// The data of a `match` case that names no constructor.
    pub const NO_SYMBOL: u32 = u32::MAX;

    /// A head from its raw parts. For a plain operator or a symbol use `into`, and for indices [`Terms::indexed`].
    #[inline]
    pub fn new(op: Op, data: u32) -> Self {
        Self { op, data }
    }

    /// The symbol of a head that has one, as that of a constant, an application or a variable does.
    #[inline]
    pub fn symbol(self) -> Symbol {
        Symbol(self.data)
    }

    /// The sort symbol of a head that mentions one.
    #[inline]
    pub fn sort_symbol(self) -> super::SortSymbol {
        super::SortSymbol(self.data)
    }
}

impl From<Op> for Head {
    #[inline]
    fn from(op: Op) -> Self {
        Self::new(op, 0)
    }
}

impl From<Symbol> for Head {
    #[inline]
    fn from(symbol: Symbol) -> Self {
        Self::new(Op::Apply, symbol.0)
    }
}

/// Something that occurs in a term, at any depth.
#[derive(Clone, Copy)]
pub enum Has {
    /// A variable, whether or not the term also holds its binder.
    Variable = 1,
    /// A term that binds variables: a quantifier, a lambda, a case of a `match` or a definition.
    Binder = 2,
    /// A `forall` or an `exists`.
    Quantifier = 4,
    /// An application of a user's symbol.
    Symbol = 8,
    /// A sort parameter.
    Parameter = 16,
    /// z3's `:lblpos` or `:lblneg`.
    Label = 32,
    /// A pattern, or a function that is named and not applied.
    Mention = 64,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    op: Op,
    has: u8,
    weight: u16,
    data: u32,
    sort: Sort,
    /// The operands end here in the pool, and start where those of the previous node end.
    end: u32,
    parents: Parents,
}

/// The store of terms, sorts and symbols. Constructors check sorts and never simplify.
///
/// Ids belong to the store that made them; a method may panic on an id from another.
#[derive(Clone, Debug)]
pub struct Terms {
    nodes: Vec<Node>,
    pool: Vec<Term>,
    parents: ParentTables,
    /// The terms without operands, but for the first of each symbol and of each boxed number.
    leaves: IdSet,
    pub(super) numbers: Numbers,
    indices: IndexSet<Box<[u32]>, FxBuildHasher>,
    pub(super) signatures: Vec<Sort>,
    pub(super) fresh_names: u64,
    pub(super) model_names: u64,
    /// The texts of all names, string literals and attributes.
    pub names: Names,
    pub(crate) notation: Notation,
    #[doc(hidden)]
    pub solver_mode: super::SolverMode,
    /// The sorts, for making and inspecting them.
    pub sorts: Sorts,
    /// The declaration of each [`Symbol`], at the index of its id.
    pub symbols: Vec<SymbolInfo>,
    /// The declaration of each [`SortSymbol`](super::SortSymbol), at the index of its id.
    pub sort_symbols: Vec<SortSymbolInfo>,
    /// What a CNF file has told model counters about the symbols.
    pub(crate) counting: Vec<super::CountingLine>,
    /// The notes of the running pass, if it is to be certified.
    #[doc(hidden)]
    pub notes: Option<Vec<super::Note>>,
}

/// These methods list the ids in the order in which they were made, with those that no command uses.
impl Terms {
    /// Every term of the store.
    pub fn all_terms(&self) -> impl Iterator<Item = Term> + use<> {
        (1..self.len() as u32).map(Term)
    }

    /// Every sort of the store.
    pub fn all_sorts(&self) -> impl DoubleEndedIterator<Item = Sort> + Clone + use<> {
        (0..self.sorts.len() as u32).map(Sort)
    }

    /// Every symbol of the store.
    pub fn all_symbols(&self) -> impl Iterator<Item = Symbol> + use<> {
        (0..self.symbols.len() as u32).map(Symbol)
    }

    /// Every sort symbol of the store.
    pub fn all_sort_symbols(&self) -> impl Iterator<Item = super::SortSymbol> + use<> {
        (0..self.sort_symbols.len() as u32).map(super::SortSymbol)
    }

    /// The id that the next new symbol will get. All present ones are smaller.
    pub fn next_symbol(&self) -> Symbol {
        Symbol(self.symbols.len() as u32)
    }
}

impl Term {
    /// The term `true`.
    pub const TRUE: Term = Term(1);
    /// The term `false`.
    pub const FALSE: Term = Term(2);

    /// The value, if this is `true` or `false`.
    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self == Term::TRUE || self == Term::FALSE).then_some(self == Term::TRUE)
    }
}

impl From<bool> for Term {
    #[inline]
    fn from(value: bool) -> Self {
        if value { Term::TRUE } else { Term::FALSE }
    }
}

/// Operand lists are short, so a loop beats the call that `==` would make.
#[inline(always)]
fn same_terms(a: &[Term], b: &[Term]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self {
            nodes: vec![Node {
                op: Op::List,
                has: 0,
                weight: 0,
                data: 0,
                sort: Sort::BOOL,
                end: 0,
                parents: Parents::NONE,
            }],
            pool: Vec::new(),
            parents: ParentTables::default(),
            leaves: IdSet::with_capacity(64),
            numbers: Numbers::default(),
            indices: IndexSet::from_iter([Box::default()]),
            signatures: Vec::new(),
            fresh_names: 0,
            model_names: 0,
            names: Names::default(),
            notation: Notation::default(),
            sorts: Sorts::default(),
            symbols: Vec::new(),
            sort_symbols: Vec::new(),
            solver_mode: Default::default(),
            counting: Vec::new(),
            notes: None,
        };
        terms.intern(Op::True.into(), Sort::BOOL, &[]);
        terms.intern(Op::False.into(), Sort::BOOL, &[]);
        terms
    }
}

impl Terms {
    /// Sizes the tables for a script of this many bytes, to spare the first rounds of growth.
    pub(crate) fn reserve_for(&mut self, bytes: usize) {
        let bytes = bytes.min(1 << 24);
        pages::reserve(&mut self.nodes, bytes / 8);
        pages::reserve(&mut self.pool, bytes / 4);
        pages::reserve(&mut self.symbols, bytes / 64);
        self.names.reserve((bytes / 128).min(1 << 16));
    }

    /// One more than the greatest term id.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether anything in the store has `sort`, or a sort that is made of it. This is much faster than a walk.
    pub fn may_have_sort(&self, sort: Sort) -> bool {
        self.nodes.iter().any(|node| node.sort == sort)
            || self.symbols.iter().any(|info| info.sort == sort)
            || self.signatures.contains(&sort)
            || (0..self.sorts.len() as u32)
                .any(|outer| self.sorts.args(Sort(outer)).contains(&sort))
            || self
                .sort_symbols
                .iter()
                .any(|info| matches!(info.meaning, SortMeaning::Alias { body, .. } if body == sort))
    }

    /// The operator at the root of `term`.
    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.nodes[term.index()].op
    }

    /// The operator at the root of `term`, with its symbol, value or indices.
    #[inline]
    pub fn head(&self, term: Term) -> Head {
        let node = &self.nodes[term.index()];
        Head::new(node.op, node.data)
    }

    /// The sort of `term`.
    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    /// The operands of `term`. Those of a binder are its variables, then its body.
    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        &self.pool[self.nodes[term.index() - 1].end as usize..self.nodes[term.index()].end as usize]
    }

    /// The operands, if `term` is an application of `op` to exactly `N` of them.
    #[inline]
    pub fn matches<const N: usize>(&self, term: Term, op: Op) -> Option<[Term; N]> {
        if self.op(term) == op {
            self.args(term).try_into().ok()
        } else {
            None
        }
    }

    /// The variables and the body of a binder.
    pub fn binder(&self, term: Term) -> (&[Term], Term) {
        let (&body, variables) = self.args(term).split_last().expect("a binder has a body");
        (variables, body)
    }

    /// Whether `what` occurs anywhere in `term`. This takes constant time.
    #[inline]
    pub fn has(&self, term: Term, what: Has) -> bool {
        self.nodes[term.index()].has & what as u8 != 0
    }

    /// Whether `term` has one value in each model: it has no bound variable and no sort parameter.
    /// Only such a term can be named by a constant, or be the value of one.
    #[inline]
    pub fn is_ground(&self, term: Term) -> bool {
        !self.has(term, Has::Variable) && !self.has(term, Has::Parameter)
    }

    /// The size of `term` as a tree, up to `u16::MAX`. A long literal counts as several nodes.
    #[inline]
    pub fn weight(&self, term: Term) -> u32 {
        self.nodes[term.index()].weight.into()
    }

    /// The width of a bit-vector term, and 0 for any other.
    #[inline]
    pub fn width(&self, term: Term) -> u32 {
        self.sorts.width(self.sort(term)).unwrap_or(0)
    }

    /// The one node with these parts. The caller answers for the sort: where the operands determine it,
    /// a wrong one would be handed to later callers too.
    #[inline]
    pub fn intern(&mut self, head: Head, sort: Sort, args: &[Term]) -> Term {
        let Some(&newest) = args.iter().max() else {
            return self.intern_leaf(head, sort);
        };
        let next = Term(self.nodes.len() as u32);
        let parents = &mut self.nodes[newest.index()].parents;
        if *parents == Parents::NONE {
            *parents = Parents::only(next);
            return self.append(head, sort, args);
        }
        let table = match parents.table() {
            Ok(table) => table,
            Err(only) if self.is_node(only, head, sort, args) => return only,
            Err(only) => self.table_with(only),
        };
        self.intern_among(table, newest, head, sort, args)
    }

    #[inline(always)]
    fn is_node(&self, term: Term, head: Head, sort: Sort, args: &[Term]) -> bool {
        let node = &self.nodes[term.index()];
        (node.op, node.data, node.sort) == (head.op, head.data, sort)
            && same_terms(self.args(term), args)
    }

    #[inline(never)]
    fn table_with(&mut self, parent: Term) -> TableId {
        let fingerprint = Fingerprint::of(self.head(parent), self.sort(parent), self.args(parent));
        self.parents.start(fingerprint, parent)
    }

    /// Interns a term whose newest operand, `newest`, has its parents in `table`.
    #[inline(never)]
    fn intern_among(
        &mut self,
        table: TableId,
        newest: Term,
        head: Head,
        sort: Sort,
        args: &[Term],
    ) -> Term {
        let fingerprint = Fingerprint::of(head, sort, args);
        let matches = |parent| fingerprint.is_exact() || self.is_node(parent, head, sort, args);
        if let Some(term) = self.parents.find(table, fingerprint, matches) {
            debug_assert!(self.is_node(term, head, sort, args));
            return term;
        }
        let term = self.append(head, sort, args);
        self.nodes[newest.index()].parents = self.parents.add(table, fingerprint, term).into();
        term
    }

    fn intern_leaf(&mut self, head: Head, sort: Sort) -> Term {
        let next = Term(self.nodes.len() as u32);
        let first = match head.op {
            Op::Apply | Op::Variable => Some(&mut self.symbols[head.data as usize].leaf),
            Op::Number | Op::Bits => self.numbers.leaf(head.data),
            _ => None,
        };
        if let Some(first) = first {
            if *first == Term::default() {
                *first = next;
                return self.append(head, sort, &[]);
            }
            let first = *first;
            if self.is_node(first, head, sort, &[]) {
                return first;
            }
        }
        let hash = hash_of(head, sort, &[]);
        match self
            .leaves
            .find(hash, |id| self.is_node(Term(id), head, sort, &[]))
        {
            Ok(id) => Term(id),
            Err(vacancy) => {
                self.leaves.fill(vacancy, hash, next.0);
                self.append(head, sort, &[])
            }
        }
    }

    #[inline(always)]
    fn append(&mut self, head: Head, sort: Sort, args: &[Term]) -> Term {
        let (mut has, mut weight) = match head.op {
            Op::Apply => (Has::Symbol as u8, 1),
            Op::AsArray | Op::Mention | Op::FunctionValue | Op::ArrayMap | Op::Closure => {
                (Has::Symbol as u8 | Has::Mention as u8, 1)
            }
            Op::Pattern | Op::NoPattern => (Has::Mention as u8, 1),
            Op::Variable => (Has::Variable as u8, 1),
            Op::Forall | Op::Exists => (Has::Binder as u8 | Has::Quantifier as u8, 1),
            Op::Lambda | Op::Case | Op::Definition | Op::Choice if args.len() > 1 => {
                (Has::Binder as u8, 1)
            }
            Op::Number | Op::Bits => (0, self.numbers.weight(head.data)),
            Op::Text => (0, 1 + self.names.bytes(Name(head.data)).len() as u64 / 32),
            Op::Attribute if self.names.bytes(Name(head.data)).starts_with(b":lbl") => {
                (Has::Label as u8, 1)
            }
            _ => (0, 1),
        };
        if sort > Sort::REAL && self.sorts.is_generic(sort) {
            has |= Has::Parameter as u8;
        }
        pages::reserve(&mut self.nodes, 1);
        pages::reserve(&mut self.pool, args.len());
        for &arg in args {
            let node = &self.nodes[arg.index()];
            has |= node.has;
            weight += u64::from(node.weight);
            self.pool.push(arg);
        }
        let weight = weight.min(u16::MAX.into()) as u16;
        let end = u32::try_from(self.pool.len()).expect("a store holds fewer than 2^32 operands");
        self.nodes.push(Node {
            op: head.op,
            has,
            weight,
            data: head.data,
            sort,
            end,
            parents: Parents::NONE,
        });
        Term(self.nodes.len() as u32 - 1)
    }

    /// `term` with other operands of the same sorts.
    #[inline]
    pub fn rebuild(&mut self, term: Term, args: &[Term]) -> Term {
        if same_terms(self.args(term), args) {
            return term;
        }
        self.intern(self.head(term), self.sort(term), args)
    }

    /// The head of an indexed operator, such as `(_ extract 7 0)`. The indices are checked when it is applied.
    pub fn indexed(&mut self, op: Op, indices: &[u32]) -> Head {
        self.notation.has_float_conversions |= op == Op::ToFp;
        let index = self
            .indices
            .get_index_of(indices)
            .unwrap_or_else(|| self.indices.insert_full(indices.into()).0);
        Head::new(op, index as u32)
    }

    /// The indices of `head`, which are none unless its operator is indexed.
    pub fn indices(&self, head: Head) -> &[u32] {
        if head.op.is_indexed() {
            &self.indices[head.data as usize]
        } else {
            &[]
        }
    }
}
