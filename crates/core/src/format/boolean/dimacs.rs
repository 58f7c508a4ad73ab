//! DIMACS and QDIMACS.

use std::io::Write;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::circuit::Literal;
use super::cnf::Cnf;
use super::counting::{self, Malformed};
use super::problem::{Block, Problem, refusal};
use super::{Builder, Quantified};
use crate::error::{Error, Result, abridged};
use crate::format::{Format, Style, text_of};
use crate::limits;
use crate::script::Script;
use crate::term::{Op, Term, Terms};

pub fn write(
    mut problem: Problem,
    terms: &Terms,
    format: Format,
    style: &Style,
    out: &mut Vec<u8>,
) -> Result<()> {
    let mut cnf = Cnf::of(&problem.circuit, false);
    if style.clean_clauses {
        cnf = cnf.cleaned();
    }
    if let Some(block) = problem
        .prefix
        .iter()
        .find(|block| block.is_universal && format == Format::Dimacs)
    {
        let variable = terms.excerpt(problem.circuit.inputs[block.inputs[0] as usize - 1]);
        return Err(refusal(
            format,
            format!("{variable} is universally quantified"),
            "write qdimacs, or use `-p abstract`",
        ));
    }
    for comment in &problem.comments {
        _ = writeln!(out, "c {comment}");
    }
    for (number, name) in problem.legend(terms) {
        _ = writeln!(out, "c var {number} {name}");
    }
    let mut after_header = Vec::new();
    if format == Format::Qdimacs {
        let ends_universal = problem
            .prefix
            .last()
            .is_some_and(|block| block.is_universal)
            && cnf.variables == problem.circuit.inputs.len();
        if ends_universal || cnf.clause_count == 0 || cnf.clauses().any(<[_]>::is_empty) {
            add_spare_variable(&mut cnf);
        }
        quantify_gates(&mut problem, &cnf);
        for block in &problem.prefix {
            write_line(
                &mut after_header,
                if block.is_universal { "a" } else { "e" },
                &block.inputs,
            );
        }
    } else if problem.keeps_models {
        // Comments go before the header, since some solvers take none after it.
        let shown: Vec<_> = problem.shown(terms).collect();
        counting::write(
            &problem.counting,
            &shown,
            cnf.variables,
            out,
            &mut after_header,
        );
    }
    _ = writeln!(out, "p cnf {} {}", cnf.variables, cnf.clause_count);
    out.append(&mut after_header);
    out.reserve(8 * cnf.literals.len());
    for &literal in &cnf.literals {
        out.extend_from_slice(itoa::Buffer::new().format(literal).as_bytes());
        out.push(if literal == 0 { b'\n' } else { b' ' });
    }
    Ok(())
}

/// Writes `keyword`, the literals and a 0.
pub(super) fn write_line(out: &mut Vec<u8>, keyword: &str, literals: &[Literal]) {
    out.extend_from_slice(keyword.as_bytes());
    for &literal in literals {
        out.push(b' ');
        out.extend_from_slice(itoa::Buffer::new().format(literal).as_bytes());
    }
    out.extend_from_slice(b" 0\n");
}

/// Quantifies the variables of gates. A gate depends on all inputs, so it belongs in an innermost existential block.
fn quantify_gates(problem: &mut Problem, cnf: &Cnf) {
    let gates = problem.circuit.inputs.len() as Literal + 1..=cnf.variables as Literal;
    match problem.prefix.last_mut() {
        Some(innermost) if !innermost.is_universal => innermost.inputs.extend(gates),
        _ if gates.is_empty() => {}
        _ => problem.prefix.push(Block {
            is_universal: false,
            inputs: gates.collect(),
        }),
    }
}

/// QDIMACS allows no empty clause, no empty matrix and no innermost universal block. A spare existential
/// variable that is true mends all three.
fn add_spare_variable(cnf: &mut Cnf) {
    let spare = cnf.variables as Literal + 1;
    let mut literals = Vec::new();
    for clause in cnf.clauses() {
        literals.extend_from_slice(clause);
        if clause.is_empty() {
            literals.push(-spare);
        }
        literals.push(0);
    }
    literals.extend([spare, 0]);
    *cnf = Cnf {
        variables: cnf.variables + 1,
        clause_count: cnf.clause_count + 1,
        literals,
    };
}

/// What a DIMACS text says.
#[derive(Default)]
struct Parsed {
    header: Option<Header>,
    prefix: Vec<Block>,
    cnf: Cnf,
    counting: Vec<counting::Line>,
    /// The largest variable that a line for counters names.
    last_counted: Literal,
    warnings: Vec<Error>,
}

