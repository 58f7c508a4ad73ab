//! What becomes of declarations at `reset-assertions`. The standard ends them, and z3 keeps those outside all scopes.

use rustc_hash::FxHashSet;

use super::{Backend, Obstacle, Trait};
use crate::script::{Command, Levels, Logic, Script, global_declarations};
use crate::term::{Name, Sort, SortKind, SortSymbol, Symbol, Terms, Walk};

/// The outermost declarations of a session, up to some point.
#[derive(Clone, Default)]
struct Declarations {
    symbols: FxHashSet<Symbol>,
    sorts: FxHashSet<SortSymbol>,
    /// Each name, with whether it is a sort's.
    names: FxHashSet<(Name, bool)>,
}

fn names(terms: &Terms, command: Command) -> Vec<(Name, bool)> {
    let symbols = command.all_symbols(terms).into_iter();
    let symbols = symbols.map(|symbol| (terms.info(symbol).name, false));
    let sorts = command
        .sorts()
        .map(|sort| (terms.sort_info(sort).name, true));
    symbols.chain(sorts).collect()
}

impl Declarations {
    fn add(&mut self, terms: &Terms, command: Command) {
        self.symbols.extend(command.all_symbols(terms));
        self.sorts.extend(command.sorts());
        self.names.extend(names(terms, command));
    }

    fn has_part_of(&self, terms: &Terms, sort: Sort) -> bool {
        let mut has_part = false;
        terms.sorts.each_part(sort, &mut |part| {
            has_part |= matches!(terms.sorts.kind(part), SortKind::User(it) if self.sorts.contains(&it));
        });
        has_part
    }

    fn are_used_by(&self, terms: &Terms, command: Command, walk: &mut Walk) -> bool {
        let has_sort = |symbol: Symbol| {
            let mut signature = terms
                .params(symbol)
                .iter()
                .chain([&terms.info(symbol).sort]);
            signature.any(|&sort| self.has_part_of(terms, sort))
        };
        let parts = command
            .root()
            .map_or(&[][..], |root| walk.reach(terms, root));
        let mut used = parts.iter().filter_map(|&term| terms.symbol(term));
        used.any(|symbol| self.symbols.contains(&symbol))
            || command.all_symbols(terms).into_iter().any(has_sort)
    }
}

impl Backend {
    /// The first command that relies on what other solvers do at `reset-assertions`.
    pub(super) fn obstacle_of_resets(&self, script: &Script) -> Option<Obstacle> {
        if !script.commands.contains(&Command::ResetAssertions) {
            return None;
        }
        let terms = &script.terms;
        let (mut outermost, mut ended) = <(Declarations, Declarations)>::default();
        let (mut levels, mut walk) = (Levels::default(), Walk::default());
        let mut are_global = false;
        for &command in &script.commands {
            levels.follow(command, ());
            are_global = global_declarations(terms, command).unwrap_or(are_global);
            match command {
                Command::Reset => (outermost, ended) = Default::default(),
                Command::ResetAssertions if !are_global => {
                    ended = outermost.clone();
                    walk.clear();
                }
                _ => {}
            }
            let what = match self.has(Trait::LastingDeclarations) {
                true if names(terms, command)
                    .iter()
                    .any(|name| ended.names.contains(name)) =>
                {
                    "a name that is declared again after reset-assertions"
                }
                false if ended.are_used_by(terms, command, &mut walk) => {
                    "a name from before reset-assertions"
                }
                _ => {
                    if levels.depth() == 0 {
                        outermost.add(terms, command);
                    }
                    continue;
                }
            };
            return Some(Obstacle {
                what: what.into(),
                theory: Logic::NONE,
                command,
                term: None,
            });
        }
        None
    }
}
