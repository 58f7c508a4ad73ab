//! The findings of one file.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::findings::{Finding, Record, VERSION};
use super::measure::measure;
use super::repair::repaired;
use super::unused::used_in_text;
use super::{Settings, submission};
use crate::check::{Checked, DeclaredLogic, check};
use crate::inputs::{Input, family, name_of};
use smelt_core::analysis::{Advice, Session};
use smelt_core::error::{Code, Error, ErrorKind, Result, abridged};
use smelt_core::format::output::write_text;
use smelt_core::format::smtlib::Dialect;
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::format::{Source, text_of};
use smelt_core::pipeline::decided;
use smelt_core::script::{Answer, Command, Levels, Logic, needs_incremental_solver};
use smelt_core::term::Memo;
use smelt_core::toolkit::simplifier::Simplifier;
use smelt_solve::solver::{CommandLine, Fault, Limits, Question};

/// A file gets at most this many findings of one kind: more would only bury the others.
const MAX_REPEATS: usize = 10;

/// Audits one file. This fails only where the whole run must stop: a copy cannot be written, or the solver cannot
/// start.
pub fn examine(input: &Input, source: Result<Source>, settings: &Settings) -> Result<Record> {
    let archive = Some(name_of(&input.path)).filter(|path| *path != input.name);
    let mut record = Record {
        version: VERSION,
        path: input.name.clone(),
        archive,
        family: family(&input.name),
        ..Record::default()
    };
    let source = match source {
        Ok(source) => source,
        Err(error) => {
            return Ok(Record {
                findings: vec![finding_of(&error)],
                ..record
            });
        }
    };
    if input.is_boolean() {
        let finding = Finding::new(
            "not-smtlib",
            "a file in a Boolean format is not examined".into(),
        );
        return Ok(Record {
            findings: vec![finding],
            ..record
        });
    }
    let mut file = File {
        checked: check(&source, Dialect::Audit),
        source: &source,
    };
    let is_well_formed = file
        .checked
        .problems
        .iter()
        .all(|problem| problem.kind() == ErrorKind::Warning);
    measure(&mut record, &source, &file.checked.script, is_well_formed);
    file.summarize_unused_locals(Code::UnusedLet, "unused let bindings");
    file.summarize_unused_locals(Code::UnusedVariable, "unused quantified variables");
    if settings.submission {
        let problems = submission::problems(&file.checked, &source, &input.name);
        file.checked.problems.extend(problems);
    }
    if is_well_formed {
        let sessions = Session::all_of(&mut file.checked.script);
        record.detected_logic = Some(Advice::name_for_all(&file.checked.script, &sessions));
        file.logic(sessions);
        file.unused();
        file.repeated_assertions();
        if let Some(solver) = &settings.solver {
            file.solve(solver, Limits::time(settings.timeout))?;
        }
        if let Some(copies) = &settings.fix {
            write_text(copies.place_of(input)?, &repaired(&source)?)?;
        }
        if let Some(solver) = &settings.solver {
            solver.note_meanings(&mut file.checked.script);
        }
        if !file.checked.script.changes_meanings() {
            file.simplify();
        }
    }
    record.findings = file.findings();
    Ok(record)
}

fn finding_of(problem: &Error) -> Finding {
    let (line, column) = problem.position().unwrap_or((1, 1));
    Finding {
        line,
        column,
        ..Finding::new(problem.cause(), problem.message().into())
    }
}

struct File<'a> {
    source: &'a Source,
    checked: Checked,
}

