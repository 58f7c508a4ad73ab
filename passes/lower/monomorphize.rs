//! `monomorphize`: replaces sort parameters by the instances that occur.
//!

//! ```text
//! (assert (forall ((x A)) (= (id x) x))) (assert (> (id 1) 1))
//!     =>   (assert (> (id!1 1) 1)) (assert (forall ((x Int)) (= (id!1 x) x)))
//! ```
//!
//! Each instance of a symbol is a symbol of its own. A polymorphic assertion implies each of its
//! instances, but stands for infinitely many, so with one in force only `unsat` carries back.

use indexmap::{IndexMap, IndexSet};

use smelt_core::analysis::Asked;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption};
use smelt_core::script::{Command, Levels, global_declarations};
use smelt_core::term::{
    Has, Head, Instantiation, Op, Rewriter, Sort, SortMeaning, Symbol, SymbolKind, Term, Terms,
    Walk,
};

const ROUNDS: PassOption<usize> = PassOption::count(
    "rounds",
    3,
    "how often instances may give rise to further instances",
);
const INSTANCES: PassOption<usize> =
    PassOption::count("instances", 200, "how many instances one assertion may get");

/// Polymorphic recursion can ask for instances without end.
const MAX_DEFINITIONS: usize = 10_000;

pub struct Monomorphize;

impl Pass for Monomorphize {
    fn info(&self) -> PassInfo {
        let help = "replace sort parameters by the instances that occur";
        PassInfo::new("monomorphize", help, Guarantee::Weaker)
            .with(&ROUNDS)
            .with(&INSTANCES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context.view().is_polymorphic() {
            return Ok(());
        }
        let frozen = context.frozen();
        let names_asked = Asked::of(context.view()).names;
        let rounds = ROUNDS.get(context.options());
        let limit = INSTANCES.get(context.options());
        let mut instances = Instances::default();
        let mut has_axioms = false;
        for command in context.view().commands.clone() {
            context.check_cancelled()?;
            let terms = context.terms_mut();
            let is_generic = command
                .introduces(terms)
                .iter()
                .any(|&symbol| terms.info(symbol).generic);
            let is_polymorphic = command
                .root()
                .is_some_and(|root| terms.has(root, Has::Parameter));
            let needs_name =
                |name: Option<Symbol>| name.is_some_and(|name| names_asked || frozen.is_used(name));
            match command {
                Command::DeclareSort(sort)
                    if matches!(terms.sort_info(sort).meaning, SortMeaning::Parameter) => {}
                Command::Declare(_) if is_generic => {}
                Command::Define(definition) if is_generic => {
                    instances.define(terms, definition, false)
                }
                Command::DefineRec(group) if is_generic => {
                    has_axioms = true;
                    for &definition in terms.args(group) {
                        instances.define(terms, definition, true);
                    }
                }
                Command::Assert { term, name } if is_polymorphic && !needs_name(name) => {
                    instances.axioms.push((term, parameters(terms, term)));
                }
                _ if is_polymorphic => {
                    let message =
                        "only an assertion without a name, or a definition, can be instantiated";
                    return Err(Error::input("polymorphic", message));
                }
                _ => {
                    if command.is_query() {
                        has_axioms |= !instances.axioms.is_empty();
                        instances.instantiate_axioms(terms, rounds, limit)?;
                    }
                    instances.emit(terms, command, &[])?;
                }
            }
            instances.follow_scopes(terms, command);
        }
        context.claim(if has_axioms {
            Guarantee::Weaker
        } else {
            Guarantee::Equisatisfiable
        });
        context.set_commands(instances.output)
    }
}

fn parameters(terms: &Terms, root: Term) -> Vec<Sort> {
    let sorts: IndexSet<_> = Walk::default()
        .reach(terms, root)
        .iter()
        .map(|&term| terms.sort(term))
        .collect();
    terms.sorts.parameters(&Vec::from_iter(sorts))
}

/// The polymorphic user symbol that `term` applies, with the sorts of its arguments and its result.
fn occurrence(terms: &Terms, term: Term) -> Option<(Symbol, Vec<Sort>)> {
    let symbol = terms
        .symbol(term)
        .filter(|_| matches!(terms.op(term), Op::Apply | Op::Definition))?;
    let args = if terms.op(term) == Op::Definition {
        terms.binder(term).0
    } else {
        terms.args(term)
    };
    let info = terms.info(symbol);
    (info.generic && matches!(info.kind, SymbolKind::Declared | SymbolKind::Defined)).then(|| {
        (
            symbol,
            args.iter()
                .chain([&term])
                .map(|&part| terms.sort(part))
                .collect(),
        )
    })
}

#[derive(Default)]
struct Instances {
    /// The symbol for each polymorphic one at each signature, and the sorts that occur.
    symbols: IndexMap<(Symbol, Vec<Sort>), Symbol>,
    sorts: IndexSet<Sort>,
    /// Each polymorphic definition, and whether it is recursive.
    definitions: IndexMap<Symbol, (Term, bool)>,
    axioms: Vec<(Term, Vec<Sort>)>,
    asserted: IndexSet<(Term, Instantiation)>,
    output: Vec<Command>,
    levels: Levels<Mark>,
    global_declarations: bool,
}

/// How many of each thing [`Instances`] had.
#[derive(Clone, Copy, Default)]
struct Mark {
    symbols: usize,
    sorts: usize,
    axioms: usize,
    asserted: usize,
}

impl Instances {
    fn define(&mut self, terms: &Terms, definition: Term, is_recursive: bool) {
        self.definitions
            .insert(terms.defined(definition), (definition, is_recursive));
    }

