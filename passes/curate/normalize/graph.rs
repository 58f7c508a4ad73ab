//! A script as a graph in which names and free orders do not show.

use std::ops::Range;

use super::partition::Graph;
use smelt_core::analysis::Layer;
use smelt_core::script::{Command, Script};
use smelt_core::term::{
    Sort, SortKind, SortMeaning, SortSymbol, Symbol, Table, Term, Terms, Walk, mix,
};

pub struct Ranks {
    ranks: Vec<u32>,
    /// The vertex of each term. The first vertices are the commands.
    terms: Table<Term, u32>,
}

/// Whether a declaration of sorts may depend on those before it.
pub fn has_fixed_place(terms: &Terms, command: Command) -> bool {
    command.sorts().any(|sort| {
        !matches!(
            terms.sort_info(sort).meaning,
            SortMeaning::Declared { .. } | SortMeaning::Parameter
        )
    })
}

impl Ranks {
    pub fn of(script: &Script, stretches: &[(Option<Layer>, Range<usize>)]) -> Self {
        let mut builder = Builder {
            terms: &script.terms,
            graph: Graph::default(),
            symbols: Table::default(),
            sorts: Table::default(),
            sort_symbols: Table::default(),
        };
        let mut stretch = 0;
        for (layer, range) in stretches {
            stretch += u64::from(*layer != Some(Layer::Remark));
            let mut fixed = 0;
            for &command in &script.commands[range.clone()] {
                let has_place = has_fixed_place(&script.terms, command);
                fixed += u64::from(has_place);
                let kind = if has_place {
                    2 + fixed
                } else {
                    matches!(command, Command::Label(_)).into()
                };
                // Remarks come last, so that their number moves no other rank.
                builder.graph.vertex(if *layer == Some(Layer::Remark) {
                    u64::MAX
                } else {
                    mix(stretch, kind)
                });
            }
        }
        let mut walk = Walk::default();
        let mut vertices = Table::<Term, u32>::default();
        for (at, &command) in (0..).zip(&script.commands) {
            for (position, symbol) in command.all_symbols(builder.terms).into_iter().enumerate() {
                let symbol = builder.symbol(symbol);
                builder.graph.edge(at, symbol, 1 + 2 * position);
            }
            for (position, sort) in command.sorts().enumerate() {
                let sort = builder.sort_symbol(sort);
                builder.graph.edge(at, sort, 2 + 2 * position);
            }
            let Some(root) = command.root() else { continue };
            for &term in walk.reach(builder.terms, root) {
                let vertex = builder.term(term, &vertices);
                vertices.set(term, vertex);
            }
            builder.graph.edge(at, vertices.get(root), 0);
        }
        Self {
            ranks: builder.graph.ranks(),
            terms: vertices,
        }
    }

    pub fn command(&self, at: usize) -> u32 {
        self.ranks[at]
    }

    pub fn term(&self, term: Term) -> u32 {
        self.ranks[self.terms.get(term) as usize]
    }
}

struct Builder<'a> {
    terms: &'a Terms,
    graph: Graph,
    symbols: Table<Symbol, Option<u32>>,
    sorts: Table<Sort, Option<u32>>,
    sort_symbols: Table<SortSymbol, Option<u32>>,
}

impl Builder<'_> {
    fn term(&mut self, term: Term, vertices: &Table<Term, u32>) -> u32 {
        let terms = self.terms;
        let vertex = self.graph.vertex(terms.nameless_head(term));
        for (position, &arg) in terms.args(term).iter().enumerate() {
            self.graph.edge(
                vertex,
                vertices.get(arg),
                if terms.op(term).is_commutative() {
                    2
                } else {
                    2 + position
                },
            );
        }
        if let Some(symbol) = terms.symbol(term).map(|symbol| self.symbol(symbol)) {
            self.graph.edge(vertex, symbol, 0);
        }
        // Other sorts follow from the operands.
        if terms.args(term).len() < 2 {
            let sort = self.sort(terms.sort(term));
            self.graph.edge(vertex, sort, 1);
        }
        vertex
    }

    fn symbol(&mut self, symbol: Symbol) -> u32 {
        self.symbols.get(symbol).unwrap_or_else(|| {
            let terms = self.terms;
            let info = self.terms.info(symbol);
            let vertex = self.graph.vertex(mix(info.kind as u64, 1 << 60));
            self.sort_edges(
                vertex,
                std::iter::once(&info.sort).chain(terms.params(symbol)),
            );
            *self.symbols.at(symbol).insert(vertex)
        })
    }

    fn sort_edges<'s>(&mut self, from: u32, sorts: impl Iterator<Item = &'s Sort>) {
        for (position, &sort) in sorts.enumerate() {
            let sort = self.sort(sort);
            self.graph.edge(from, sort, 1 + position);
        }
    }

    fn sort(&mut self, sort: Sort) -> u32 {
        self.sorts.get(sort).unwrap_or_else(|| {
            let terms = self.terms;
            let vertex = self
                .graph
                .vertex(mix(terms.sorts.nameless_kind(sort), 2 << 60));
            self.sort_edges(vertex, terms.sorts.args(sort).iter());
            if let SortKind::User(symbol) | SortKind::Parameter(symbol) = terms.sorts.kind(sort) {
                let symbol = self.sort_symbol(symbol);
                self.graph.edge(vertex, symbol, 0);
            }
            *self.sorts.at(sort).insert(vertex)
        })
    }

    fn sort_symbol(&mut self, symbol: SortSymbol) -> u32 {
        self.sort_symbols.get(symbol).unwrap_or_else(|| {
            let meaning = &self.terms.sort_info(symbol).meaning;
            let vertex = self.graph.vertex(mix(
                if let SortMeaning::Declared { arity } = meaning {
                    1 + u64::from(*arity)
                } else {
                    0
                },
                3 << 60,
            ));
            if let SortMeaning::Alias { body, .. } = meaning {
                self.sort_edges(vertex, [*body].iter());
            }
            *self.sort_symbols.at(symbol).insert(vertex)
        })
    }
}
