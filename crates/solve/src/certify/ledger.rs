//! The claims that a solver is to prove, and how far it has got with each.
//!
//! A claim comes with attempts, from the smallest query to the whole claim. Each attempt implies the claim, so `unsat`
//! for any of them proves it, and `sat` leads on to the next. Only `sat` for the whole claim makes it false.

use std::time::{Duration, Instant};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::abstraction::{Abstractor, Depths, Sequent};
use super::query::{Definitions, Query, Writer};
use super::solvers::{Effort, Outcome, Solvers};
use smelt_core::error::Result;
use smelt_core::term::{Symbol, SymbolKind, Term, Terms};

/// Nearly all queries take a millisecond. A query that takes longer than this is asked again in a process of its own.
const QUICK: Duration = Duration::from_millis(400);
/// Each later round multiplies a query's time by this factor.
const GROWTH: u32 = 3;
/// The queries that wait for an answer are limited to about this many bytes.
const WAITING_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Attempt {
    /// The premises, as an `Op::List`.
    pub premises: Term,
    /// How deep the abstraction keeps terms, or `None` if nothing is abstracted.
    pub depths: Option<Depths>,
}

/// The statement that `left` equals `right` under the premises of the last attempt.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claim {
    pub left: Term,
    pub right: Term,
    pub attempts: Vec<Attempt>,
    /// The position of the claim's definitions in [`Ledger::definitions`].
    pub definitions: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ClaimId(usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct QueryId(usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// The solver has not been asked about the claim yet.
    New,
    Proved(QueryId),
    False,
    Open,
}

struct Progress {
    status: Status,
    /// The queries of the attempts that have been made.
    queries: Vec<AttemptQuery>,
}

#[derive(Clone, Copy)]
struct AttemptQuery {
    query: QueryId,
    /// If the query has a model, the claim is false.
    is_decisive: bool,
}

/// Two queries with the same key are asked only once.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    sequent: Sequent,
    definitions: Option<usize>,
}

struct Record {
    query: Query,
    reply: Option<Outcome>,
    /// The round in which the query was last asked.
    round: u32,
}

/// Where a claim stands after the replies so far.
enum Standing {
    Over(Status),
    Waits(QueryId),
}

pub struct Ledger<'a> {
    pub solvers: Solvers<'a>,
    pub writer: Writer,
    pub definitions: Vec<Definitions>,
    /// How many formulas, notes and terms the replays have handled.
    pub work: usize,
    abstractor: Abstractor,
    claims: IndexMap<Claim, Progress, FxBuildHasher>,
    records: IndexMap<Key, Record, FxBuildHasher>,
}

impl Claim {
    pub fn sequent(&self, attempt: Attempt) -> Sequent {
        Sequent {
            premises: attempt.premises,
            left: self.left,
            right: self.right,
        }
    }

    pub fn whole(&self) -> Sequent {
        self.sequent(self.attempts[self.attempts.len() - 1])
    }
}

impl<'a> Ledger<'a> {
    pub fn new(solvers: Solvers<'a>, writer: Writer) -> Self {
        Self {
            solvers,
            writer,
            definitions: Vec::new(),
            work: 0,
            abstractor: Abstractor::default(),
            claims: IndexMap::default(),
            records: IndexMap::default(),
        }
    }

    pub fn enter(&mut self, claim: Claim) -> ClaimId {
        debug_assert!(
            claim
                .attempts
                .last()
                .is_some_and(|last| last.depths.is_none())
        );
        let entry = self.claims.entry(claim);
        let id = ClaimId(entry.index());
        entry.or_insert(Progress {
            status: Status::New,
            queries: Vec::new(),
        });
        id
    }

    pub fn claim(&self, id: ClaimId) -> &Claim {
        self.claims
            .get_index(id.0)
            .expect("ids come from `enter`")
            .0
    }

    pub fn status(&self, id: ClaimId) -> Status {
        self.claims[id.0].status
    }

    pub fn query(&self, id: QueryId) -> &Query {
        &self.records[id.0].query
    }

    /// The query for a claim as it stands, with nothing abstracted.
    pub fn whole_query(&mut self, terms: &mut Terms, id: ClaimId) -> Result<Query> {
        let (sequent, definitions) = (self.claim(id).whole(), self.claim(id).definitions);
        self.writer
            .query(terms, sequent, &self.definitions[definitions])
    }

    fn replies(&self, id: ClaimId) -> impl DoubleEndedIterator<Item = &Outcome> {
        let made = self.claims[id.0].queries.iter();
        made.filter_map(|made| self.records[made.query.0].reply.as_ref())
    }

    pub fn may_need_time(&self, id: ClaimId) -> bool {
        self.status(id) == Status::Open && self.replies(id).any(|reply| *reply == Outcome::TimedOut)
    }

    /// Why a claim is open.
    pub fn reason(&self, id: ClaimId) -> String {
        match self.replies(id).next_back() {
            Some(Outcome::Unknown(reason)) => reason.clone(),
            _ => "the time ran out".into(),
        }
    }