    /// An instance lives as long as the declarations around it.
    fn follow_scopes(&mut self, terms: &Terms, command: Command) {
        self.global_declarations =
            global_declarations(terms, command).unwrap_or(self.global_declarations);
        let present = Mark {
            symbols: self.symbols.len(),
            sorts: self.sorts.len(),
            axioms: self.axioms.len(),
            asserted: self.asserted.len(),
        };
        // The outermost declarations outlive `reset-assertions`.
        let outermost = match command {
            Command::ResetAssertions => {
                Some(self.levels.pop(self.levels.depth()).unwrap_or(present))
            }
            _ => None,
        };
        let Some(mark) = self.levels.follow(command, present) else {
            return;
        };
        let declarations = if self.global_declarations {
            present
        } else {
            outermost.unwrap_or(mark)
        };
        self.symbols.truncate(declarations.symbols);
        self.sorts.truncate(declarations.sorts);
        self.axioms.truncate(mark.axioms);
        self.asserted.truncate(mark.asserted);
    }

    /// Adds the instance of `command`, after the definitions that it needs.
    fn emit(
        &mut self,
        terms: &mut Terms,
        mut command: Command,
        values: &[(Sort, Sort)],
    ) -> Result<()> {
        let first = self.symbols.len();
        let mut defined = Vec::new();
        if let Some(root) = command.root_mut() {
            *root = self.specialize(terms, *root, values);
        }
        for next in first..=first + MAX_DEFINITIONS {
            let Some(((symbol, signature), _)) = self.symbols.get_index(next) else {
                break;
            };
            let Some(&(definition, is_recursive)) = self.definitions.get(symbol) else {
                continue;
            };
            let mut values = Instantiation::new();
            let symbol = *symbol;
            let general = terms
                .params(symbol)
                .iter()
                .chain([&terms.info(symbol).sort]);
            for (&pattern, &sort) in general.zip(signature) {
                terms.sorts.unify(pattern, sort, &mut values);
            }
            if next == first + MAX_DEFINITIONS
                || !signature
                    .iter()
                    .all(|&sort| terms.sorts.check_limits(sort).is_ok())
                || parameters(terms, definition).len() > values.len()
            {
                return Err(Error::limit(format!(
                    "`{}` does not have finitely many instances",
                    terms.name(symbol)
                )));
            }
            defined.push((
                symbol,
                self.specialize(terms, definition, &values),
                is_recursive,
            ));
        }
        defined.sort_by_key(|&(symbol, ..)| symbol);
        let group: Vec<_> = defined
            .iter()
            .map(|&(_, definition, _)| definition)
            .collect();
        if defined.iter().any(|&(.., is_recursive)| is_recursive) {
            self.output.push(Command::DefineRec(terms.list(&group)));
        } else {
            self.output.extend(group.into_iter().map(Command::Define));
        }
        self.output.push(command);
        Ok(())
    }

