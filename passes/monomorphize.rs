//! `monomorphize`: replaces sort parameters by the instances that occur.

use indexmap::{IndexMap, IndexSet};

use crate::error::{Error, Result};
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, Levels, Script, global_declarations};
use crate::term::{Head, Instantiation, Op, Rewriter, Sort, SortMeaning, Symbol, SymbolKind, Term, Terms, Walk};

/// Polymorphic recursion can ask for instances without end.
const MAX_DEFINITIONS: usize = 10_000;

pub struct Monomorphize;

impl Pass for Monomorphize {
    fn info(&self) -> PassInfo {
        PassInfo::new("monomorphize", "replace sort parameters by the instances that occur", Guarantee::Weaker)
            .option("rounds", 3, "how often instances may give rise to further instances")
            .option("instances", 200, "how many instances one assertion may get")
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context.script.is_polymorphic() {
            return Ok(());
        }
        let (frozen, Script { terms, commands }) = (context.frozen(), &mut *context.script);
        let (mut state, mut levels, mut has_axioms) = (Instances::default(), Levels::default(), false);
        let mut are_global = false;
        for command in std::mem::take(commands) {
            let parameters = command.root().map_or(Vec::new(), |root| parameters(terms, root));
            match command {
                Command::DeclareSort(sort) if matches!(terms.sort_info(sort).meaning, SortMeaning::Parameter) => {}
                Command::Declare(symbol) if terms.info(symbol).generic => {}
                Command::Define(root) | Command::DefineRec(root)
                    if command.introduces(terms).iter().any(|&symbol| terms.info(symbol).generic) =>
                {
                    let group = if terms.op(root) == Op::List { terms.args(root) } else { &[root] };
                    has_axioms |= terms.op(root) == Op::List;
                    state.definitions.extend(
                        group
                            .iter()
                            .map(|&definition| (terms.defined(definition), (definition, terms.op(root) == Op::List))),
                    );
                }
                Command::Assert { term, .. } if !parameters.is_empty() && frozen.open_assertion(command).is_some() => {
                    state.axioms.push((term, parameters))
                }
                _ if !parameters.is_empty() => {
                    return Err(Error::input(
                        "polymorphic",
                        "only an assertion without a name, or a definition, can be instantiated",
                    ));
                }
                _ => {
                    if command.is_query() {
                        has_axioms |= !state.axioms.is_empty();
                        state.instantiate_axioms(
                            terms,
                            context.options.count("rounds"),
                            context.options.count("instances"),
                        )?;
                    }
                    state.emit(terms, command, &[])?;
                }
            }
            are_global = global_declarations(terms, command).unwrap_or(are_global);
            let present = (state.symbols.len(), state.sorts.len(), state.axioms.len(), state.asserted.len());
            // An instance lives as long as the declarations around it: the outermost outlive `reset-assertions`.
            let outermost =
                (command == Command::ResetAssertions).then(|| levels.pop(levels.depth()).unwrap_or(present));
            if let Some(mark @ (_, _, axioms, asserted)) = levels.follow(command, present) {
                let (symbols, sorts, ..) =
                    if are_global && command != Command::Reset { present } else { outermost.unwrap_or(mark) };
                state.symbols.truncate(symbols);
                state.sorts.truncate(sorts);
                state.axioms.truncate(axioms);
                state.asserted.truncate(asserted);
            }
        }
        *commands = state.output;
        terms
            .sort_symbols
            .iter_mut()
            .filter(|info| matches!(info.meaning, SortMeaning::Parameter))
            .for_each(|info| info.meaning = SortMeaning::LocalParameter);
        // A polymorphic axiom stands for infinitely many instances, so some are always cut off.
        context.guarantee = if has_axioms { Guarantee::Weaker } else { Guarantee::Equisatisfiable };
        Ok(())
    }
}

fn parameters(terms: &Terms, root: Term) -> Vec<Sort> {
    let sorts: IndexSet<_> = Walk::default().reach(terms, root).iter().map(|&term| terms.sort(term)).collect();
    terms.sorts.parameters(&Vec::from_iter(sorts))
}

