//! QCIR-G14.

use std::io::Write;

use indexmap::{IndexMap, IndexSet};
use pest::Parser;
use pest::iterators::Pair;
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::Literal;
use super::problem::Problem;
use super::{Builder, Quantified};
use crate::error::{Error, Result, abridged};
use crate::format::{Source, Style, grammar, text_of};
use crate::script::{Command, Script};
use crate::term::{Op, Substituter, Term, Terms, Walk, on_demand};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/qcir.pest"]
struct Grammar;

/// Writes the prenex form with `and` and `or` gates, which every solver reads.
pub fn write(problem: &Problem, terms: &Terms, style: &Style, out: &mut Vec<u8>) {
    let (circuit, output) = problem.circuit.with_only_and();
    let inputs = circuit.inputs.len();
    // A gate's number in the output, negative if it is written as the `or` that it is the complement of.
    let mut numbers: Vec<Literal> = (0..=circuit.len() as Literal)
        .map(|number| if number as usize <= inputs { number } else { 0 })
        .collect();
    let mut gates = Vec::new();
    let mut flat = Vec::new();
    let mut count = inputs as Literal;
    let name = |out: &mut Vec<u8>, literal: Literal| {
        let sign = if literal < 0 { "-" } else { "" };
        let kind = if style.cleansed {
            ""
        } else if literal.unsigned_abs() as usize <= inputs {
            "v"
        } else {
            "g"
        };
        _ = write!(out, "{sign}{kind}{}", literal.abs());
    };
    let list = |out: &mut Vec<u8>, start: &str, literals: &[Literal]| {
        out.extend_from_slice(start.as_bytes());
        for (position, &literal) in literals.iter().enumerate() {
            if position > 0 {
                out.extend_from_slice(b", ");
            }
            name(out, literal);
        }
        out.extend_from_slice(b")\n");
    };
    on_demand(output, |literal, needs| {
        if numbers[literal.unsigned_abs() as usize] != 0 {
            return;
        }
        circuit.conjuncts(literal, &mut flat);
        let waiting = needs.len();
        let sign = literal.signum();
        for operand in &flat {
            if numbers[operand.unsigned_abs() as usize] == 0 {
                needs.push(sign * operand);
            }
        }
        if needs.len() > waiting {
            return;
        }
        count += 1;
        numbers[literal.unsigned_abs() as usize] = sign * count;
        for operand in &mut flat {
            *operand = sign * operand.signum() * numbers[operand.unsigned_abs() as usize];
        }
        name(&mut gates, count);
        list(
            &mut gates,
            if sign > 0 { " = and(" } else { " = or(" },
            &flat,
        );
    });
    let mut output = output.signum() * numbers[output.unsigned_abs() as usize];
    // Some solvers want the output to be a gate.
    if output <= inputs as Literal {
        count += 1;
        name(&mut gates, count);
        list(&mut gates, " = and(", &[output]);
        output = count;
    }
    _ = writeln!(
        out,
        "#QCIR-G14{}",
        if style.cleansed {
            format!(" {count}")
        } else {
            String::new()
        }
    );
    for comment in &problem.comments {
        _ = writeln!(out, "# {comment}");
    }
    for (number, name) in problem.legend(terms) {
        _ = writeln!(out, "# var {number} {name}");
    }
    for block in &problem.prefix {
        list(
            out,
            if block.is_universal {
                "forall("
            } else {
                "exists("
            },
            &block.inputs,
        );
    }
    list(out, "output(", &[output]);
    out.extend(gates);
}

type Node<'a> = Pair<'a, Rule>;

fn error(node: &Node, problem: &str) -> Error {
    Error::input("qcir", format!("`{}` {problem}", abridged(node.as_str())))
        .at(node.as_span().start()..node.as_span().end())
}

struct PrefixLine<'a> {
    is_universal: bool,
    names: Vec<Node<'a>>,
}

/// The statements of a file, sorted by kind.
#[derive(Default)]
struct Statements<'a> {
    prefix: Vec<PrefixLine<'a>>,
    output: Option<Node<'a>>,
    /// The statement of each gate, by the gate's name.
    gates: IndexMap<&'a str, Vec<Node<'a>>>,
    /// The variables that quantifier gates bind.
    inner: IndexSet<&'a str>,
}

fn statements(text: &str) -> Result<Statements<'_>> {
    let describe = |rule| match rule {
        Rule::name | Rule::names => "a name",
        Rule::literal => "a literal",
        Rule::EOI | Rule::prefix | Rule::output | Rule::gate | Rule::file | Rule::free => {
            "a statement"
        }
        _ => "the kind of a gate",
    };
    let mut all = Statements::default();
    for statement in Grammar::parse(Rule::file, text)
        .map_err(|error| grammar::syntax_error(&error, text, describe))?
    {
        let parts: Vec<_> = statement.clone().into_inner().collect();
        match statement.as_rule() {
            Rule::prefix => {
                let is_universal = parts[0].as_rule() == Rule::forall;
                all.prefix.push(PrefixLine {
                    is_universal,
                    names: parts[1].clone().into_inner().collect(),
                });
            }
            Rule::output if all.output.is_some() => {
                return Err(error(&statement, "is a second output"));
            }
            Rule::output => all.output = Some(parts[0].clone()),
            Rule::gate => {
                for names in parts.iter().filter(|part| part.as_rule() == Rule::names) {
                    all.inner
                        .extend(names.clone().into_inner().map(|name| name.as_str()));
                }
                if let Some(earlier) = all.gates.insert(parts[0].as_str(), parts) {
                    return Err(error(&earlier[0], "is defined again later"));
                }
            }
            _ => {}
        }
    }
    Ok(all)
}