    /// Asks the solver about the attempts of each undecided claim. Round 0 is quick, and stops at the first hard
    /// attempt.
    pub fn settle(&mut self, terms: &mut Terms, claims: &[ClaimId], round: u32) -> Result<()> {
        let mut undecided = claims.to_vec();
        undecided.retain(|&id| matches!(self.status(id), Status::New | Status::Open));
        let effort = self.effort(&undecided, round);
        while !undecided.is_empty() {
            let mut waiting = IndexSet::<QueryId, FxBuildHasher>::default();
            let mut bytes = 0;
            for id in std::mem::take(&mut undecided) {
                if bytes > WAITING_BYTES {
                    undecided.push(id);
                    continue;
                }
                match self.advance(terms, id, round) {
                    Standing::Over(status) => self.claims[id.0].status = status,
                    Standing::Waits(query) => {
                        if waiting.insert(query) {
                            bytes += self.query(query).len();
                        }
                        undecided.push(id);
                    }
                }
            }
            let queries: Vec<_> = waiting.iter().map(|id| &self.records[id.0].query).collect();
            let replies = self.solvers.ask(&queries, effort)?;
            for (id, reply) in waiting.iter().zip(replies) {
                let record = &mut self.records[id.0];
                if reply == Outcome::Sat {
                    record.query = Query::Scoped(String::new());
                }
                record.reply = Some(reply);
                record.round = round;
            }
        }
        Ok(())
    }

    /// The time for each query of a round. After the first two rounds, the slow queries share all the time that is
    /// left.
    fn effort(&self, claims: &[ClaimId], round: u32) -> Effort {
        let mut time = QUICK.saturating_mul(GROWTH.saturating_pow(round));
        if round > 1 {
            let replies = claims.iter().flat_map(|&id| self.replies(id));
            let slow = replies.filter(|reply| **reply == Outcome::TimedOut).count();
            let left = self
                .solvers
                .setting
                .deadline
                .saturating_duration_since(Instant::now());
            time = time
                .max(left.div_f64(slow.div_ceil(self.solvers.jobs()).max(1) as f64))
                .min(left);
        }
        Effort {
            time,
            is_alone: round > 0,
        }
    }

    fn advance(&mut self, terms: &mut Terms, id: ClaimId, round: u32) -> Standing {
        for position in 0..self.claim(id).attempts.len() {
            if position == self.claims[id.0].queries.len() {
                if self.solvers.setting.is_late() {
                    break;
                }
                let made = self.make(terms, id, position);
                self.claims[id.0].queries.push(made);
            }
            let made = self.claims[id.0].queries[position];
            let record = &self.records[made.query.0];
            match &record.reply {
                Some(Outcome::Unsat) => return Standing::Over(Status::Proved(made.query)),
                Some(Outcome::Sat) if made.is_decisive => return Standing::Over(Status::False),
                Some(Outcome::Sat) => {}
                None => return Standing::Waits(made.query),
                Some(_) if round == 0 => break,
                Some(_) if record.round == 0 => return Standing::Waits(made.query),
                Some(Outcome::TimedOut) if record.round < round => {
                    return Standing::Waits(made.query);
                }
                Some(_) => {}
            }
        }
        Standing::Over(Status::Open)
    }

    fn make(&mut self, terms: &mut Terms, id: ClaimId, position: usize) -> AttemptQuery {
        let claim = self.claim(id);
        let attempt = claim.attempts[position];
        let has_all_premises = attempt.premises == claim.whole().premises;
        let (sequent, definitions) = (claim.sequent(attempt), claim.definitions);
        let mut is_exact = true;
        let mut key = Key {
            sequent,
            definitions: Some(definitions),
        };
        if let Some(depths) = attempt.depths {
            (key.sequent, is_exact) = self.abstractor.apply(terms, sequent, depths);
            key.definitions = None;
            // The abstraction does not see that a declared function has been given a value.
            let is_defined = |&symbol: &Symbol| terms.info(symbol).kind == SymbolKind::Defined;
            is_exact &= self.definitions[definitions].keys().all(is_defined);
        }
        let position = self.records.get_index_of(&key).unwrap_or_else(|| {
            let record = self.write(terms, &key);
            self.records.insert_full(key, record).0
        });
        AttemptQuery {
            query: QueryId(position),
            is_decisive: is_exact && has_all_premises,
        }
    }

    fn write(&mut self, terms: &mut Terms, key: &Key) -> Record {
        let none = Definitions::default();
        let definitions = key
            .definitions
            .map_or(&none, |number| &self.definitions[number]);
        match self.writer.query(terms, key.sequent, definitions) {
            Ok(query) => Record {
                query,
                reply: None,
                round: 0,
            },
            Err(error) => Record {
                query: Query::Scoped(String::new()),
                reply: Some(Outcome::Unknown(error.message().into())),
                round: u32::MAX,
            },
        }
    }
}