/// The polymorphic user symbol that `term` applies, with the sorts of its arguments and its result.
fn occurrence(terms: &Terms, term: Term) -> Option<(Symbol, Vec<Sort>)> {
    let symbol = terms.symbol(term).filter(|_| matches!(terms.op(term), Op::Apply | Op::Definition))?;
    let args = if terms.op(term) == Op::Definition { terms.binder(term).0 } else { terms.args(term) };
    let info = terms.info(symbol);
    (info.generic && matches!(info.kind, SymbolKind::Declared | SymbolKind::Defined))
        .then(|| (symbol, args.iter().chain([&term]).map(|&part| terms.sort(part)).collect()))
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
}

impl Instances {
    /// Adds the instance of `command`, after the definitions that it needs.
    fn emit(&mut self, terms: &mut Terms, mut command: Command, values: &[(Sort, Sort)]) -> Result<()> {
        let (first, mut defined) = (self.symbols.len(), Vec::new());
        if let Some(root) = command.root_mut() {
            *root = self.specialize(terms, *root, values);
        }
        for next in first..=first + MAX_DEFINITIONS {
            let Some(((symbol, signature), _)) = self.symbols.get_index(next) else { break };
            let Some(&(definition, is_recursive)) = self.definitions.get(symbol) else { continue };
            let (mut values, symbol) = (Instantiation::new(), *symbol);
            let general = terms.params(symbol).iter().chain([&terms.info(symbol).sort]);
            general.zip(signature).for_each(|(&pattern, &sort)| _ = terms.sorts.unify(pattern, sort, &mut values));
            if next == first + MAX_DEFINITIONS
                || !signature.iter().all(|&sort| terms.sorts.check_limits(sort).is_ok())
                || parameters(terms, definition).len() > values.len()
            {
                return Err(Error::limit(format!("`{}` does not have finitely many instances", terms.name(symbol))));
            }
            defined.push((symbol, self.specialize(terms, definition, &values), is_recursive));
        }
        defined.sort_by_key(|&(symbol, ..)| symbol);
        let group: Vec<_> = defined.iter().map(|&(_, definition, _)| definition).collect();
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
                    return terms.named_variable(terms.info(Symbol(head.data)).name, sort);
                }
                if let Some((symbol, mut signature)) = occurrence(terms, term) {
                    signature.iter_mut().for_each(|part| *part = terms.sorts.instantiate(*part, values));
                    let instance = self.symbols.entry((symbol, signature.clone())).or_insert_with(|| {
                        let stem = terms.name(symbol).to_owned();
                        let name = terms.fresh_name(&stem);
                        terms.new_symbol(name, terms.info(symbol).kind, &signature[..signature.len() - 1], sort)
                    });
                    head = Head::new(head.op, instance.0);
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
    fn candidates(&self, terms: &Terms, axiom: Term, parameters: &[Sort], limit: usize) -> Vec<Instantiation> {
        let mut matched = IndexSet::new();
        for (symbol, patterns) in Walk::default().reach(terms, axiom).iter().filter_map(|&term| occurrence(terms, term))
        {
            for (_, signature) in self.symbols.keys().filter(|(known, _)| *known == symbol) {
                let mut values = Instantiation::new();
                if patterns.iter().zip(signature).all(|(&pattern, &sort)| terms.sorts.unify(pattern, sort, &mut values))
                {
                    matched.extend(values.into_iter().filter(|&(_, sort)| terms.sorts.is_small(sort)));
                }
            }
        }
        parameters.iter().fold(vec![Instantiation::new()], |partial, &parameter| {
            let mut sorts: IndexSet<_> =
                matched.iter().filter(|(known, _)| *known == parameter).map(|&(_, sort)| sort).collect();
            if sorts.is_empty() {
                sorts.extend(
                    [Sort::BOOL]
                        .into_iter()
                        .chain(self.sorts.iter().copied().filter(|&sort| terms.sorts.is_small(sort))),
                );
            }
            partial
                .iter()
                .flat_map(|values| sorts.iter().map(move |&sort| [&values[..], &[(parameter, sort)]].concat()))
                .take(limit)
                .collect()
        })
    }
}