pub fn read(source: &Source) -> Result<Script> {
    let text = text_of(&source.bytes);
    // An error's position refers to the decoded text.
    from_text(&text).map_err(|error| error.locate(&source.name, text.as_bytes()))
}

fn from_text(text: &str) -> Result<Script> {
    let Statements {
        prefix,
        output,
        gates,
        inner,
    } = statements(text)?;
    let output = output.ok_or_else(|| Error::input("qcir", "there is no output(...)").at(0..0))?;
    let mut builder =
        Builder::new(prefix.iter().any(|line| line.is_universal) || !inner.is_empty());
    let mut known = FxHashMap::default();
    let mut blocks = Vec::new();
    let mut is_outermost = true;
    // Each free variable that a gate binds too has a constant, which takes its place at the end.
    let mut shadowed = Vec::new();
    let mut constants = Vec::new();
    let mut variable = |name: &str, is_bound| {
        // An SMT-LIB symbol cannot start with a digit.
        let prefix = if name.starts_with(|c: char| c.is_ascii_digit()) {
            "v"
        } else {
            ""
        };
        builder.variable(&format!("{prefix}{name}"), is_bound)
    };
    for PrefixLine {
        is_universal,
        names,
    } in &prefix
    {
        is_outermost &= !is_universal || names.is_empty();
        let mut bound = Vec::new();
        for name in names {
            let is_shadowed = is_outermost && inner.contains(name.as_str());
            if is_shadowed {
                constants.push(variable(name.as_str(), false));
            }
            let term = variable(name.as_str(), is_shadowed || !is_outermost);
            if is_shadowed {
                shadowed.push(term);
            }
            if known.insert(name.as_str(), term).is_some() || gates.contains_key(name.as_str()) {
                return Err(error(name, "is quantified twice, or is also a gate"));
            }
            if !is_outermost {
                bound.push(term);
            }
        }
        blocks.push(Quantified {
            is_universal: *is_universal,
            variables: bound,
        });
    }
    for &name in &inner {
        known.entry(name).or_insert_with(|| variable(name, true));
    }
    if let Some(gate) = inner.iter().find_map(|name| gates.get(name)) {
        return Err(error(&gate[0], "is both a gate and a variable"));
    }
    // A name that is neither quantified nor a gate is a free variable.
    for literal in gates
        .values()
        .flatten()
        .chain([&output])
        .filter(|part| part.as_rule() == Rule::literal)
    {
        let name = literal.as_str().trim_start_matches('-');
        if !gates.contains_key(name) {
            known.entry(name).or_insert_with(|| variable(name, false));
        }
    }
    let matrix = build(&mut builder.script.terms, &gates, &mut known, &output)?;
    blocks.insert(
        0,
        Quantified {
            is_universal: false,
            variables: shadowed,
        },
    );
    let mut script = builder.finish(blocks, &[matrix]);
    script.separate_binders(&mut Default::default())?;
    if !constants.is_empty() {
        for root in script.commands.iter_mut().filter_map(Command::root_mut) {
            *root = Substituter::default().instantiate(&mut script.terms, *root, &constants);
        }
    }
    if let Some(variable) = script
        .terms
        .escaped_variable(script.roots(), &mut Walk::default())
    {
        let message = format!(
            "{} is used outside the gate that quantifies it",
            script.terms.excerpt(variable)
        );
        return Err(Error::input("qcir", message).at(0..0));
    }
    Ok(script)
}

/// The term of `output`. Gates may come in any order.
fn build<'a>(
    terms: &mut Terms,
    gates: &IndexMap<&'a str, Vec<Node<'a>>>,
    known: &mut FxHashMap<&'a str, Term>,
    output: &Node<'a>,
) -> Result<Term> {
    let name_of = |literal: &Node<'a>| literal.as_str().trim_start_matches('-');
    let mut opened = FxHashSet::default();
    let mut failure = None;
    on_demand(name_of(output), |name, needs| {
        if failure.is_some() || known.contains_key(name) {
            return;
        }
        let Some(parts) = gates.get(name) else { return };
        let literals = || parts.iter().filter(|part| part.as_rule() == Rule::literal);
        if literals().any(|literal| !known.contains_key(name_of(literal))) {
            if opened.insert(name) {
                needs.extend(literals().map(name_of));
            } else {
                failure = Some(error(&parts[0], "depends on itself"));
            }
            return;
        }
        let args: Vec<_> = literals()
            .map(|literal| {
                terms.signed(known[name_of(literal)], !literal.as_str().starts_with('-'))
            })
            .collect();
        let term = match (parts[1].as_rule(), args.len()) {
            (Rule::and, _) => terms.and(&args),
            (Rule::or, _) => terms.or(&args),
            (Rule::xor, 2..) => terms.make(Op::Xor, &args),
            (Rule::ite, 3) => terms.make(Op::Ite, &args),
            (Rule::xor | Rule::ite, _) => {
                failure = Some(error(&parts[0], "has the wrong number of operands"));
                return;
            }
            (quantifier, _) => {
                let variables: IndexSet<_> = parts[2]
                    .clone()
                    .into_inner()
                    .map(|name| known[name.as_str()])
                    .collect();
                terms.quantify(
                    quantifier == Rule::forall,
                    &Vec::from_iter(variables),
                    args[0],
                )
            }
        };
        known.insert(name, term);
    });
    match failure {
        Some(error) => Err(error),
        None => Ok(terms.signed(known[name_of(output)], !output.as_str().starts_with('-'))),
    }
}
