//! The lines of a CNF file that model counters read: projections, weights and the task.
//!
//! | line | from |
//! |---|---|
//! | `c t pwmc`, `c p show 1 2 0`, `c p weight -1 0.3 0` | the model counting competition |
//! | `c ind 1 2 0`, `c p optshow 1 0`, `c max 1 0`, `c MUST MULTIPLY BY 2` | samplers and their preprocessors |
//! | `w 1 0.3` | Cachet |
//! | `c weights 0.3 0.7 ...`, two for each variable in turn | miniC2D |

use std::io::Write;

use indexmap::IndexMap;

use super::circuit::Literal;
use super::dimacs::write_line;
use crate::script::{Command, Script};
use crate::term::CountingLine;

/// A line for model counters, with the variable numbers of one file.
pub type Line = CountingLine<Literal>;

const SHOW: &str = "c p show";
/// The older spelling of [`SHOW`].
const INDEPENDENT: &str = "c ind";
const WEIGHT: &str = "c p weight";
const CACHET_WEIGHT: &str = "w";
const WEIGHT_LIST: &str = "c weights";

/// The comment that stands in the place of lines that an output cannot have.
pub const LEFT_OUT: &str = "not for counting: the input's projection and weights are left out";

impl Script {
    /// Whether the script was read from a CNF with lines for a model counter, and still has them.
    #[doc(hidden)]
    pub fn is_counted(&self) -> bool {
        !self.terms.counting.is_empty()
    }

    /// Replaces the lines for model counters by a comment. They no longer apply once the script's models have changed.
    pub(crate) fn leave_out_counting(&mut self) {
        if self.is_counted() {
            self.terms.counting.clear();
            let comment = Command::Comment(self.terms.names.intern(LEFT_OUT));
            self.commands.insert(0, comment);
        }
    }
}

/// The error for a line that starts like one for model counters, and then breaks their syntax.
pub struct Malformed;

/// What a line that starts with `c` or `w` tells a counter. A plain comment tells it nothing.
pub fn parse(text: &str) -> Result<Vec<Line>, Malformed> {
    let words: Vec<_> = text.split_whitespace().collect();
    let line = match words[..] {
        [
            "c",
            "t",
            task @ ("mc" | "wmc" | "pmc" | "pwmc" | "wpmc" | "amc-complex"),
        ] => Some(Line::Task(task.into())),
        ["c", "MUST", "MULTIPLY", "BY", _, ..] => Some(Line::Verbatim(words.join(" "))),
        ["c", "p", "show", ref rest @ ..] => Some(set(SHOW, rest).ok_or(Malformed)?),
        ["c", "p", "optshow", ref rest @ ..] => Some(set("c p optshow", rest).ok_or(Malformed)?),
        ["c", "p", "weight", ref rest @ ..] => Some(weight(WEIGHT, rest).ok_or(Malformed)?),
        ["w", ref rest @ ..] => Some(weight(CACHET_WEIGHT, rest).ok_or(Malformed)?),
        // Prose can start with these words too.
        ["c", "ind", ref rest @ ..] if !rest.is_empty() => set(INDEPENDENT, rest),
        ["c", "max", ref rest @ ..] if rest.last() == Some(&"0") => set("c max", rest),
        ["c", "weights", ref rest @ ..] if rest.iter().all(|word| word.parse::<f64>().is_ok()) => {
            return Ok(weight_list(rest));
        }
        _ => None,
    };
    Ok(Vec::from_iter(line))
}

fn set(keyword: &'static str, words: &[&str]) -> Option<Line> {
    let mut variables = Vec::new();
    for word in words.strip_suffix(&["0"]).unwrap_or(words) {
        variables.push(word.parse().ok().filter(|&variable| variable > 0)?);
    }
    Some(Line::Set { keyword, variables })
}

fn weight(keyword: &'static str, words: &[&str]) -> Option<Line> {
    let (literal, rest) = words.split_first()?;
    let literal: Literal = literal.parse().ok()?;
    if literal == 0 || rest.is_empty() {
        return None;
    }
    Some(Line::Weight {
        keyword,
        variable: literal.checked_abs()?,
        is_positive: literal > 0,
        rest: rest.join(" "),
    })
}

fn weight_list(words: &[&str]) -> Vec<Line> {
    let mut lines = Vec::new();
    for (variable, pair) in (1..).zip(words.chunks_exact(2)) {
        lines.push(Line::Weight {
            keyword: WEIGHT_LIST,
            variable,
            is_positive: true,
            rest: pair.join(" "),
        });
    }
    lines
}

/// Writes `lines` for a CNF with this many `variables`. Those that are not `shown` were made by smelt.
///
/// Cachet's weights are no comments, so they go to `after_header`.
pub fn write(
    lines: &[Line],
    shown: &[Literal],
    variables: usize,
    comments: &mut Vec<u8>,
    after_header: &mut Vec<u8>,
) {
    let mut sets = IndexMap::<_, Vec<Literal>>::new();
    for line in lines {
        if let Line::Set { keyword, variables } = line {
            sets.entry(*keyword).or_default().extend(variables);
        }
    }
    let mut is_newly_projected = false;
    if !sets.contains_key(SHOW) {
        if let Some(independent) = sets.get(INDEPENDENT) {
            sets.insert(SHOW, independent.clone());
        } else if lines.is_empty() || shown.len() < variables {
            sets.insert(SHOW, shown.to_vec());
            is_newly_projected = true;
        }
    }

    let mut listed_weights = IndexMap::new();
    for line in lines {
        match line {
            Line::Task(task) if is_newly_projected && (task == "mc" || task == "wmc") => {
                _ = writeln!(comments, "c t p{task}");
            }
            Line::Task(task) => _ = writeln!(comments, "c t {task}"),
            Line::Verbatim(text) => _ = writeln!(comments, "{text}"),
            Line::Weight {
                keyword: WEIGHT_LIST,
                variable,
                rest,
                ..
            } => {
                listed_weights.insert(*variable, rest.as_str());
            }
            Line::Weight {
                keyword,
                variable,
                is_positive,
                rest,
            } => {
                let out = if *keyword == CACHET_WEIGHT {
                    &mut *after_header
                } else {
                    &mut *comments
                };
                let literal = if *is_positive { *variable } else { -variable };
                _ = writeln!(out, "{keyword} {literal} {rest}");
            }
            Line::Set { .. } => {}
        }
    }
    for (keyword, variables) in &sets {
        write_line(comments, keyword, variables);
    }

    // In the notations of Cachet and miniC2D, a variable that smelt has added must be given the neutral weight.
    let all = 1..=variables as Literal;
    if !listed_weights.is_empty() {
        let weights: Vec<_> = all
            .clone()
            .map(|variable| *listed_weights.get(&variable).unwrap_or(&"1 1"))
            .collect();
        _ = writeln!(comments, "{WEIGHT_LIST} {}", weights.join(" "));
    }
    if lines.iter().any(is_in_cachet_notation) {
        debug_assert!(shown.is_sorted());
        for variable in all.filter(|variable| shown.binary_search(variable).is_err()) {
            _ = writeln!(after_header, "{CACHET_WEIGHT} {variable} -1");
        }
    }
}

/// Cachet gives a variable with no line the weight 1/2. Later counters end the line with 0, and give it 1.
fn is_in_cachet_notation(line: &Line) -> bool {
    matches!(line, Line::Weight { keyword: CACHET_WEIGHT, rest, .. } if !rest.contains(' '))
}
