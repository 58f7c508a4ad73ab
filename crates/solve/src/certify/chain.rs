//! Proves the steps of a run, and reports on each.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::certificate::{Certificate, Finding, Group, Verdict};
use super::implication::{Implication, Obstacle};
use super::ledger::{ClaimId, Ledger, Status};
use super::replay::{Role, Uses};
use smelt_core::error::Result;
use smelt_core::pipeline::Step;
use smelt_core::script::Command;
use smelt_core::term::{Term, Terms};

/// For each verdict but `proved`, this many of a step's obligations are shown, each with a limited number of premises.
const SHOWN: usize = 3;
const SHOWN_PREMISES: usize = 8;
/// A term is cut off after this many characters. The files have the whole term.
const SHOWN_CHARACTERS: usize = 600;
/// A step's open obligations are written up to this many bytes, since each may hold the whole problem.
const WRITTEN_BYTES: usize = 8 << 20;

/// One step, with what its last replay has found.
pub struct Link<'a> {
    step: &'a Step,
    implications: Vec<Implication>,
    uses: Uses,
    obstacle: Option<Obstacle>,
}

/// The links for the steps that change something.
pub fn links<'a>(
    terms: &mut Terms,
    ledger: &mut Ledger<'_>,
    input: &[Command],
    steps: &'a [Step],
) -> Vec<Link<'a>> {
    let mut links = Vec::new();
    let mut before = input;
    for step in steps {
        if step.commands != before {
            let implications = Implication::all_of(terms, ledger, before, step);
            links.push(Link {
                step,
                obstacle: implications.as_ref().err().copied(),
                implications: implications.unwrap_or_default(),
                uses: Uses::default(),
            });
        }
        before = &step.commands;
    }
    links
}

/// Has the solver work until each link is decided, or nothing more can be done.
pub fn prove(terms: &mut Terms, ledger: &mut Ledger<'_>, links: &mut [Link<'_>]) -> Result<()> {
    let mut unsettled: Vec<_> = links
        .iter_mut()
        .filter(|link| link.obstacle.is_none())
        .collect();
    for round in 2.. {
        settle_new(terms, ledger, &mut unsettled)?;
        unsettled.retain(|link| link.obstacle.is_none() && link.verdict(ledger) == Verdict::Open);
        let mut slow: Vec<_> = unsettled
            .iter()
            .flat_map(|link| link.uses.keys())
            .copied()
            .collect();
        slow.retain(|&id| ledger.may_need_time(id));
        if slow.is_empty() || ledger.solvers.setting.is_late() {
            break;
        }
        ledger.settle(terms, &slow, round)?;
    }
    Ok(())
}