impl File<'_> {
    fn report(&mut self, name: &'static str, command: usize, message: String) {
        self.checked
            .problems
            .push(Error::warning(name, message).at(self.checked.places[command].clone()));
    }

    /// Reports one finding for all of `places`, with the share of the file that they take.
    fn report_share(
        &mut self,
        code: impl Into<Code>,
        what: &str,
        first: &str,
        places: &[Range<usize>],
    ) {
        let share = 100.0 * places.iter().map(Range::len).sum::<usize>() as f64
            / self.source.bytes.len() as f64;
        let message = format!(
            "{what}: {}, {share:.1}% of the file; the first is `{}`",
            places.len(),
            abridged(first)
        );
        self.checked
            .problems
            .push(Error::warning(code, message).at(places[0].clone()));
    }

    /// Replaces the reader's warnings of one kind, one for each unused local, by a single finding.
    fn summarize_unused_locals(&mut self, code: Code, what: &str) {
        let warnings = self
            .checked
            .problems
            .extract_if(.., |problem| problem.cause() == code);
        let mut starts: Vec<_> = warnings.filter_map(|warning| warning.offset()).collect();
        starts.sort_unstable();
        let bytes = &self.source.bytes;
        let mut places = Vec::new();
        let mut covered = 0;
        for &start in &starts {
            // A binding that stands inside another takes no further room.
            if start < covered {
                places.push(start..start);
                continue;
            }
            let mut lexer = Lexer::new(bytes, start);
            let name = lexer.skip();
            let value = lexer.skip();
            covered = name.and(value).map_or(start, |value| value.end);
            places.push(start..covered);
        }
        if let Some(first) = starts
            .first()
            .and_then(|&start| Lexer::new(bytes, start).skip())
        {
            self.report_share(code, what, &text_of(&bytes[first]), &places);
        }
    }

    /// Reports each declared logic that is not the tightest.
    fn logic(&mut self, sessions: Vec<Session>) {
        for session in sessions {
            let narrow = self.checked.narrow_logic(&session);
            self.checked.problems.extend(narrow);
            let Session {
                commands,
                needs,
                advice,
            } = session;
            let Some(DeclaredLogic {
                at,
                name,
                logic: declared,
            }) = self.checked.declared_logic(commands)
            else {
                continue;
            };
            let name = name.to_owned();
            // These are the features that the advice drops, and that no finding has named yet.
            let mut excess = match advice {
                Advice::Tighten(tightest) => declared.without(tightest.as_named()),
                Advice::Keep | Advice::Set(_) => Logic::NONE,
            };
            let remedy = advice
                .change()
                .map_or(String::new(), |logic| format!("; the tightest is {logic}"));
            if declared.has(Logic::QUANTIFIERS)
                && !needs.by_letter.has(Logic::QUANTIFIERS)
                && declared != Logic::ALL
            {
                let message =
                    format!("the logic {name} has quantifiers, and the script has none{remedy}");
                self.report("no-quantifier", at, message);
                excess = excess.without(Logic::QUANTIFIERS);
            }
            if excess != Logic::NONE {
                let message = format!("the logic {name} is wider than needed{remedy}");
                self.report("logic-too-wide", at, message);
            }
        }
    }

    fn unused(&mut self) {
        let script = &self.checked.script;
        let used = used_in_text(&self.checked, &self.source.bytes);
        let (definitions, declarations): (Vec<_>, Vec<_>) = (0..used.len())
            .filter(|&at| !used[at])
            .partition(|&at| script.commands[at].root().is_some());
        for (name, what, commands) in [
            ("unused-declaration", "unused declarations", declarations),
            ("unused-definition", "unused definitions", definitions),
        ] {
            let Some(&first) = commands.first() else {
                continue;
            };
            let terms = &self.checked.script.terms;
            let command = self.checked.script.commands[first];
            let sort = command
                .sorts()
                .next()
                .map(|sort| terms.names.text(terms.sort_info(sort).name));
            let first = sort
                .or(command
                    .introduces(terms)
                    .first()
                    .map(|&symbol| terms.name(symbol)))
                .unwrap_or_default()
                .to_owned();
            let places: Vec<_> = commands
                .iter()
                .map(|&at| self.checked.places[at].clone())
                .collect();
            self.report_share(name, what, &first, &places);
        }
    }

    fn repeated_assertions(&mut self) {
        let mut in_force = Memo::default();
        let mut levels = Levels::default();
        let mut repeats = Vec::new();
        for (at, &command) in self.checked.script.commands.iter().enumerate() {
            if let Some(mark) = levels.follow(command, in_force.len()) {
                in_force.truncate(mark);
            }
            match command {
                Command::Assert { term, .. } if in_force.get(term).is_some() => repeats.push(at),
                Command::Assert { term, .. } => in_force.insert(term, term),
                _ => {}
            }
        }
        if let Some(&first) = repeats.first() {
            self.report(
                "repeated-assertion",
                first,
                format!("assertions that are already in force: {}", repeats.len()),
            );
        }
    }

    /// Reports the assertions and queries that simplification decides. It leaves each assertion simplified in its
    /// place.
    fn simplify(&mut self) {
        let script = &mut self.checked.script;
        let statuses: FxHashMap<_, _> = script.queries().into_iter().collect();
        let mut simplifier = Simplifier::default();
        let mut formulas: Vec<_> = script.assertions().collect();
        simplifier.simplify_all(&mut script.terms, &mut formulas);
        let mut formulas = formulas.into_iter();
        let mut trivial = Vec::new();
        for block in script.blocks() {
            let positions: Vec<_> = block
                .filter(|&position| script.commands[position].asserted().is_some())
                .collect();
            let mut conjuncts: Vec<_> = formulas.by_ref().take(positions.len()).collect();
            for (&position, conjunct) in positions.iter().zip(&conjuncts) {
                if conjunct.as_bool().is_some() {
                    trivial.push(position);
                }
            }
            simplifier.reduce_conjunction(&script.terms, &mut conjuncts);
            for (position, conjunct) in positions.into_iter().zip(conjuncts) {
                script.commands[position] = Command::assert(conjunct);
            }
        }
        let answers = decided(script);
        if let Some(&first) = trivial.first() {
            self.report(
                "trivial-assertion",
                first,
                format!(
                    "assertions that simplify to true or false: {}",
                    trivial.len()
                ),
            );
        }
        if answers.len() == statuses.len()
            && let Some(&(at, answer)) = answers.first()
        {
            self.report(
                "decided-by-simplify",
                at,
                format!("simplification alone decides the problem: {answer}"),
            );
        }
        for (at, answer) in answers {
            if let Some(status) = statuses[&at].filter(|status| status.contradicts(answer)) {
                self.report(
                    "status-contradicted",
                    at,
                    format!("the status is {status}, but the query simplifies to {answer}"),
                );
            }
        }
    }

    fn solve(&mut self, command: &CommandLine, limits: Limits) -> Result<()> {
        let script = &mut self.checked.script;
        command.check_reads_input()?;
        let mut session =
            smelt_solve::solver::Session::new(match needs_incremental_solver(&script.commands) {
                true => command.incremental(),
                false => command.clone(),
            });
        // An unknown command is not sent, so the queries after it would be other problems.
        let is_unknown = |command: &Command| matches!(command, Command::Unknown { .. });
        let first_unknown = script.commands.iter().position(is_unknown);
        let mut queries = script.queries();
        queries.retain(|&(at, _)| first_unknown.is_none_or(|unknown| at < unknown));
        let all = script.commands.clone();
        // Some solvers stop at an answer that contradicts the status.
        script.commands.retain(|command| {
            !command.is_request()
                && !matches!(command, Command::Status(_) | Command::Unknown { .. })
        });
        let text = script.to_smtlib()?;
        script.commands = all;
        let last_known = queries
            .iter()
            .rposition(|(_, status)| status.is_some_and(|status| status != Answer::Unknown));
        for &(at, status) in &queries[..last_known.map_or(0, |last| last + 1)] {
            let answer = match session.is_running() {
                true => session.next_answer()?,
                false => session
                    .ask(Question::new(&text, limits))?
                    .map(|response| response.answer),
            };
            match (answer, status) {
                (Ok(answer), Some(status)) if status.contradicts(answer) => self.report(
                    "wrong-status",
                    at,
                    format!("the status is {status}, but `{command}` says {answer}"),
                ),
                (Ok(_), _) => {}
                (Err(Fault::TimedOut), _) => break,
                (Err(fault), _) => {
                    self.report("solver-failed", at, fault.explain(command).message().into());
                    break;
                }
            }
        }
        Ok(())
    }

    /// The problems in the order of the file, with their lines and columns.
    fn findings(mut self) -> Vec<Finding> {
        self.checked.problems.sort_by_key(Error::offset);
        let mut counts = FxHashMap::<Code, usize>::default();
        let mut findings = Vec::new();
        for problem in self.checked.problems {
            let count = counts.entry(problem.cause()).or_default();
            *count += 1;
            if *count > MAX_REPEATS {
                continue;
            }
            findings.push(finding_of(&self.source.locate(problem)));
        }
        findings
    }
}
