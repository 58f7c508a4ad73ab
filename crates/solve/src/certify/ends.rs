//! Has the solver check the two ends of the chain.

use std::time::Duration;

use super::certificate::{Certificate, Finding, Group, Verdict};
use super::query::Query;
use super::solvers::{Effort, Outcome, Solvers};
use super::text::Piece;
use smelt_core::error::{Result, abridged};

/// One end of the chain: the obligation for a text, or what is wrong with it.
pub struct End {
    name: &'static str,
    query: Result<Query, Finding>,
    reply: Option<Outcome>,
}

/// Gives `time` to each of the `ends` that has no answer yet. If the solver fails on one, it is asked again under the
/// logic `ALL`.
pub fn check(ends: &mut [End], solvers: &mut Solvers<'_>, time: Duration) -> Result<()> {
    let effort = Effort {
        time,
        is_alone: true,
    };
    for is_retry in [false, true] {
        let mut queries = Vec::new();
        let mut places = Vec::new();
        for End { query, reply, .. } in ends.iter_mut() {
            let Ok(query) = query else { continue };
            match reply {
                None | Some(Outcome::TimedOut) if !is_retry => {}
                Some(Outcome::Unknown(_)) if is_retry => *query = query.in_any_logic(),
                _ => continue,
            }
            queries.push(&*query);
            places.push(reply);
        }
        for (place, reply) in places.into_iter().zip(solvers.ask(&queries, effort)?) {
            // An earlier reason for the failure is more useful than a later timeout.
            if reply != Outcome::TimedOut || place.is_none() {
                *place = Some(reply);
            }
        }
    }
    Ok(())
}

impl End {
    pub fn new(name: &'static str, query: Result<Query, &Piece>) -> Self {
        let misread = |piece: &Piece| {
            let reason = format!("smelt has other commands for `{}`", abridged(&piece.text));
            Finding::new(Verdict::Open, name, Some(reason))
        };
        Self {
            name,
            query: query.map_err(misread),
            reply: None,
        }
    }

    pub fn report(self, step: usize, certificate: &mut Certificate) {
        let query = match self.query {
            Ok(query) => query,
            Err(finding) => {
                certificate.count(self.name, finding.verdict, 1);
                certificate.findings.push(finding);
                return;
            }
        };
        let (verdict, reason) = match self.reply {
            Some(Outcome::Unsat) => (Verdict::Proved, None),
            Some(Outcome::Sat) => (
                Verdict::Refuted,
                Some("the solver reads the text in another way".into()),
            ),
            Some(Outcome::Unknown(reason)) => (Verdict::Open, Some(reason)),
            Some(Outcome::TimedOut) | None => (Verdict::Open, Some("the time ran out".into())),
        };
        if reason.is_some() {
            certificate
                .findings
                .push(Finding::new(verdict, self.name, reason));
        }
        certificate.count(self.name, verdict, 1);
        certificate.groups.push(Group {
            step,
            pass: self.name.into(),
            verdict,
            obligations: vec![(String::new(), Some(query))],
        });
    }
}
