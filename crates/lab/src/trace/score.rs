//! The scores of traces, and their order.

use std::cmp::Ordering;

use crate::record::{End, Record};
use smelt_core::script::Answer;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    /// The score of 2011: correct answers, and the time that they took.
    pub answers: usize,
    pub seconds: f64,
    /// The score proposed for 2012, in which each of a trace's N queries counts 1/N.
    pub weighted: f64,
}

impl Score {
    /// The score of one run, which is zero if any of its answers is wrong.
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

    /// Orders scores from the best: by more answers, and then by less time.
    pub fn by_answers(&self, other: &Self) -> Ordering {
        other
            .answers
            .cmp(&self.answers)
            .then(self.seconds.total_cmp(&other.seconds))
    }

    /// Orders scores from the best: by a higher weighted score, and then by less time.
    pub fn by_weight(&self, other: &Self) -> Ordering {
        // Rounding keeps sums of the same fractions equal.
        let points = |score: &Self| (score.weighted * 1e9).round();
        points(other)
            .total_cmp(&points(self))
            .then(self.seconds.total_cmp(&other.seconds))
    }
}

impl std::iter::Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        let mut total = Self::default();
        for score in scores {
            total.answers += score.answers;
            total.seconds += score.seconds;
            total.weighted += score.weighted;
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use smelt_solve::solver::Limits;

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
        let [s1, s2, s3] = [0, 2, 4].map(|first| {
            records[first..first + 2]
                .iter()
                .map(Score::of)
                .sum::<Score>()
        });
        assert_eq!(
            [s2, s1, s3].map(|score| (
                score.answers,
                score.seconds,
                (score.weighted * 15.0).round()
            )),
            [(7, 55.0, 27.0), (7, 84.0, 25.0), (3, 3.0, 15.0)]
        );
        for order in [Score::by_answers, Score::by_weight] {
            assert!(order(&s2, &s1).is_lt() && order(&s1, &s3).is_lt());
        }
    }
}
