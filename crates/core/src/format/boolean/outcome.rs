//! What SAT, QBF and ASP solvers print.

use crate::script::Answer;

#[derive(Debug)]
pub struct Outcome {
    pub answer: Answer,
    /// The variables that are true in the last assignment that the solver gave, if it gave any.
    pub true_variables: Option<Vec<usize>>,
}

impl Outcome {
    /// Reads the output of a SAT, QBF or ASP solver. Any other text gives `None`.
    pub fn parse(text: &str) -> Option<Self> {
        let lines: Vec<Vec<_>> = text
            .lines()
            .map(|line| line.split_whitespace().collect())
            .collect();
        let answers: Vec<_> = lines.iter().filter_map(|words| verdict(words)).collect();
        // A solver that lists all models may end with `UNSATISFIABLE`, to say that there are no more.
        let has_sat = answers.contains(&Answer::Sat);
        let answer = if has_sat {
            Some(Answer::Sat)
        } else {
            answers.last().copied()
        };
        let is_qdimacs = lines
            .iter()
            .any(|words| words.starts_with(&["s", "cnf", "1"]));
        let true_variables = if is_qdimacs {
            Some(outer_assignment(&lines))
        } else {
            last_assignment(&lines)
        };
        let has_values =
            true_variables.is_some() || lines.iter().any(|words| literals(words).is_some());
        let answer = answer.or(if has_values { Some(Answer::Sat) } else { None })?;
        Some(Self {
            answer,
            true_variables,
        })
    }
}

fn verdict(words: &[&str]) -> Option<Answer> {
    Some(match words {
        ["s", "SATISFIABLE"] | ["s", "cnf", "1", ..] | ["SATISFIABLE" | "SAT"] | ["r", "SAT"] => {
            Answer::Sat
        }
        ["s", "UNSATISFIABLE"]
        | ["s", "cnf", "0", ..]
        | ["UNSATISFIABLE" | "UNSAT"]
        | ["r", "UNSAT"] => Answer::Unsat,
        ["s" | "c", "UNKNOWN"] | ["s", "cnf", "-1", ..] | ["UNKNOWN" | "INDET"] => Answer::Unknown,
        // These words come from `yices-sat`, and from clingo in the competition's format.
        ["sat" | "ANSWER"] => Answer::Sat,
        ["unsat" | "INCONSISTENT"] => Answer::Unsat,
        ["unknown"] => Answer::Unknown,
        _ => return None,
    })
}

/// The literals on a line of an assignment, with the 0 that ends it. MiniSat writes no `v` before them.
fn literals<'a>(words: &'a [&'a str]) -> Option<&'a [&'a str]> {
    match words {
        ["v" | "V", literals @ ..] => Some(literals),
        [.., "0"] if words.iter().all(|word| word.parse::<i64>().is_ok()) => Some(words),
        _ => None,
    }
}

fn positive(literal: &&str) -> Option<usize> {
    literal.parse().ok().filter(|&number| number > 0)
}

/// The true variables in a QBF solver's output. QDIMACS ends each literal with a 0, and may leave out every variable
/// whose value does not matter.
fn outer_assignment(lines: &[Vec<&str>]) -> Vec<usize> {
    lines
        .iter()
        .filter_map(|words| literals(words))
        .flatten()
        .filter_map(positive)
        .collect()
}

/// The last assignment that is not cut short.
fn last_assignment(lines: &[Vec<&str>]) -> Option<Vec<usize>> {
    let mut last: Option<Vec<usize>> = None;
    let mut open = Vec::new();
    for (at, words) in lines.iter().enumerate() {
        // clingo gives its atoms on the line after `Answer:` or, when quiet, just before the verdict.
        let follows_heading = at > 0 && matches!(lines[at - 1][..], ["Answer:", ..] | ["ANSWER"]);
        let precedes_verdict = lines
            .get(at + 1)
            .is_some_and(|next| next[..] == ["SATISFIABLE"])
            && (last.is_none() || !words.is_empty())
            && words
                .iter()
                .all(|word| word.starts_with(char::is_lowercase));
        if follows_heading || precedes_verdict {
            last = Some(
                words
                    .iter()
                    .filter_map(|atom| atom.strip_prefix('v')?.trim_end_matches('.').parse().ok())
                    .collect(),
            );
        } else if let Some(literals) = literals(words) {
            open.extend(literals.iter().filter_map(positive));
            if words[0] == "V" {
                // A QBF solver spreads its one assignment over many lines.
                last.get_or_insert_default().append(&mut open);
            } else if literals.last() == Some(&"0") {
                last = Some(std::mem::take(&mut open));
            }
        }
    }
    last
}

#[cfg(test)]
mod tests {
    use super::*;

    fn true_variables(text: &str) -> Option<Vec<usize>> {
        Outcome::parse(text).unwrap().true_variables
    }

    #[test]
    fn several_assignments_are_not_mixed() {
        assert_eq!(
            true_variables("v 1 -2\nv 3 0\nc Answer: 2\nv -1 2\nv 3 0\ns SATISFIABLE"),
            Some(vec![2, 3])
        );
        assert_eq!(
            true_variables("Answer: 1\nv1 v3\nAnswer: 2\nv2\nSATISFIABLE"),
            Some(vec![2])
        );
        assert_eq!(
            true_variables("s cnf 1 3 1\nV 1 0\nV -2 0\nV 3 0"),
            Some(vec![1, 3])
        );
    }

    #[test]
    fn yices_sat_and_the_competition_format_of_clingo_are_read() {
        assert_eq!(true_variables("sat\n-1 2 0"), Some(vec![2]));
        assert_eq!(
            true_variables("% Answer: 1\nANSWER\nv1. v3.\n% Models : 1+"),
            Some(vec![1, 3])
        );
        for text in ["unsat", "% Solving...\nINCONSISTENT"] {
            assert_eq!(Outcome::parse(text).unwrap().answer, Answer::Unsat);
        }
    }

    #[test]
    fn an_assignment_that_is_cut_short_is_none() {
        assert_eq!(true_variables("s SATISFIABLE\nv 1 -2"), None);
        assert_eq!(
            true_variables("s SATISFIABLE\nv 1 -2 0\nv -1"),
            Some(vec![1])
        );
    }
}
