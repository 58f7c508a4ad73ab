//! Rankings in each division, which is the logic that the files declare.
//!
//! Traces are ranked by the scores of SMT-COMP's application track. Any runs are ranked by the tournament of
//! Bonichon and others' SMTpp, in which each two competitors play a match over the files that both have run.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde_json::json;

use super::{Entry, Setup, Setups, Table, grouped};
use crate::report::rounded;
use crate::trace::Score;

// A run beats another on time only if that one is slower by both this factor and this margin. SMTpp chose them against
// noise.
const WINNING_FACTOR: f64 = 1.2;
const WINNING_SECONDS: f64 = 0.02;

/// The division of the files that declare no logic, and of records that do not say.
const NO_LOGIC: &str = "(no logic)";
const ALL_DIVISIONS: &str = "(all)";

struct Division<'a> {
    name: &'a str,
    competitors: Vec<Competitor<'a>>,
}

struct Competitor<'a> {
    setup: &'a Setup<'a>,
    runs: Vec<&'a Entry>,
}

/// Each division and, if there are several, one of all files.
fn divisions<'a>(setups: &'a Setups<'a>) -> Vec<Division<'a>> {
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for (setup, runs) in setups {
        let by_logic = grouped(runs.iter().copied(), |record| {
            record.logic.as_deref().unwrap_or(NO_LOGIC)
        });
        for (name, runs) in by_logic {
            by_name
                .entry(name)
                .or_default()
                .push(Competitor { setup, runs });
        }
    }
    let mut divisions: Vec<_> = by_name
        .into_iter()
        .map(|(name, competitors)| Division { name, competitors })
        .collect();
    if divisions.len() > 1 {
        let competitors = setups.iter().map(|(setup, runs)| Competitor {
            setup,
            runs: runs.clone(),
        });
        divisions.push(Division {
            name: ALL_DIVISIONS,
            competitors: competitors.collect(),
        });
    }
    divisions
}

/// The rank of `own`. It is one more than the number that are better, so equals share a rank.
fn rank<T>(own: &T, all: &[T], order: impl Fn(&T, &T) -> Ordering) -> usize {
    1 + all.iter().filter(|other| order(other, own).is_lt()).count()
}

/// The table of scores in the application track, for the runs that were traces.
pub(super) fn scores(setups: &Setups) -> Table {
    let mut rows = Vec::new();
    for Division {
        name,
        mut competitors,
    } in divisions(setups)
    {
        competitors.retain(|competitor| competitor.runs[0].record.job.trace);
        let total =
            |competitor: &Competitor| competitor.runs.iter().map(|run| run.score()).sum::<Score>();
        competitors.sort_by(|a, b| total(a).by_answers(&total(b)));
        let scores: Vec<_> = competitors.iter().map(total).collect();
        for (Competitor { setup, runs }, score) in competitors.iter().zip(&scores) {
            rows.push(vec![
                json!(name),
                json!(rank(score, &scores, Score::by_answers)),
                json!(setup.solver),
                json!(setup.pipeline),
                json!(score.answers),
                json!(runs.iter().map(|run| run.record.queries).sum::<usize>()),
                rounded(score.seconds),
                rounded(score.weighted),
                json!(rank(score, &scores, Score::by_weight)),
            ]);
        }
    }
    Table {
        title: "Scores of the traces in each division",
        columns: &[
            "division",
            "rank",
            "solver",
            "pipeline",
            "score",
            "queries",
            "seconds",
            "weighted",
            "weighted rank",
        ],
        rows,
    }
}

/// The files that the first of two competitors has won, drawn and lost.
#[derive(Default)]
struct Match {
    wins: usize,
    draws: usize,
    losses: usize,
}

impl Match {
    fn between(first: &Competitor, second: &Competitor) -> Self {
        let rivals: FxHashMap<_, _> = second
            .runs
            .iter()
            .map(|&run| (&run.record.job.file, run))
            .collect();
        let mut tally = Self::default();
        for &own in &first.runs {
            match rivals.get(&own.record.job.file) {
                Some(rival) if beats(own, rival) => tally.wins += 1,
                Some(rival) if beats(rival, own) => tally.losses += 1,
                Some(_) => tally.draws += 1,
                None => {}
            }
        }
        tally
    }

    /// The points of the first competitor: 2 for a win, 1 for a draw.
    fn points(&self) -> usize {
        let is_mostly_drawn = self.draws >= self.wins + self.losses;
        let is_close = self.wins.max(self.losses) <= 2 * self.wins.min(self.losses);
        match self.wins.cmp(&self.losses) {
            _ if is_mostly_drawn && is_close => 1,
            Ordering::Greater => 2,
            Ordering::Equal => 1,
            Ordering::Less => 0,
        }
    }
}

fn beats(own: &Entry, rival: &Entry) -> bool {
    let is_faster = rival.seconds() >= WINNING_FACTOR * own.seconds()
        && rival.seconds() - own.seconds() > WINNING_SECONDS;
    own.is_solved() && (is_faster || !rival.is_solved())
}

pub(super) fn tournament(setups: &Setups) -> Table {
    struct Standing<'a> {
        setup: &'a Setup<'a>,
        /// The competitor's points in each match.
        points: Vec<usize>,
    }

    let total = |standing: &Standing| standing.points.iter().sum::<usize>();
    let order = |a: &Standing, b: &Standing| total(b).cmp(&total(a));
    let mut rows = Vec::new();
    for Division { name, competitors } in divisions(setups) {
        if competitors.len() < 2 {
            continue;
        }
        let mut standings = Vec::new();
        for own in &competitors {
            let rivals = competitors.iter().filter(|rival| rival.setup != own.setup);
            standings.push(Standing {
                setup: own.setup,
                points: rivals
                    .map(|rival| Match::between(own, rival).points())
                    .collect(),
            });
        }
        standings.sort_by(order);
        for standing in &standings {
            let count = |wanted| {
                standing
                    .points
                    .iter()
                    .filter(|&&points| points == wanted)
                    .count()
            };
            rows.push(vec![
                json!(name),
                json!(rank(standing, &standings, order)),
                json!(standing.setup.solver),
                json!(standing.setup.pipeline),
                json!(total(standing)),
                json!(count(2)),
                json!(count(1)),
                json!(count(0)),
            ]);
        }
    }
    Table {
        title: "Pairwise tournament: 2 points for a match won, 1 for a draw",
        columns: &[
            "division", "rank", "solver", "pipeline", "points", "won", "drawn", "lost",
        ],
        rows,
    }
}

pub(super) fn matches(setups: &Setups) -> Table {
    let mut rows = Vec::new();
    for Division { name, competitors } in divisions(setups) {
        for (position, first) in competitors.iter().enumerate() {
            for second in &competitors[position + 1..] {
                let played = Match::between(first, second);
                rows.push(vec![
                    json!(name),
                    json!(first.setup.to_string()),
                    json!(second.setup.to_string()),
                    json!(played.wins),
                    json!(played.draws),
                    json!(played.losses),
                    json!(format!("{}:{}", played.points(), 2 - played.points())),
                ]);
            }
        }
    }
    Table {
        title: "The tournament's matches, with the files that the first won, drew and lost",
        columns: &[
            "division", "first", "second", "won", "drawn", "lost", "points",
        ],
        rows,
    }
}
