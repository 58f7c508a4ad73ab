//! DIMACS and QDIMACS.

use std::io::Write;

use rustc_hash::FxHashSet;

use super::circuit::Literal;
use super::cnf::Cnf;
use super::problem::{Block, Problem, refusal};
use super::{Builder, numbers};
use crate::error::{Error, Result, abridged};
use crate::format::{Format, Style, text_of};
use crate::limits;
use crate::script::Script;
use crate::term::{Op, Term, Terms};

pub fn write(mut problem: Problem, terms: &Terms, format: Format, style: &Style, out: &mut Vec<u8>) -> Result<()> {
    let mut cnf = Cnf::of(&problem.circuit, false);
    if let Some(block) = problem.prefix.iter().find(|block| block.is_universal && format == Format::Dimacs) {
        let variable = terms.excerpt(problem.circuit.inputs[block.inputs[0] as usize - 1]);
        return Err(refusal(
            format,
            format!("{variable} is universally quantified"),
            "write qdimacs, or use `-p abstract`",
        ));
    }
    problem.comments.iter().for_each(|comment| _ = writeln!(out, "c {comment}"));
    problem.legend(terms).for_each(|(number, name)| _ = writeln!(out, "c var {number} {name}"));
    if format == Format::Qdimacs {
        avoid_empty_clauses(&mut cnf);
    } else if style.keeps_models {
        // Before the header, since some solvers take no comment after it.
        line(out, "c p show ", problem.shown(terms));
    }
    _ = writeln!(out, "p cnf {} {}", cnf.variables, cnf.clause_count);
    if format == Format::Qdimacs {
        let gates = problem.circuit.inputs.len() as Literal + 1..=cnf.variables as Literal;
        match problem.prefix.last_mut().filter(|innermost| !innermost.is_universal) {
            Some(innermost) => innermost.inputs.extend(gates),
            None => problem
                .prefix
                .extend((!gates.is_empty()).then(|| Block { is_universal: false, inputs: gates.collect() })),
        }
        problem
            .prefix
            .iter()
            .for_each(|block| line(out, if block.is_universal { "a " } else { "e " }, block.inputs.iter().copied()));
    }
    out.reserve(8 * cnf.literals.len());
    for &literal in &cnf.literals {
        out.extend_from_slice(itoa::Buffer::new().format(literal).as_bytes());
        out.push(if literal == 0 { b'\n' } else { b' ' });
    }
    Ok(())
}

fn line(out: &mut Vec<u8>, start: &str, literals: impl Iterator<Item = Literal>) {
    out.extend_from_slice(start.as_bytes());
    numbers(out, literals.chain([0]), " ");
    out.push(b'\n');
}

/// QDIMACS allows neither an empty clause nor an empty matrix.
fn avoid_empty_clauses(cnf: &mut Cnf) {
    let (spare, mut literals) = (cnf.variables as Literal + 1, Vec::new());
    if cnf.clause_count > 0 && cnf.clauses().all(|clause| !clause.is_empty()) {
        return;
    }
    cnf.clauses().for_each(|clause| {
        literals.extend(clause.iter().copied().chain(clause.is_empty().then_some(-spare)).chain([0]))
    });
    literals.extend([spare, 0]);
    *cnf = Cnf { variables: cnf.variables + 1, clause_count: cnf.clause_count + 1, literals };
}

/// What a DIMACS text says.
#[derive(Default)]
struct Parsed {
    /// The counts of variables and clauses in the header, and its place.
    header: Option<(u64, u64, std::ops::Range<usize>)>,
    prefix: Vec<Block>,
    cnf: Cnf,
}

struct Words<'a> {
    bytes: &'a [u8],
    start: usize,
    end: usize,
}

impl<'a> Words<'a> {
    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.start = self.end + self.bytes[self.end..].iter().position(|&byte| byte > b' ')?;
        self.end = self.bytes[self.start..]
            .iter()
            .position(|&byte| byte <= b' ')
            .map_or(self.bytes.len(), |len| self.start + len);
        Some(&self.bytes[self.start..self.end])
    }

    fn rest_of_line(&mut self) -> &'a [u8] {
        let start = self.end;
        self.end = memchr::memchr(b'\n', &self.bytes[start..]).map_or(self.bytes.len(), |len| start + len);
        &self.bytes[start..self.end]
    }

    fn error(&self, expected: &str) -> Error {
        Error::input(
            "syntax",
            format!("expected {expected}, found `{}`", abridged(&text_of(&self.bytes[self.start..self.end]))),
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
        let digits = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return Err(self.error("a literal"));
        }
        let variable = self.checked_variable(
            digits.iter().fold(0_u64, |value, digit| value.saturating_mul(10).saturating_add((digit - b'0').into())),
        )?;
        Ok(if word[0] == b'-' { -variable } else { variable })
    }
}

