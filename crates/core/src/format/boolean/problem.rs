//! A script as one prenex Boolean problem, or the reason why it is not one.

use super::circuit::{Circuit, Literal};
use super::counting;
use crate::error::{Error, Result};
use crate::format::{Format, Style};
use crate::script::{Command, OTHER_MEANINGS, Script};
use crate::term::{Op, Symbol, Table, Term, Terms};

/// Inputs under one quantifier.
pub struct Block {
    pub is_universal: bool,
    pub inputs: Vec<Literal>,
}

/// Where an input is quantified.
#[derive(Clone, Copy, Default)]
struct Binder {
    /// The depth of the input's quantifier, from 1 for the outermost. A free input has 0.
    depth: u32,
    is_universal: bool,
}

pub struct Problem {
    pub circuit: Circuit,
    /// The quantifier blocks, which alternate and are not empty. The free constants are in the first.
    pub prefix: Vec<Block>,
    /// The symbol of each input that is a free constant. These come first.
    pub constants: Vec<Symbol>,
    pub comments: Vec<String>,
    /// Whether counting the output's models gives the count that the input asks for.
    pub keeps_models: bool,
    /// The input's lines for model counters, with the new numbers. Empty unless the models are kept.
    pub counting: Vec<counting::Line>,
}

pub fn refusal(format: Format, why: String, hint: &str) -> Error {
    Error::input(
        "inexpressible",
        format!("cannot write {}: {why}", format.name()),
    )
    .with_hint(hint)
}

impl Problem {
    pub fn of(script: &Script, format: Format, style: &Style) -> Result<Self> {
        let terms = &script.terms;
        if script.changes_meanings() {
            return Err(refusal(
                format,
                OTHER_MEANINGS.into(),
                "only an SMT solver knows them",
            ));
        }
        let is_plain = |command: &Command| {
            !command.ends_block() || matches!(command, Command::CheckSat | Command::Exit)
        };
        if script.is_incremental()
            || !script.commands.iter().all(is_plain)
            || script
                .commands
                .iter()
                .any(|command| matches!(command, Command::DefineRec(_)))
        {
            return Err(refusal(
                format,
                "the script has scopes, several queries or recursive definitions".into(),
                "`smelt split` writes a script for each query",
            ));
        }
        let mut roots: Vec<_> = script.assertions().collect();
        let mut binders = Table::<Term, Binder>::default();
        let mut bound = Vec::new();
        for root in &mut roots {
            while terms.op(*root).is_quantifier() {
                let (variables, body) = terms.binder(*root);
                bound.push(variables);
                let binder = Binder {
                    depth: bound.len() as u32,
                    is_universal: terms.op(*root) == Op::Forall,
                };
                for &variable in variables {
                    binders.set(variable, binder);
                }
                *root = body;
            }
        }
        // Counting models, and answer sets, depend on the constants that no assertion uses.
        let lists_unused = style.keeps_prefix
            || format == Format::Dimacs
            || (format == Format::Asp && bound.is_empty());
        let mut theory_atom = None;
        let circuit = Circuit::of(terms, &roots, |atoms| {
            theory_atom = atoms
                .iter()
                .copied()
                .find(|&atom| terms.free_constant(atom).is_none() && binders.get(atom).depth == 0);
            if lists_unused {
                for &command in &script.commands {
                    if let Command::Declare(symbol) = command
                        && let Some(constant) = terms.boolean_constant(symbol)
                    {
                        atoms.push(constant);
                    }
                }
            }
            if style.keeps_prefix {
                for variables in &bound {
                    atoms.extend_from_slice(variables);
                }
            }
            atoms.sort_unstable_by_key(|&atom| (binders.get(atom).depth > 0, terms.symbol(atom)));
            atoms.dedup();
        });
        if let Some(atom) = theory_atom {
            return Err(refusal(
                format,
                format!("{} is not propositional", terms.excerpt(atom)),
                "`-p abstract` turns such atoms into variables; only `unsat` then carries back",
            ));
        }
        let constants: Vec<_> = circuit
            .inputs
            .iter()
            .map_while(|&input| terms.free_constant(input))
            .collect();
        let mut inputs: Vec<_> = (1..)
            .zip(&circuit.inputs)
            .map(|(number, &input)| (binders.get(input), number))
            .collect();
        inputs.sort_by_key(|(binder, _)| binder.depth);
        let mut prefix: Vec<Block> = Vec::new();
        for (Binder { is_universal, .. }, number) in inputs {
            match prefix.last_mut() {
                Some(block) if block.is_universal == is_universal => block.inputs.push(number),
                _ => prefix.push(Block {
                    is_universal,
                    inputs: vec![number],
                }),
            }
        }
        let mut problem = Self {
            prefix,
            circuit,
            constants,
            comments: Vec::new(),
            keeps_models: false,
            counting: Vec::new(),
        };
        if style.keeps_models {
            problem.carry_counting(terms, format);
        }
        problem.add_comments(script, style);
        Ok(problem)
    }

    /// Renumbers the lines for model counters. A projection or a weight is part of what is counted, so the models count
    /// as kept only if all lines can be kept.
    fn carry_counting(&mut self, terms: &Terms, format: Format) {
        if terms.counting.is_empty() {
            self.keeps_models = true;
            return;
        }
        if format != Format::Dimacs {
            return;
        }
        let mut numbers = Table::<Symbol, Literal>::default();
        for (number, &symbol) in (1..).zip(&self.constants) {
            numbers.set(symbol, number);
        }
        let number_of = |symbol| Some(numbers.get(symbol)).filter(|&number| number != 0);
        if let Some(lines) = terms
            .counting
            .iter()
            .map(|line| line.renamed(number_of))
            .collect()
        {
            self.counting = lines;
            self.keeps_models = true;
        }
    }

    fn add_comments(&mut self, script: &Script, style: &Style) {
        for command in &script.commands {
            if let Command::Comment(text) = *command {
                self.comments.push(one_line(script.text(text)));
            }
        }
        let mut notes: Vec<_> = style.notes.iter().map(|note| one_line(note)).collect();
        if self.keeps_models
            && let Some(guarantee) = notes.first_mut()
        {
            guarantee.push_str(", and the models are kept");
        }
        self.comments.append(&mut notes);
        if !self.keeps_models && script.is_counted() {
            self.comments.push(counting::LEFT_OUT.into());
        }
    }

    /// The numbers of the inputs that a model is projected on: the free constants that are not auxiliary.
    pub fn shown<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = Literal> + 'a {
        (1..)
            .zip(&self.constants)
            .filter(|(_, symbol)| !terms.info(**symbol).auxiliary)
            .map(|(number, _)| number)
    }

    /// For each input, its number and its name.
    pub fn legend<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = (usize, String)> + 'a {
        let names = self
            .circuit
            .inputs
            .iter()
            .filter_map(|&input| terms.symbol(input))
            .map(|symbol| terms.name(symbol));
        // A variable that was read from DIMACS, and has kept its number, needs no line.
        (1..)
            .zip(names)
            .filter(|(number, name)| {
                name.strip_prefix('v') != Some(itoa::Buffer::new().format(*number))
            })
            .map(|(number, name)| (number, one_line(name)))
    }
}

/// `text` with nothing that could end a comment.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
