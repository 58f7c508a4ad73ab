//! The append-only, hash-consed arena of terms.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::intern::{IdSet, mix};
use super::{
    Id, Name, Names, Notation, Op, Rational, Sort, SortMeaning, SortSymbolInfo, Sorts, Symbol,
    SymbolInfo, Term,
};

/// An operator with what it is indexed by: a symbol, a literal's value or a list of indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Head {
    pub op: Op,
    pub data: u32,
}

impl Head {
    /// The data of a `match` case that names no constructor.
    pub const NO_SYMBOL: u32 = u32::MAX;

    #[inline]
    pub fn new(op: Op, data: u32) -> Self {
        Self { op, data }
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
    Variable = 1,
    Binder = 2,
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
    /// The first node that had this one as its newest operand, or 0. Most nodes are such a first
    /// parent, and are found from here: that spares them a cache miss in the hash table.
    first_parent: u32,
}

/// Numbers below this are stored in the node itself; the rest are this plus an index.
const BOXED_NUMBER: u32 = 1 << 31;

/// The store of terms, sorts and symbols. Constructors check sorts and never simplify.
///
/// Ids belong to the store that made them; a method may panic on an id from another.
#[derive(Clone, Debug)]
pub struct Terms {
    nodes: Vec<Node>,
    pool: Vec<Term>,
    set: IdSet,
    numbers: IndexSet<Rational, FxBuildHasher>,
    indices: IndexSet<Box<[u32]>, FxBuildHasher>,
    pub(super) signatures: Vec<Sort>,
    pub(super) fresh_names: u64,
    pub(crate) names: Names,
    pub(crate) notation: Notation,
    pub(crate) sorts: Sorts,
    pub(crate) symbols: Vec<SymbolInfo>,
    pub(crate) sort_symbols: Vec<SortSymbolInfo>,
    /// What a CNF file has told model counters about the symbols.
    pub(crate) counting: Vec<super::CountingLine>,
    /// `Some` while a pass runs that is to be certified.
    pub(crate) notes: Option<Vec<super::Note>>,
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
                first_parent: 0,
            }],
            pool: Vec::new(),
            set: IdSet::with_capacity(256),
            numbers: IndexSet::default(),
            indices: IndexSet::from_iter([Box::default()]),
            signatures: Vec::new(),
            fresh_names: 0,
            names: Names::default(),
            notation: Notation::default(),
            sorts: Sorts::default(),
            symbols: Vec::new(),
            sort_symbols: Vec::new(),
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
        self.nodes.reserve(bytes / 8);
        self.pool.reserve(bytes / 4);
        self.symbols.reserve(bytes / 64);
        self.set.reserve(bytes / 128);
        self.names.reserve((bytes / 128).min(1 << 16));
    }

    /// One more than the greatest term id.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// False if nothing in the store has `sort`, or a sort that is made of it. This is much faster than a walk.
    pub(crate) fn may_have_sort(&self, sort: Sort) -> bool {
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

    #[inline]
    pub(crate) fn head(&self, term: Term) -> Head {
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
    pub(crate) fn matches<const N: usize>(&self, term: Term, op: Op) -> Option<[Term; N]> {
        if self.op(term) == op {
            self.args(term).try_into().ok()
        } else {
            None
        }
    }

    /// The variables and the body of a binder.
    pub(crate) fn binder(&self, term: Term) -> (&[Term], Term) {
        let (&body, variables) = self.args(term).split_last().expect("a binder has a body");
        (variables, body)
    }

    #[inline]
    pub(crate) fn has(&self, term: Term, what: Has) -> bool {
        self.nodes[term.index()].has & what as u8 != 0
    }

    /// Whether `term` has one value in each model: it has no bound variable and no sort parameter.
    /// Only such a term can be named by a constant, or be the value of one.
    #[inline]
    pub(crate) fn is_ground(&self, term: Term) -> bool {
        !self.has(term, Has::Variable) && !self.has(term, Has::Parameter)
    }

    /// The size of `term` as a tree, up to `u16::MAX`. A long literal counts as several nodes.
    #[inline]
    pub(crate) fn weight(&self, term: Term) -> u32 {
        self.nodes[term.index()].weight.into()
    }

    /// The width of a bit-vector term, and 0 for any other.
    #[inline]
    pub(crate) fn width(&self, term: Term) -> u32 {
        self.sorts.width(self.sort(term)).unwrap_or(0)
    }

    /// The one node with these parts. The caller answers for the sort.
    #[inline]
    pub(crate) fn intern(&mut self, head: Head, sort: Sort, args: &[Term]) -> Term {
        let next = self.nodes.len() as u32;
        let known = match args.iter().max() {
            Some(newest) => &mut self.nodes[newest.index()].first_parent,
            None if matches!(head.op, Op::Apply | Op::Variable) => {
                &mut self.symbols[head.data as usize].leaf.0
            }
            None => return self.intern_hashed(head, sort, args),
        };
        if *known == 0 {
            *known = next;
            return self.append(head, sort, args);
        }
        let id = *known;
        if self.is_node(id, head, sort, args) {
            Term(id)
        } else {
            self.intern_hashed(head, sort, args)
        }
    }

    #[inline(always)]
    fn is_node(&self, id: u32, head: Head, sort: Sort, args: &[Term]) -> bool {
        let node = &self.nodes[id as usize];
        (node.op, node.data, node.sort) == (head.op, head.data, sort)
            && same_terms(self.args(Term(id)), args)
    }

    fn intern_hashed(&mut self, head: Head, sort: Sort, args: &[Term]) -> Term {
        let mut state = u64::from(head.data) << 32 | u64::from(sort.0) << 8 | head.op as u64;
        for pair in args.chunks(2) {
            state = mix(
                state,
                u64::from(pair[0].0) << 32 | u64::from(pair[pair.len() - 1].0),
            );
        }
        let hash = mix(state, args.len() as u64) as u32;
        let found = self.set.find(
            hash,
            #[inline(always)]
            |id| self.is_node(id, head, sort, args),
        );
        match found {
            Ok(id) => Term(id),
            Err(vacancy) => {
                let term = self.append(head, sort, args);
                self.set.fill(vacancy, hash, term.0);
                term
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
            Op::Number | Op::Bits if head.data >= BOXED_NUMBER => {
                (0, 1 + self.value(head.data).bits() / 128)
            }
            Op::Text => (0, 1 + self.names.bytes(Name(head.data)).len() as u64 / 32),
            Op::Attribute if self.names.bytes(Name(head.data)).starts_with(b":lbl") => {
                (Has::Label as u8, 1)
            }
            _ => (0, 1),
        };
        if sort > Sort::REAL && self.sorts.is_generic(sort) {
            has |= Has::Parameter as u8;
        }
        self.pool.reserve(args.len());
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
            first_parent: 0,
        });
        Term(self.nodes.len() as u32 - 1)
    }

    /// `term` with other operands of the same sorts.
    #[inline]
    pub(crate) fn rebuild(&mut self, term: Term, args: &[Term]) -> Term {
        if same_terms(self.args(term), args) {
            return term;
        }
        self.intern(self.head(term), self.sort(term), args)
    }

    #[inline]
    fn literal(&mut self, op: Op, value: Rational, sort: Sort) -> Term {
        let data = match value.to_i64().map(u32::try_from) {
            Some(Ok(small)) if small < BOXED_NUMBER => small,
            _ => BOXED_NUMBER + self.numbers.insert_full(value).0 as u32,
        };
        self.intern(Head::new(op, data), sort, &[])
    }

    #[inline]
    fn value(&self, data: u32) -> Rational {
        match data.checked_sub(BOXED_NUMBER) {
            Some(index) => self.numbers[index as usize].clone(),
            None => i64::from(data).into(),
        }
    }

    /// A literal of sort Int or Real.
    #[inline]
    pub(crate) fn number(&mut self, value: Rational, sort: Sort) -> Term {
        self.literal(Op::Number, value, sort)
    }

    /// A literal of sort Int.
    pub fn int(&mut self, value: i64) -> Term {
        self.number(value.into(), Sort::INT)
    }

    /// A bit-vector literal; `value` is at least 0 and less than 2 to the `width`.
    pub(crate) fn bits(&mut self, value: Rational, width: u32) -> Term {
        let sort = self.sorts.bit_vec(width);
        self.literal(Op::Bits, value, sort)
    }

    /// The value of an Int or Real literal.
    #[inline]
    pub fn as_number(&self, term: Term) -> Option<Rational> {
        let Head { op, data } = self.head(term);
        (op == Op::Number).then(|| self.value(data))
    }

    /// The unsigned value of a bit-vector literal.
    #[inline]
    pub fn as_bits(&self, term: Term) -> Option<Rational> {
        let Head { op, data } = self.head(term);
        (op == Op::Bits).then(|| self.value(data))
    }

    /// A leaf that holds text: a string literal as it is written between its quotes, or an attribute.
    pub(crate) fn text_leaf(&mut self, op: Op, text: &str, sort: Sort) -> Term {
        let name = self.names.intern(text);
        self.intern(Head::new(op, name.0), sort, &[])
    }

    pub(crate) fn leaf_text(&self, term: Term) -> &str {
        self.names.text(Name(self.head(term).data))
    }

    pub(crate) fn indexed(&mut self, op: Op, indices: &[u32]) -> Head {
        self.notation.has_float_conversions |= op == Op::ToFp;
        let index = self
            .indices
            .get_index_of(indices)
            .unwrap_or_else(|| self.indices.insert_full(indices.into()).0);
        Head::new(op, index as u32)
    }

    /// Empty unless the operator is indexed.
    pub(crate) fn indices(&self, head: Head) -> &[u32] {
        if head.op.is_indexed() {
            &self.indices[head.data as usize]
        } else {
            &[]
        }
    }
}
