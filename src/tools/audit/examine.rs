//! The findings of one file.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::findings::{Finding, Record, VERSION};
use super::measure::measure;
use super::{Settings, submission};
use crate::analysis::{Needs, used_commands};
use crate::error::{Error, ErrorKind, Result, abridged};
use crate::format::output::write_file;
use crate::format::smtlib::Dialect;
use crate::format::smtlib::lexer::Lexer;
use crate::format::{Format, Source, text_of};
use crate::passes::logic::SetLogic;
use crate::passes::simplify::Simplifier;
use crate::pipeline::{apply, decided};
use crate::script::{Answer, Command, Levels, Logic, Request, Script};
use crate::solver::{CommandLine, Fault, Limits, Solver};
use crate::term::Memo;
use crate::tools::check::{Checked, check};
use crate::tools::inputs::{Input, family, name_of};

/// A file gets at most this many findings of one kind.
const REPEATS: usize = 10;

/// Fails only where the whole run must stop: a copy cannot be written, or the solver cannot start.
pub fn examine(mut input: Input, settings: &Settings) -> Result<Record> {
    let archive = Some(name_of(&input.path)).filter(|path| *path != input.name);
    let mut record = Record {
        version: VERSION,
        path: input.name.clone(),
        archive,
        family: family(&input.name),
        ..Record::default()
    };
    let source = match input.source() {
        Ok(source) => source,
        Err(error) => {
            return Ok(Record { findings: vec![Finding::new(error.name(), error.message().into())], ..record });
        }
    };
    if input.is_boolean() {
        let finding = Finding::new("not-smtlib", "a file in a Boolean format is not examined".into());
        return Ok(Record { findings: vec![finding], ..record });
    }
    let mut file = File { checked: check(&source, Dialect::Audit), source: &source };
    let is_sound = file.checked.problems.iter().all(|problem| problem.kind() == ErrorKind::Warning);
    measure(&mut record, &source, &file.checked.script, is_sound);
    file.summarize_unused_locals();
    if settings.submission {
        let problems = submission::problems(&file.checked, &input);
        file.checked.problems.extend(problems);
    }
    if is_sound {
        record.detected_logic = Some(file.logic().to_string());
        let used = file.unused();
        file.repeated_assertions();
        if let Some((solver, time)) = &settings.solver {
            file.solve(Solver::start(solver, Limits::time(Some(*time)))?, solver)?;
        }
        if let Some(folder) = &settings.fix {
            write_file(&input.copy_in(folder)?, |sink| {
                repaired(file.checked.script.clone(), &used)?.write(Format::SmtLib, sink)
            })?;
        }
        file.simplify();
    }
    record.findings = file.findings();
    Ok(record)
}

fn repaired(mut script: Script, used: &[bool]) -> Result<Script> {
    script.retain(used);
    apply(&SetLogic, &mut script)?;
    if !script.commands.contains(&Command::Exit) {
        script.commands.push(Command::Exit);
    }
    Ok(script)
}

struct File<'a> {
    source: &'a Source,
    checked: Checked,
}