    fn specialize(&mut self, terms: &mut Terms, root: Term, values: &[(Sort, Sort)]) -> Term {
        Rewriter::default().map(
            terms,
            root,
            |_, _| true,
            |terms, term, args| {
                let mut head = terms.head(term);
                let sort = terms.sorts.instantiate(terms.sort(term), values);
                self.sorts.insert(sort);
                if head.op == Op::Variable && !values.is_empty() {
                    return terms.named_variable(terms.info(head.symbol()).name, sort);
                }
                if let Some((symbol, mut signature)) = occurrence(terms, term) {
                    for part in signature.iter_mut() {
                        *part = terms.sorts.instantiate(*part, values);
                    }
                    let instance = self
                        .symbols
                        .entry((symbol, signature.clone()))
                        .or_insert_with(|| {
                            let stem = terms.name(symbol).to_owned();
                            let name = terms.fresh_name(&stem);
                            terms.new_symbol(
                                name,
                                terms.info(symbol).kind,
                                &signature[..signature.len() - 1],
                                sort,
                            )
                        });
                    head.data = Head::from(*instance).data;
                }
                terms.intern(head, sort, args)
            },
        )
    }

    fn instantiate_axioms(&mut self, terms: &mut Terms, rounds: usize, limit: usize) -> Result<()> {
        for _ in 0..rounds {
            for (axiom, parameters) in self.axioms.clone() {
                for values in self.candidates(terms, axiom, &parameters, limit) {
                    if self.asserted.insert((axiom, values.clone())) {
                        self.emit(terms, Command::assert(axiom), &values)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Each parameter takes the values that make a symbol of `axiom` one that occurs. Without any,
    /// it takes each sort that occurs.
    fn candidates(
        &self,
        terms: &Terms,
        axiom: Term,
        parameters: &[Sort],
        limit: usize,
    ) -> Vec<Instantiation> {
        let mut matched = IndexSet::new();
        for (symbol, patterns) in Walk::default()
            .reach(terms, axiom)
            .iter()
            .filter_map(|&term| occurrence(terms, term))
        {
            for (_, signature) in self.symbols.keys().filter(|(known, _)| *known == symbol) {
                let mut values = Instantiation::new();
                if patterns
                    .iter()
                    .zip(signature)
                    .all(|(&pattern, &sort)| terms.sorts.unify(pattern, sort, &mut values))
                {
                    matched.extend(
                        values
                            .into_iter()
                            .filter(|&(_, sort)| terms.sorts.is_small(sort)),
                    );
                }
            }
        }
        parameters
            .iter()
            .fold(vec![Instantiation::new()], |partial, &parameter| {
                let mut sorts: IndexSet<_> = matched
                    .iter()
                    .filter(|(known, _)| *known == parameter)
                    .map(|&(_, sort)| sort)
                    .collect();
                if sorts.is_empty() {
                    sorts.extend(
                        [Sort::BOOL].into_iter().chain(
                            self.sorts
                                .iter()
                                .copied()
                                .filter(|&sort| terms.sorts.is_small(sort)),
                        ),
                    );
                }
                partial
                    .iter()
                    .flat_map(|values| {
                        sorts
                            .iter()
                            .map(move |&sort| [&values[..], &[(parameter, sort)]].concat())
                    })
                    .take(limit)
                    .collect()
            })
    }
}