struct Header {
    variables: u64,
    clauses: u64,
    place: Range<usize>,
}

struct Words<'a> {
    bytes: &'a [u8],
    start: usize,
    end: usize,
}

impl<'a> Words<'a> {
    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.start = self.end
            + self.bytes[self.end..]
                .iter()
                .position(|&byte| byte > b' ')?;
        self.end = self.bytes[self.start..]
            .iter()
            .position(|&byte| byte <= b' ')
            .map_or(self.bytes.len(), |len| self.start + len);
        Some(&self.bytes[self.start..self.end])
    }

    fn rest_of_line(&mut self) -> &'a [u8] {
        let start = self.end;
        self.end =
            memchr::memchr(b'\n', &self.bytes[start..]).map_or(self.bytes.len(), |len| start + len);
        &self.bytes[start..self.end]
    }

    fn error(&self, expected: &str) -> Error {
        Error::input(
            "syntax",
            format!(
                "expected {expected}, found `{}`",
                abridged(&text_of(&self.bytes[self.start..self.end]))
            ),
        )
        .at(self.start..self.end)
    }

    fn checked_variable(&self, number: u64) -> Result<Literal> {
        // A file cannot use more variables than it has bytes, so only gaps in the numbering are limited.
        let limit = (limits::UNUSED_VARIABLES + self.bytes.len() as u64).min(i32::MAX as u64 / 4);
        if number > limit {
            return Err(Error::limit(format!(
                "{number} is past the limit of {limit} variables for a file of this size"
            ))
            .at(self.start..self.end));
        }
        Ok(number as Literal)
    }

    #[inline]
    fn literal(&self, word: &[u8]) -> Result<Literal> {
        let digits = word
            .strip_prefix(b"-")
            .or(word.strip_prefix(b"+"))
            .unwrap_or(word);
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return Err(self.error("a literal"));
        }
        let variable = self.checked_variable(digits.iter().fold(0_u64, |value, digit| {
            value
                .saturating_mul(10)
                .saturating_add((digit - b'0').into())
        }))?;
        Ok(if word[0] == b'-' { -variable } else { variable })
    }
}

fn parse(bytes: &[u8]) -> Result<Parsed> {
    let mut words = Words {
        bytes,
        start: 0,
        end: 0,
    };
    let mut parsed = Parsed::default();
    // These track which variables are quantified, and whether a quantifier's line is open.
    let mut quantified = FxHashSet::default();
    let mut in_prefix = false;
    while let Some(word) = words.next() {
        match word {
            b"c" | b"w" => read_counting_line(&mut words, &mut parsed)?,
            [b'c', ..] => _ = words.rest_of_line(),
            b"%" => break,
            b"p" if parsed.header.is_none() && parsed.cnf.literals.is_empty() => {
                let fields = text_of(words.rest_of_line());
                let counts = match fields.split_whitespace().collect::<Vec<_>>()[..] {
                    ["cnf", variables, clauses] | ["cnf", variables, clauses, "c", ..] => {
                        variables.parse().ok().zip(clauses.parse().ok())
                    }
                    _ => None,
                };
                let (variables, clauses) =
                    counts.ok_or_else(|| words.error("`p cnf VARIABLES CLAUSES`"))?;
                words.checked_variable(variables)?;
                parsed.header = Some(Header {
                    variables,
                    clauses,
                    place: words.start..words.end,
                });
            }
            b"a" | b"e" if parsed.cnf.literals.is_empty() => {
                parsed.prefix.push(Block {
                    is_universal: word == b"a",
                    inputs: Vec::new(),
                });
                in_prefix = true;
            }
            _ => {
                let literal = words.literal(word)?;
                parsed.cnf.variables = parsed.cnf.variables.max(literal.unsigned_abs() as usize);
                match parsed.prefix.last_mut().filter(|_| in_prefix) {
                    Some(_) if literal == 0 => in_prefix = false,
                    Some(block) if literal > 0 && quantified.insert(literal) => {
                        block.inputs.push(literal)
                    }
                    Some(_) => return Err(words.error("a variable that is not quantified yet")),
                    None => {
                        parsed.cnf.literals.push(literal);
                        parsed.cnf.clause_count += usize::from(literal == 0);
                    }
                }
            }
        }
    }
    let has_open_clause = parsed.cnf.literals.last().is_some_and(|&last| last != 0);
    if has_open_clause {
        parsed.cnf.clause_count += 1;
    }
    if has_open_clause || in_prefix {
        // A truncated file is refused, since an answer for its clauses would pass for one to the whole problem.
        let found = parsed.cnf.clause_count as u64;
        if let Some(header) = parsed
            .header
            .as_ref()
            .filter(|header| found < header.clauses)
        {
            let message = format!(
                "the file is cut short: it ends inside clause {} of {}",
                found.max(1),
                header.clauses
            );
            return Err(Error::input("syntax", message).at(words.start..words.end));
        }
        let warning = Error::warning(
            "syntax",
            "the last line has no closing 0: the file may be cut short",
        );
        parsed.warnings.push(warning.at(words.start..words.end));
    }
    Ok(parsed)
}

