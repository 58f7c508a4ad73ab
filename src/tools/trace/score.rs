//! The scores of traces, and the ranking of solvers by them.

use indexmap::IndexMap;

use crate::script::Answer;
use crate::tools::record::{End, Record};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    /// The score of 2011: correct answers, and the time that they took.
    pub answers: usize,
    pub seconds: f64,
    /// The score proposed for 2012, in which each of a trace's N queries counts 1/N.
    pub weighted: f64,
}

impl Score {
    /// A wrong answer cancels the whole trace.
    pub fn of(record: &Record) -> Self {
        let mut score = Self::default();
        if record.end == End::Wrong {
            return score;
        }
        for reply in record
            .replies
            .iter()
            .filter(|reply| reply.answer != Answer::Unknown)
        {
            score.answers += 1;
            score.seconds += reply.seconds;
        }
        score.weighted = score.answers as f64 / record.queries.max(1) as f64;
        score
    }
}

/// The total of each solver, best first: by answers, or by the weighted score, and then by time.
pub fn ranking<'a>(
    records: impl IntoIterator<Item = &'a Record>,
    weighted: bool,
) -> Vec<(&'a str, Score)> {
    let mut totals = IndexMap::<&str, Score>::new();
    for record in records {
        let total = totals.entry(&record.job.solver).or_default();
        let score = Score::of(record);
        total.answers += score.answers;
        total.seconds += score.seconds;
        total.weighted += score.weighted;
    }
    // Rounding keeps sums of the same fractions equal.
    let points = |score: &Score| {
        if weighted {
            (score.weighted * 1e9).round()
        } else {
            score.answers as f64
        }
    };
    totals
        .sorted_by(|_, a, _, b| {
            points(b)
                .total_cmp(&points(a))
                .then(a.seconds.total_cmp(&b.seconds))
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::solver::Limits;

    /// A run with correct answers after these times, and then perhaps a wrong one.
    fn run(solver: &str, queries: usize, times: &[u64], then_lies: bool) -> Record {
        let mut record = Record::new("", &solver.parse().unwrap(), Limits::default(), queries);
        let mut elapsed = Duration::ZERO;
        for &time in times {
            elapsed += Duration::from_secs(time);
            record.answered(Answer::Sat, Answer::Sat, elapsed);
        }
        if then_lies {
            record.answered(Answer::Unsat, Answer::Sat, elapsed + Duration::from_secs(1));
        }
        record
    }

    /// The paper prints (7, 82) for S1, but its parts (5, 80) and (2, 4) make (7, 84).
    #[test]
    fn example_1_of_the_paper() {
        let records = [
            run("S1", 5, &[10, 10, 10, 10, 40], false),
            run("S1", 3, &[2, 2], false),
            run("S2", 5, &[10; 4], false),
            run("S2", 3, &[5; 3], false),
            run("S3", 5, &[2; 4], true),
            run("S3", 3, &[1; 3], false),
        ];
        let totals: Vec<_> = ranking(&records, false)
            .into_iter()
            .map(|(solver, score)| (solver, score.answers, score.seconds))
            .collect();
        assert_eq!(totals, [("S2", 7, 55.0), ("S1", 7, 84.0), ("S3", 3, 3.0)]);
        let weighted: Vec<_> = ranking(&records, true)
            .into_iter()
            .map(|(solver, score)| (solver, (score.weighted * 15.0).round()))
            .collect();
        assert_eq!(weighted, [("S2", 27.0), ("S1", 25.0), ("S3", 15.0)]);
    }
}