impl File<'_> {
    fn report(&mut self, name: &'static str, command: usize, message: String) {
        self.checked.problems.push(Error::warning(name, message).at(self.checked.places[command].clone()));
    }

    /// One finding for all of `places`, with the share of the file that they take.
    fn report_share(&mut self, name: &'static str, what: &str, first: &str, places: &[Range<usize>]) {
        let share = 100.0 * places.iter().map(Range::len).sum::<usize>() as f64 / self.source.bytes.len() as f64;
        let message = format!("{what}: {}, {share:.1}% of the file; the first is `{}`", places.len(), abridged(first));
        self.checked.problems.push(Error::warning(name, message).at(places[0].clone()));
    }

    fn summarize_unused_locals(&mut self) {
        for (name, what) in [("unused-let", "unused let bindings"), ("unused-variable", "unused quantified variables")]
        {
            let starts = self
                .checked
                .problems
                .extract_if(.., |problem| problem.name() == name)
                .filter_map(|problem| problem.offset());
            let mut starts: Vec<_> = starts.collect();
            let mut places: Vec<Range<usize>> = Vec::new();
            let bytes = &self.source.bytes;
            starts.sort_unstable();
            for &start in &starts {
                let mut lexer = Lexer::new(bytes, start);
                // One that stands inside another takes no further room.
                let is_nested = places.last().is_some_and(|outer| start < outer.end);
                let end = if is_nested { None } else { lexer.skip().and(lexer.skip()) };
                places.insert(places.len() - usize::from(is_nested), start..end.map_or(start, |value| value.end));
            }
            places.sort_by_key(|place| place.start);
            if let Some(first) = starts.first().and_then(|&start| Lexer::new(bytes, start).skip()) {
                self.report_share(name, what, &text_of(&bytes[first]), &places);
            }
        }
    }

    fn logic(&mut self) -> Logic {
        let mut all = Needs::default();
        for session in self.checked.script.sessions() {
            let needs = Needs::of(&mut self.checked.script, session.clone());
            let narrow = self.checked.narrow_logic(session.clone(), &needs);
            self.checked.problems.extend(narrow);
            all.logic |= needs.logic;
            let Some((at, name, declared)) = self.checked.declared_logic(session) else { continue };
            let (name, tightest) = (name.to_owned(), needs.tightest().to_string());
            let enough = Logic::from_name(&tightest).unwrap_or(Logic::ALL);
            if declared.has(Logic::QUANTIFIERS) && !needs.by_letter.has(Logic::QUANTIFIERS) && declared != Logic::ALL {
                self.report(
                    "no-quantifier",
                    at,
                    format!(
                        "the logic {name} has quantifiers, and the script has none; the tightest logic is {tightest}"
                    ),
                );
            }
            if needs.missing_from(declared) == Logic::NONE
                && !(enough | Logic::QUANTIFIERS | Logic::FREE_SORTS).has(declared)
                && !needs.logic.has(Logic::EXTENSIONS)
            {
                self.report(
                    "logic-too-wide",
                    at,
                    format!("the logic {name} is wider than needed; the tightest is {tightest}"),
                );
            }
        }
        all.tightest()
    }

    /// Reports what is unused. Gives the commands that a repaired copy keeps.
    fn unused(&mut self) -> Vec<bool> {
        let script = &self.checked.script;
        let mut used = used_commands(script, |_| false);
        let unused: Vec<_> = (0..used.len()).filter(|&at| !used[at]).collect();
        let (definitions, declarations): (Vec<_>, Vec<_>) =
            unused.into_iter().partition(|&at| script.commands[at].root().is_some());
        if script.commands.contains(&Command::Get(Request::Model)) {
            used = used_commands(script, |command| matches!(command, Command::Declare(_)));
        }
        for (name, what, commands) in [
            ("unused-declaration", "unused declarations", declarations),
            ("unused-definition", "unused definitions", definitions),
        ] {
            let (Some(&first), terms) = (commands.first(), &self.checked.script.terms) else { continue };
            let command = self.checked.script.commands[first];
            let sort = command.sorts().next().map(|sort| terms.names.text(terms.sort_info(sort).name));
            let first = sort
                .or(command.introduces(terms).first().map(|&symbol| terms.name(symbol)))
                .unwrap_or_default()
                .to_owned();
            let places: Vec<_> = commands.iter().map(|&at| self.checked.places[at].clone()).collect();
            self.report_share(name, what, &first, &places);
        }
        used
    }

    fn repeated_assertions(&mut self) {
        let mut in_force = Memo::default();
        let mut levels = Levels::default();
        let mut repeats = Vec::new();
        for (at, &command) in self.checked.script.commands.iter().enumerate() {
            levels.follow(command, in_force.len()).into_iter().for_each(|mark| in_force.truncate(mark));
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

    /// Leaves the assertions simplified, each in its place.
    fn simplify(&mut self) {
        let script = &mut self.checked.script;
        let statuses: FxHashMap<_, _> = script.queries().into_iter().collect();
        let mut simplifier = Simplifier::default();
        let mut formulas: Vec<_> = script.assertions().collect();
        simplifier.simplify_all(&mut script.terms, &mut formulas);
        let mut formulas = formulas.into_iter();
        let mut trivial = Vec::new();
        for block in script.blocks() {
            let positions: Vec<_> = block.filter(|&position| script.commands[position].asserted().is_some()).collect();
            let mut conjuncts: Vec<_> = formulas.by_ref().take(positions.len()).collect();
            let pairs = positions.iter().zip(&conjuncts);
            trivial.extend(pairs.filter(|(_, formula)| formula.as_bool().is_some()).map(|(&position, _)| position));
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
                format!("assertions that simplify to true or false: {}", trivial.len()),
            );
        }
        if answers.len() == statuses.len() && !answers.is_empty() {
            self.report(
                "decided-by-simplify",
                answers[0].0,
                format!("simplification alone decides the problem: {}", answers[0].1),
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

    fn solve(&mut self, mut solver: Solver, command: &CommandLine) -> Result<()> {
        let script = &mut self.checked.script;
        let (queries, all) = (script.queries(), script.commands.clone());
        // Some solvers stop at an answer that contradicts the status.
        script.commands.retain(|command| {
            !matches!(
                command,
                Command::Status(_)
                    | Command::Get(_)
                    | Command::GetValue(_)
                    | Command::Inert(_)
                    | Command::Unknown { .. }
            )
        });
        solver.send(script.to_smtlib()?);
        solver.close_input();
        script.commands = all;
        let last_known = queries.iter().rposition(|(_, status)| status.is_some_and(|status| status != Answer::Unknown));
        for &(at, status) in &queries[..last_known.map_or(0, |last| last + 1)] {
            match (solver.answer(), status) {
                (Ok(answer), Some(status)) if status.contradicts(answer) => {
                    self.report("wrong-status", at, format!("the status is {status}, but `{command}` says {answer}"))
                }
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
        let (mut counts, mut findings) = (FxHashMap::<&str, usize>::default(), Vec::new());
        for problem in self.checked.problems {
            let count = counts.entry(problem.name()).and_modify(|count| *count += 1).or_insert(1);
            if *count <= REPEATS {
                let problem = self.source.locate(problem);
                let (line, column) = problem.position().unwrap_or((1, 1));
                findings.push(Finding { line, column, ..Finding::new(problem.name(), problem.message().into()) });
            }
        }
        findings
    }
}