/// Reads a comment or a weight, whose first word has been read.
fn read_counting_line(words: &mut Words<'_>, parsed: &mut Parsed) -> Result<()> {
    words.rest_of_line();
    let text = &words.bytes[words.start..words.end];
    match counting::parse(&text_of(text)) {
        Ok(lines) => {
            for line in &lines {
                line.renamed(|variable| {
                    parsed.last_counted = parsed.last_counted.max(variable);
                    Some(variable)
                });
            }
            words.checked_variable(parsed.last_counted as u64)?;
            parsed.counting.extend(lines);
        }
        Err(Malformed) if text.starts_with(b"w") => return Err(words.error("`w LITERAL WEIGHT`")),
        Err(Malformed) => {
            let warning = Error::warning(
                "syntax",
                "this line for model counters is ill-formed, and is left out",
            );
            parsed.warnings.push(warning.at(words.start..words.end));
        }
    }
    Ok(())
}

/// A warning if the header is absent or does not fit the rest.
fn check_header(parsed: &Parsed) -> Result<Option<Error>> {
    let Cnf {
        variables,
        clause_count,
        ..
    } = parsed.cnf;
    let Some(header) = &parsed.header else {
        if clause_count == 0 {
            return Err(Error::input(
                "syntax",
                "expected `p cnf`, found neither a header nor a clause",
            )
            .at(0..0));
        }
        return Ok(Some(
            Error::warning("header", "there is no `p cnf` line").at(0..0),
        ));
    };
    let variables = variables.max(parsed.last_counted as usize);
    if header.clauses == clause_count as u64 && header.variables >= variables as u64 {
        return Ok(None);
    }
    let complaint = format!(
        "the header says {} variables and {} clauses; the file has {variables} and {clause_count}",
        header.variables, header.clauses
    );
    Ok(Some(
        Error::warning("header", complaint).at(header.place.clone()),
    ))
}

pub fn read(bytes: &[u8]) -> Result<(Script, Vec<Error>)> {
    let parsed = parse(bytes)?;
    let complaint = check_header(&parsed)?;
    let Parsed {
        header,
        mut prefix,
        cnf,
        counting,
        last_counted,
        mut warnings,
    } = parsed;
    warnings.extend(complaint);

    // The outermost existential variables are as good as free.
    prefix.retain(|block| !block.inputs.is_empty());
    let prefix = &prefix[prefix
        .iter()
        .take_while(|block| !block.is_universal)
        .count()..];
    let declared = header.map_or(0, |header| header.variables as usize);
    let mut is_bound = vec![false; cnf.variables.max(declared).max(last_counted as usize) + 1];
    for &variable in prefix.iter().flat_map(|block| &block.inputs) {
        is_bound[variable as usize] = true;
    }

    let mut builder = Builder::new(!prefix.is_empty());
    // Variables count from 1.
    let mut variables = vec![Term::TRUE];
    variables.extend(
        (1..is_bound.len()).map(|number| builder.variable(&format!("v{number}"), is_bound[number])),
    );
    let terms = &mut builder.script.terms;
    for line in &counting {
        let by_symbol = line.renamed(|number| terms.symbol(variables[number as usize]));
        terms
            .counting
            .push(by_symbol.expect("each variable has a symbol"));
    }

    let mut clauses = Vec::with_capacity(cnf.clause_count);
    let mut literals = Vec::new();
    for clause in cnf.clauses() {
        literals.clear();
        for &literal in clause {
            literals.push(terms.signed(variables[literal.unsigned_abs() as usize], literal > 0));
        }
        clauses.push(terms.junction(Op::Or, &literals));
    }
    let quantified = |block: &Block| Quantified {
        is_universal: block.is_universal,
        variables: block
            .inputs
            .iter()
            .map(|&number| variables[number as usize])
            .collect(),
    };
    let script = builder.finish(prefix.iter().map(quantified).collect(), &clauses);
    Ok((script, warnings))
}
