//! What SAT, QBF and ASP solvers print.

use crate::script::Answer;

#[derive(Debug)]
pub struct Outcome {
    pub answer: Answer,
    /// The numbers of the variables that are true, if the solver gave an assignment.
    pub true_variables: Option<Vec<usize>>,
}

impl Outcome {
    /// `None` if `text` is not the output of such a solver.
    pub fn parse(text: &str) -> Option<Self> {
        let (mut answer, mut values, mut atoms_follow) = (None, None::<Vec<usize>>, false);
        let positive = |words: &[&str]| {
            words.iter().filter_map(|word| word.parse::<usize>().ok()).filter(|&number| number > 0).collect::<Vec<_>>()
        };
        let lines: Vec<Vec<_>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
        for (at, words) in lines.iter().enumerate() {
            let before_verdict = lines.get(at + 1).is_some_and(|next| next[..] == ["SATISFIABLE"])
                && values.is_none()
                && words.iter().all(|word| word.starts_with(char::is_lowercase));
            match words[..] {
                // clingo gives its atoms on the line after `Answer:` or, when quiet, just before the verdict.
                _ if std::mem::take(&mut atoms_follow) || before_verdict => {
                    values = Some(words.iter().filter_map(|atom| atom.strip_prefix('v')?.parse().ok()).collect())
                }
                ["Answer:", ..] => atoms_follow = true,
                ["s", "SATISFIABLE"] | ["s", "cnf", "1", ..] | ["SATISFIABLE" | "SAT"] | ["r", "SAT"] => {
                    answer = Some(Answer::Sat)
                }
                ["s", "UNSATISFIABLE"] | ["s", "cnf", "0", ..] | ["UNSATISFIABLE" | "UNSAT"] | ["r", "UNSAT"] => {
                    answer = Some(Answer::Unsat)
                }
                ["s" | "c", "UNKNOWN"] | ["s", "cnf", "-1", ..] | ["UNKNOWN" | "INDET"] => {
                    answer = Some(Answer::Unknown)
                }
                ["v" | "V", ref literals @ ..] => values.get_or_insert_default().extend(positive(literals)),
                [.., "0"] if words.iter().all(|word| word.parse::<i64>().is_ok()) => {
                    values.get_or_insert_default().extend(positive(words))
                }
                _ => {}
            }
        }
        // QDIMACS output may leave out every variable whose value does not matter.
        let is_partial = lines.iter().any(|words| words.starts_with(&["s", "cnf", "1"]));
        let is_cut =
            lines.iter().rfind(|words| words.first() == Some(&"v")).is_some_and(|last| last.last() != Some(&"0"));
        Some(Self {
            answer: answer.or(values.as_ref().map(|_| Answer::Sat))?,
            true_variables: values.filter(|_| !is_cut).or(is_partial.then(Vec::new)),
        })
    }
}
