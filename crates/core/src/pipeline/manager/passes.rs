//! One run of one pass: the manager measures it, verifies it, and undoes it if it has done harm.

use std::rc::Rc;
use std::time::Instant;

use super::Manager;
use crate::analysis::Size;
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::context::Closed;
use crate::pipeline::growth::Baseline;
use crate::pipeline::plan::Step;
use crate::pipeline::registry::Registered;
use crate::pipeline::{
    Context, Guarantee, Options, PassInfo, PassStats, Preserves, Requires, StopReason, Value,
    Widening, finish, log, verify,
};
use crate::script::{Command, Logic, Script};

impl Manager<'_> {
    /// Runs the pass of `step`, with statistics if they are wanted.
    pub(super) fn run_pass(
        &mut self,
        pass: &Registered,
        values: &[Value],
        step: &Step,
        script: &mut Script,
    ) -> Result<()> {
        let before = self.stats.is_some().then(|| self.size(script));
        let logged = self.environment.log.len();
        let start = Instant::now();
        let result = self.run_or_undo(pass, values, step, script);
        let seconds = start.elapsed().as_secs_f64();

        let stopped = match &result {
            Ok(stopped) => *stopped,
            Err(error) if error.kind() == ErrorKind::Limit => Some(StopReason::Limit),
            Err(_) => return result.map(drop),
        };
        if let Some(before) = before {
            let stats = PassStats {
                pass: pass.info.name.to_string(),
                seconds,
                before,
                after: self.size(script),
                rules: self.environment.log.counts(logged),
                stopped,
            };
            self.stats.get_or_insert_default().push(stats);
        }
        match result {
            Err(error) if !self.guards_each_pass() => Err(error),
            _ => self.observe(&pass.info.name, script),
        }
    }

    pub(super) fn size(&self, script: &Script) -> Size {
        self.environment.findings.census(script).size
    }

    /// Whether passes are judged one by one. Inside a `try` they are judged together, at its end.
    fn guards_each_pass(&self) -> bool {
        self.baseline.is_some() && !self.is_trying
    }

    /// Whether `guard` has to undo what has led from the commands `before` to the script.
    pub(super) fn has_grown(&self, script: &mut Script, before: &[Command]) -> bool {
        let baseline = self.baseline.as_ref();
        script.commands != before && baseline.is_some_and(|it| it.is_outgrown_by(script))
    }

    /// Gives the reason why the pass did less than it could have, if there is one. After an error of kind `Limit`,
    /// the script is as it was.
    fn run_or_undo(
        &mut self,
        pass: &Registered,
        values: &[Value],
        step: &Step,
        script: &mut Script,
    ) -> Result<Option<StopReason>> {
        let info = &pass.info;
        if info.preserves.contains(Preserves::LOGIC) {
            self.fit_logic(script);
        }
        let snapshot = self.snapshot(script);
        let first_symbol = script.terms.next_symbol();
        script.terms.notes = self.environment.log.keeps_steps.then(Vec::new);
        let result = self.run_in_context(pass, values, step, script);
        let notes = script.terms.notes.take();
        let closed = match result {
            Ok(closed) => closed,
            Err(error) => {
                self.restore(snapshot, script);
                // Cancelling empties the fuel, which a pass may have taken for a limit.
                self.environment.cancel.check()?;
                return Err(error);
            }
        };
        self.check(pass, &closed, &snapshot.commands, script)?;
        if let Some(harm) = self.harm(info, &snapshot.commands, script) {
            self.restore(snapshot, script);
            return Ok(Some(harm));
        }

        self.history.conceals_answers |= info.requires.contains(Requires::SECRECY);
        let logged = snapshot.logged;
        if snapshot.commands != script.commands {
            self.accept(info, closed.guarantee, snapshot.commands, logged, script);
        }
        if let Some(notes) = notes {
            self.environment.log.ran(log::Step {
                pass: info.name.clone(),
                guarantee: closed.guarantee,
                commands: script.commands.clone(),
                notes,
                values: self.environment.log.values(logged),
                first_symbol,
            });
        }
        Ok(closed.has_run_out.then_some(StopReason::OutOfFuel))
    }

    fn run_in_context(
        &mut self,
        pass: &Registered,
        values: &[Value],
        step: &Step,
        script: &mut Script,
    ) -> Result<Closed> {
        let info = &pass.info;
        let options = Options { info, values };
        let memory = self.memories.entry(step).or_default();
        let mut context =
            Context::open(script, &mut self.environment, options).remembering(memory.take());
        let result = pass.pass.run(&mut context).and_then(|()| context.close());
        let mut closed = result.map_err(|error| blame(info, error))?;
        *memory = closed.memory.take();
        Ok(closed)
    }

    /// Verifies the result of a pass from outside, and on request that of a built-in one.
    fn check(
        &self,
        pass: &Registered,
        closed: &Closed,
        before: &[Command],
        script: &mut Script,
    ) -> Result<()> {
        if pass.is_built_in && !self.verify {
            return Ok(());
        }
        let well_formed = match self.environment.stream {
            Some(_) => verify::terms(script),
            None => verify::script(script),
        };
        // A built-in pass may leave an eliminated symbol where its value cannot matter, as in `(* 0 x)`.
        let eliminations = || {
            if pass.is_built_in {
                Ok(())
            } else {
                verify::eliminations(script, closed)
            }
        };
        let checked = well_formed
            .and_then(|()| eliminations())
            .and_then(|()| verify::promises(script, before, pass.info.preserves, closed));
        checked.map_err(|error| {
            error
                .within(format!("pass `{}` broke the script", pass.info.name))
                .with_kind(ErrorKind::Failed)
        })
    }

    /// Why the result of a pass has to be undone, if it does.
    fn harm(
        &mut self,
        info: &PassInfo,
        before: &[Command],
        script: &mut Script,
    ) -> Option<StopReason> {
        if before == script.commands {
            return None;
        }
        if info.preserves.contains(Preserves::FRAGMENT) && self.has_left_fragment(script, before) {
            return Some(StopReason::Fragment);
        }
        let may_grow = info.requires.contains(Requires::ROOM) || !self.guards_each_pass();
        (!may_grow && self.has_grown(script, before)).then_some(StopReason::Growth)
    }

    /// Solvers have far faster procedures for difference logic, and none for polynomials of a huge degree.
    fn has_left_fragment(&mut self, script: &mut Script, before: &[Command]) -> bool {
        let findings = &mut self.environment.findings;
        let has_differences = script.declared_logics().any(Logic::is_difference);
        findings.has_raised_degree(script, before)
            || (has_differences && Widening::using(script, before, findings).leaves_differences())
    }

    /// Takes account of a pass that has changed the commands `before`, and whose log entries start at `logged`.
    fn accept(
        &mut self,
        info: &PassInfo,
        guarantee: Guarantee,
        before: Vec<Command>,
        logged: usize,
        script: &mut Script,
    ) {
        if !info.preserves.contains(Preserves::LOGIC) {
            self.before_unchecked.get_or_insert_with(|| before.into());
        }
        if guarantee != Guarantee::Equivalent {
            self.environment.log.reinterpreted(logged);
            self.history.lost_models |= !info.preserves.contains(Preserves::MODELS);
        }
        finish::adjust_statuses(script, guarantee);
        self.guarantee = self.guarantee.then(guarantee);
        if info.requires.contains(Requires::ROOM) && self.baseline.is_some() {
            self.baseline = Some(Rc::new(Baseline::of(script)));
        }
    }
}

/// The input is well-sorted, so an ill-sorted term is the fault of the pass, and no refusal that `try` may catch.
fn blame(info: &PassInfo, error: Error) -> Error {
    let kind = if error.is_sort_error() {
        ErrorKind::Failed
    } else {
        error.kind()
    };
    error
        .within(format!("pass `{}`", info.name))
        .with_kind(kind)
}