/// Replays `links` until the solver has been asked about every claim that they rest on.
fn settle_new(
    terms: &mut Terms,
    ledger: &mut Ledger<'_>,
    links: &mut [&mut Link<'_>],
) -> Result<()> {
    let mut stale: Vec<_> = links.iter_mut().collect();
    while !stale.is_empty() {
        for link in &mut stale {
            link.replay(terms, ledger);
        }
        stale.retain(|link| link.uses.keys().any(|&id| ledger.status(id) == Status::New));
        let mut new: Vec<_> = stale
            .iter()
            .flat_map(|link| link.uses.keys())
            .copied()
            .collect();
        new.retain(|&id| ledger.status(id) == Status::New);
        ledger.settle(terms, &new, 0)?;
        ledger.settle(terms, &new, 1)?;
        // If every claim that a replay assumed has been proved, another replay would go the same way.
        let was_new: FxHashSet<_> = new.into_iter().collect();
        stale.retain(|link| {
            link.uses.iter().any(|(id, used)| {
                was_new.contains(id)
                    && used.role != Role::Demanded
                    && !matches!(ledger.status(*id), Status::Proved(_))
            })
        });
    }
    Ok(())
}

impl Link<'_> {
    fn replay(&mut self, terms: &mut Terms, ledger: &mut Ledger<'_>) {
        self.uses.clear();
        for implication in &mut self.implications {
            if let Err(obstacle) = implication.replay(terms, ledger, &mut self.uses) {
                self.obstacle = Some(obstacle);
            }
        }
    }

    /// The claims that count for the step, with their verdicts. A lemma that has not helped is left out.
    fn verdicts<'a>(
        &'a self,
        ledger: &'a Ledger<'_>,
    ) -> impl Iterator<Item = (ClaimId, Verdict)> + 'a {
        self.uses
            .iter()
            .filter_map(|(&id, used)| match (ledger.status(id), used.role) {
                (Status::Proved(_), _) => Some((id, Verdict::Proved)),
                (Status::False, Role::Stated | Role::Demanded) => Some((id, Verdict::Refuted)),
                (Status::New, _) | (Status::Open, Role::Demanded) => Some((id, Verdict::Open)),
                (Status::False, Role::Hint) | (Status::Open, _) => None,
            })
    }

    fn verdict(&self, ledger: &Ledger<'_>) -> Verdict {
        self.verdicts(ledger)
            .map(|(_, verdict)| verdict)
            .fold(Verdict::Proved, Verdict::max)
    }

    /// Adds the link to `certificate`, as the step with this number.
    pub fn report(
        &self,
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        number: usize,
        certificate: &mut Certificate,
    ) -> Result<()> {
        let pass = &*self.step.pass;
        let verdicts: Vec<_> = self.verdicts(ledger).collect();
        // The manager has usually only added a comment.
        if pass == super::MANAGER && verdicts.is_empty() && self.obstacle.is_none() {
            return Ok(());
        }
        let group = |certificate: &mut Certificate, verdict, obligations: Vec<_>| {
            certificate.count(pass, verdict, obligations.len());
            certificate.groups.push(Group {
                step: number,
                pass: pass.into(),
                verdict,
                obligations,
            });
        };
        let mut proofs = IndexMap::new();
        for (id, _) in &verdicts {
            if let Status::Proved(query) = ledger.status(*id) {
                let obligation = || {
                    (
                        self.uses[id].rule.to_string(),
                        Some(ledger.query(query).clone()),
                    )
                };
                proofs.entry(query).or_insert_with(obligation);
            }
        }
        group(certificate, Verdict::Proved, proofs.into_values().collect());

        for verdict in [Verdict::Refuted, Verdict::Open] {
            let mut obligations = Vec::new();
            let mut bytes = 0;
            for &(id, _) in verdicts.iter().filter(|(_, own)| *own == verdict) {
                if obligations.len() < SHOWN {
                    certificate
                        .findings
                        .push(self.finding(terms, ledger, id, verdict)?);
                }
                let mut query = None;
                if bytes < WRITTEN_BYTES {
                    query = ledger.whole_query(terms, id).ok();
                    bytes += query.as_ref().map_or(0, |query| query.len());
                }
                obligations.push((self.uses[&id].rule.to_string(), query));
            }
            group(certificate, verdict, obligations);
        }
        if let Some(obstacle) = self.obstacle {
            certificate.count(pass, Verdict::Open, 1);
            certificate.findings.push(Finding::new(
                Verdict::Open,
                pass,
                Some(obstacle.explain(terms)),
            ));
        }
        Ok(())
    }

    fn finding(
        &self,
        terms: &mut Terms,
        ledger: &mut Ledger<'_>,
        id: ClaimId,
        verdict: Verdict,
    ) -> Result<Finding> {
        let claim = ledger.claim(id).clone();
        let used = &self.uses[&id];
        let closest = claim.attempts[0].premises;
        let mut finding = Finding::new(verdict, &self.step.pass, None);
        finding.rule = Some(used.rule.to_string()).filter(|rule| !rule.is_empty());
        if used.is_rewrite {
            finding.before.push(shown(terms, claim.left));
            finding.after = Some(shown(terms, claim.right));
        } else {
            let premises = terms.args(closest).iter().take(SHOWN_PREMISES);
            finding
                .before
                .extend(premises.map(|&premise| shown(terms, premise)));
            finding.after = Some(shown(terms, claim.left));
        }
        if verdict == Verdict::Open {
            finding.reason = Some(ledger.reason(id));
            return Ok(finding);
        }

        let definitions = &ledger.definitions[claim.definitions];
        let writer = &mut ledger.writer;
        if let Ok(Some((script, request))) =
            writer.request(terms, claim.whole(), closest, definitions)
        {
            finding.counterexample = ledger.solvers.setting.counterexample(&script, &request)?;
        }
        Ok(finding)
    }
}

fn shown(terms: &Terms, term: Term) -> String {
    let mut text = terms.text(term);
    if let Some((end, _)) = text.char_indices().nth(SHOWN_CHARACTERS) {
        text.replace_range(end.., " ...");
    }
    text
}
