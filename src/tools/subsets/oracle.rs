//! Searches among subsets of some formulas, with a solver as a black box.

use std::path::PathBuf;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::format::Format;
use crate::format::output::write_text;
use crate::format::smtlib::Printer;
use crate::script::{Answer, Command, Script};
use crate::solver::{CommandLine, Fault, Limits, Solver};
use crate::term::Term;

/// Larger subsets are seldom asked twice, and remembering them would take quadratic memory.
const MAX_CACHED_MEMBERS: usize = 1000;

#[derive(Clone)]
pub struct Settings {
    pub solver: CommandLine,
    /// For one call.
    pub timeout: Option<Duration>,
    /// One process answers all calls, with `push` and `pop`.
    pub incremental: bool,
    /// A folder in which each problem that is asked is kept.
    pub log: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Method {
    /// Halve the set again and again
    Divide,
    /// Try to drop one member at a time
    Deletion,
}

/// Answers whether subsets of some formulas are satisfiable together.
pub struct Oracle<'a> {
    settings: &'a Settings,
    header: String,
    assertions: Vec<String>,
    running: Option<Solver>,
    known: FxHashMap<Vec<usize>, Answer>,
    pub calls: usize,
    /// Some call got no answer, so a result need not be minimal or maximal.
    pub met_unknown: bool,
}

impl<'a> Oracle<'a> {
    /// `script` gives the logic and declarations, and `formulas` the members.
    pub fn new(script: &Script, formulas: &[Term], settings: &'a Settings) -> Result<Self> {
        let mut printer = Printer::new(&script.terms);
        let header = script
            .commands
            .iter()
            .filter(|command| command.is_declaration() || matches!(command, Command::SetLogic(_)));
        let header = header
            .map(|&command| printer.line(&script.terms, command))
            .collect::<Result<_>>()?;
        let assertions = formulas
            .iter()
            .map(|&formula| printer.line(&script.terms, Command::assert(formula)))
            .collect::<Result<_>>()?;
        Ok(Self {
            settings,
            header,
            assertions,
            running: None,
            known: FxHashMap::default(),
            calls: 0,
            met_unknown: false,
        })
    }

    pub fn check(&mut self, subset: &[usize]) -> Result<Answer> {
        let mut members = subset.to_vec();
        members.sort_unstable();
        if let Some(&answer) = self.known.get(&members) {
            return Ok(answer);
        }
        self.calls += 1;
        let body: String = members
            .iter()
            .map(|&member| &*self.assertions[member])
            .collect();
        let answer = match self.ask(&body)? {
            Err(Fault::TimedOut) => Answer::Unknown,
            reply => reply.map_err(|fault| fault.explain(&self.settings.solver))?,
        };
        self.met_unknown |= answer == Answer::Unknown;
        if let Some(folder) = &self.settings.log {
            let path = (self.calls..)
                .map(|number| folder.join(format!("{number:06}.smt2")))
                .find(|path| !path.exists())
                .expect("numbers never run out");
            write_text(
                &path,
                &format!(
                    "(set-info :status {answer})\n{}{body}(check-sat)\n(exit)\n",
                    self.header
                ),
            )?;
        }
        if members.len() < MAX_CACHED_MEMBERS {
            self.known.insert(members, answer);
        }
        Ok(answer)
    }

    /// The outer error says that the solver could not be started.
    fn ask(&mut self, body: &str) -> Result<Result<Answer, Fault>> {
        let Settings {
            solver: command,
            timeout,
            ..
        } = self.settings;
        if !self.settings.incremental {
            let text = format!("{}{body}(check-sat)\n", self.header);
            return Ok(Solver::start_on_text(
                command,
                text.as_bytes(),
                Format::SmtLib,
                Limits::time(*timeout),
            )?
            .answer());
        }
        let mut solver = match self.running.take() {
            Some(solver) => solver,
            None => {
                let mut solver = Solver::start(&command.incremental(), Limits::default())?;
                solver.send(&self.header);
                solver
            }
        };
        solver.send(format!("(push 1)\n{body}(check-sat)\n(pop 1)\n"));
        solver.renew_time(*timeout);
        let reply = solver.answer();
        // After a fault, the next call starts a new process.
        if reply.is_ok() {
            self.running = Some(solver);
        }
        Ok(reply)
    }

    fn refutes(&mut self, parts: [&[usize]; 2]) -> Result<bool> {
        self.check(&parts.concat())
            .map(|answer| answer == Answer::Unsat)
    }

    /// A minimal unsatisfiable subset of `members`, which must be unsatisfiable.
    pub fn minimize(&mut self, members: &[usize], method: Method) -> Result<Vec<usize>> {
        if method == Method::Divide {
            return self.divide(members, &[]);
        }
        let mut needed = Vec::new();
        for at in 0..members.len() {
            if !self.refutes([&needed, &members[at + 1..]])? {
                needed.push(members[at]);
            }
        }
        Ok(needed)
    }

    /// The part of `members` that is needed beside `assumed`. The recursion is logarithmic.
    fn divide(&mut self, members: &[usize], assumed: &[usize]) -> Result<Vec<usize>> {
        if members.len() <= 1 {
            return Ok(members.to_vec());
        }
        let (first, second) = members.split_at(members.len() / 2);
        for half in [first, second] {
            if self.refutes([assumed, half])? {
                return self.divide(half, assumed);
            }
        }
        let first = self.divide(first, &[assumed, second].concat())?;
        let second = self.divide(second, &[assumed, &first].concat())?;
        Ok([first, second].concat())
    }

    /// A maximal satisfiable subset of `members`. Whole stretches are added where they can be.
    pub fn maximize(&mut self, members: &[usize]) -> Result<Vec<usize>> {
        let mut kept = Vec::new();
        let mut stretches = vec![members];
        while let Some(stretch) = stretches.pop() {
            if self.check(&[&kept, stretch].concat())? == Answer::Sat {
                kept.extend(stretch);
            } else if stretch.len() > 1 {
                let (first, second) = stretch.split_at(stretch.len() / 2);
                stretches.extend([second, first]);
            }
        }
        Ok(kept)
    }
}