fn parse(bytes: &[u8]) -> Result<Parsed> {
    let (mut words, mut parsed) = (Words { bytes, start: 0, end: 0 }, Parsed::default());
    // The quantified variables, and whether a quantifier's line is open.
    let (mut quantified, mut in_prefix) = (FxHashSet::default(), false);
    while let Some(word) = words.next() {
        match word {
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
                let (variables, clauses) = counts.ok_or_else(|| words.error("`p cnf VARIABLES CLAUSES`"))?;
                words.checked_variable(variables)?;
                parsed.header = Some((variables, clauses, words.start..words.end));
            }
            b"a" | b"e" if parsed.cnf.literals.is_empty() => {
                parsed.prefix.push(Block { is_universal: word == b"a", inputs: Vec::new() });
                in_prefix = true;
            }
            _ => {
                let literal = words.literal(word)?;
                parsed.cnf.variables = parsed.cnf.variables.max(literal.unsigned_abs() as usize);
                match parsed.prefix.last_mut().filter(|_| in_prefix) {
                    Some(_) if literal == 0 => in_prefix = false,
                    Some(block) if literal > 0 && quantified.insert(literal) => block.inputs.push(literal),
                    Some(_) => return Err(words.error("a variable that is not quantified yet")),
                    None => {
                        parsed.cnf.literals.push(literal);
                        parsed.cnf.clause_count += usize::from(literal == 0);
                    }
                }
            }
        }
    }
    // The last clause may lack its 0.
    parsed.cnf.clause_count += usize::from(parsed.cnf.literals.last().is_some_and(|&last| last != 0));
    Ok(parsed)
}

pub fn read(bytes: &[u8]) -> Result<(Script, Vec<Error>)> {
    let Parsed { header, mut prefix, cnf } = parse(bytes)?;
    let (declared, clauses, place) = header.clone().unwrap_or((0, 0, 0..0));
    let complaint = match header {
        None if cnf.clause_count == 0 => {
            return Err(Error::input("syntax", "expected `p cnf`, found neither a header nor a clause").at(0..0));
        }
        None => Some("there is no `p cnf` line".into()),
        Some(_) if clauses != cnf.clause_count as u64 || declared < cnf.variables as u64 => Some(format!(
            "the header says {declared} variables and {clauses} clauses; the file has {} and {}",
            cnf.variables, cnf.clause_count
        )),
        Some(_) => None,
    };
    // The outermost existential variables are as good as free.
    prefix.retain(|block| !block.inputs.is_empty());
    let prefix = &prefix[prefix.iter().take_while(|block| !block.is_universal).count()..];
    let mut is_bound = vec![false; cnf.variables.max(declared as usize) + 1];
    prefix.iter().flat_map(|block| &block.inputs).for_each(|&variable| is_bound[variable as usize] = true);
    let mut builder = Builder::new(!prefix.is_empty());
    let mut variables = vec![Term::TRUE];
    variables.extend((1..is_bound.len()).map(|number| builder.variable(&format!("v{number}"), is_bound[number])));
    let (terms, mut literals) = (&mut builder.script.terms, Vec::new());
    let clauses = cnf.clauses().map(|clause| {
        literals.clear();
        literals.extend(
            clause.iter().map(|&literal| terms.signed(variables[literal.unsigned_abs() as usize], literal > 0)),
        );
        terms.junction(Op::Or, &literals)
    });
    let clauses: Vec<_> = clauses.collect();
    let bound = |block: &Block| block.inputs.iter().map(|&number| variables[number as usize]).collect();
    let script = builder.finish(prefix.iter().map(|block| (block.is_universal, bound(block))).collect(), &clauses);
    Ok((script, complaint.into_iter().map(|complaint| Error::warning("header", complaint).at(place.clone())).collect()))
}
