//! Searches among subsets of some formulas, with a solver as a black box or with the help of its cores.

use std::path::PathBuf;
use std::time::Duration;

use rustc_hash::FxHashMap;

use smelt_core::error::Result;
use smelt_core::format::output::write_text;
use smelt_core::format::smtlib::Printer;
use smelt_core::format::smtlib::lexer::{items, unquoted};
use smelt_core::script::{Answer, Command, Script};
use smelt_core::term::Term;
use smelt_solve::solver::{CommandLine, Fault, Limits, Question, Session};

/// Larger subsets are seldom asked twice, and remembering them would take quadratic memory.
const MAX_CACHED_MEMBERS: usize = 1000;

#[derive(Clone)]
pub struct Settings {
    pub solver: CommandLine,
    /// The time limit for one call of the solver.
    pub timeout: Option<Duration>,
    /// One process answers all calls, with `push` and `pop`.
    pub incremental: bool,
    /// A folder in which each problem that is asked is kept.
    pub log: Option<PathBuf>,
    /// How an unsatisfiable set is made smaller.
    pub method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Method {
    /// Halve the set again and again
    Divide,
    /// Try to drop one member at a time
    Deletion,
    /// Deletion, going on from the solver's own unsat core after each call
    Refine,
    /// Take the solver's own unsat core, which need not be minimal
    Solver,
}

/// A solver's answer for a subset.
#[derive(Clone)]
struct Verdict {
    answer: Answer,
    /// The members in the solver's unsat core, if it was asked for one.
    core: Option<Vec<usize>>,
}

/// Answers whether subsets of some formulas are satisfiable together.
pub struct Oracle<'a> {
    settings: &'a Settings,
    header: String,
    assertions: Vec<String>,
    /// If cores are asked for, each member is named by this prefix and its number.
    name_start: Option<String>,
    session: Session,
    known: FxHashMap<Vec<usize>, Verdict>,
    /// The latest large subset, which is the only one that `known` keeps.
    last_large: Vec<usize>,
    pub calls: usize,
    /// Some call got no answer, so a result need not be minimal or maximal.
    pub met_unknown: bool,
}

/// Whether each question needs `command`. Of the options, `one-query` has left only those that say what operators mean.
pub fn is_header(command: Command) -> bool {
    command.is_declaration() || matches!(command, Command::SetLogic(_) | Command::SetOption(..))
}

impl<'a> Oracle<'a> {
    /// `script` gives the options, the logic and the declarations, and `formulas` the members.
    pub fn new(script: &Script, formulas: &[Term], settings: &'a Settings) -> Result<Self> {
        let mut printer = Printer::default();
        let header = script
            .commands
            .iter()
            .filter(|&&command| is_header(command));
        let header: String = header
            .map(|&command| printer.line(&script.terms, command))
            .collect::<Result<_>>()?;
        let assertions: Vec<_> = formulas
            .iter()
            .map(|&formula| printer.line(&script.terms, Command::assert(formula)))
            .collect::<Result<_>>()?;
        let session = match settings.incremental {
            true => Session::incremental(&settings.solver),
            false => Session::new(settings.solver.clone()),
        };
        let mut preamble = header.clone();
        let mut name_start = None;
        if matches!(settings.method, Method::Refine | Method::Solver) {
            let mut start = String::from("member");
            while header.contains(&start) {
                start.push('_');
            }
            name_start = Some(start);
            preamble.insert_str(0, "(set-option :produce-unsat-cores true)\n");
        }
        Ok(Self {
            settings,
            header,
            assertions,
            name_start,
            session: session.with_preamble(&preamble),
            known: FxHashMap::default(),
            last_large: Vec::new(),
            calls: 0,
            met_unknown: false,
        })
    }

    pub fn check(&mut self, subset: &[usize]) -> Result<Answer> {
        Ok(self.verdict(subset)?.answer)
    }

    fn verdict(&mut self, subset: &[usize]) -> Result<Verdict> {
        let mut members = subset.to_vec();
        members.sort_unstable();
        if let Some(verdict) = self.known.get(&members) {
            return Ok(verdict.clone());
        }
        self.calls += 1;
        let verdict = match self.ask(&members)? {
            Err(Fault::TimedOut) => Verdict {
                answer: Answer::Unknown,
                core: None,
            },
            reply => reply.map_err(|fault| fault.explain(&self.settings.solver))?,
        };
        self.met_unknown |= verdict.answer == Answer::Unknown;
        self.log(&members, verdict.answer)?;
        if members.len() >= MAX_CACHED_MEMBERS {
            let before = std::mem::replace(&mut self.last_large, members.clone());
            self.known.remove(&before);
        }
        self.known.insert(members, verdict.clone());
        Ok(verdict)
    }

    fn plain_assertions(&self, members: &[usize]) -> String {
        members
            .iter()
            .map(|&member| &*self.assertions[member])
            .collect()
    }

    fn log(&self, members: &[usize], answer: Answer) -> Result<()> {
        let Some(folder) = &self.settings.log else {
            return Ok(());
        };
        let path = (self.calls..)
            .map(|number| folder.join(format!("{number:06}.smt2")))
            .find(|path| !path.exists())
            .expect("numbers never run out");
        let body = self.plain_assertions(members);
        write_text(
            &path,
            &format!(
                "(set-info :status {answer})\n{}{body}(check-sat)\n(exit)\n",
                self.header
            ),
        )
    }

    /// The text that asserts `members`, followed by the query.
    fn question(&self, members: &[usize]) -> String {
        let Some(start) = &self.name_start else {
            return self.plain_assertions(members) + "(check-sat)\n";
        };
        let mut text = String::new();
        for &member in members {
            let formula = items(&self.assertions[member])[1];
            text += &format!("(assert (! {formula} :named {start}{member}))\n");
        }
        text + "(check-sat)\n"
    }

    /// Asks the solver about `members`. The outer error says that the solver could not be started.
    fn ask(&mut self, members: &[usize]) -> Result<Result<Verdict, Fault>> {
        let commands = self.question(members);
        let mut question = Question::new(&commands, Limits::time(self.settings.timeout));
        if self.name_start.is_some() {
            question = question.requesting(Answer::Unsat, "(get-unsat-core)\n");
        }
        Ok(self.session.ask(question)?.and_then(|response| {
            let core = match (response.answer, &self.name_start) {
                (Answer::Unsat, Some(start)) => Some(core_of(response.detail?, start, members)?),
                _ => None,
            };
            Ok(Verdict {
                answer: response.answer,
                core,
            })
        }))
    }

    /// The solver's reply to `get-model` for `members`, which it has found satisfiable.
    pub fn model(&mut self, members: &[usize]) -> Result<String> {
        self.calls += 1;
        let body = self.plain_assertions(members);
        let commands = format!(
            "(set-option :produce-models true)\n{}{body}(check-sat)\n",
            self.header
        );
        let question = Question::new(&commands, Limits::time(self.settings.timeout));
        let mut session = Session::new(self.settings.solver.clone());
        let response = session.ask(question.requesting(Answer::Sat, "(get-model)\n"))?;
        let model = response.and_then(|response| match response.answer {
            Answer::Sat => response.detail,
            answer => Err(Fault::Unexpected(answer.to_string())),
        });
        model.map_err(|fault| fault.explain(&self.settings.solver))
    }

    fn refutes(&mut self, parts: [&[usize]; 2]) -> Result<bool> {
        self.check(&parts.concat())
            .map(|answer| answer == Answer::Unsat)
    }

    /// An unsatisfiable subset of `members`, which must be unsatisfiable. It is minimal, unless it is the solver's own.
    pub fn minimize(&mut self, members: &[usize]) -> Result<Vec<usize>> {
        match self.settings.method {
            Method::Divide => self.divide(members, &[]),
            Method::Deletion => self.delete(members.to_vec()),
            method @ (Method::Refine | Method::Solver) => {
                let core = self
                    .verdict(members)?
                    .core
                    .unwrap_or_else(|| members.to_vec());
                if method == Method::Solver {
                    Ok(core)
                } else {
                    self.delete(core)
                }
            }
        }
    }

    /// Tries to remove each member in turn. A core from the solver may remove others with it.
    fn delete(&mut self, mut open: Vec<usize>) -> Result<Vec<usize>> {
        let mut needed = Vec::new();
        open.reverse();
        while let Some(member) = open.pop() {
            let Verdict { answer, core } = self.verdict(&[&needed[..], &open].concat())?;
            if answer != Answer::Unsat {
                needed.push(member);
            }
            if let Some(core) = core {
                open.retain(|other| core.binary_search(other).is_ok());
            }
        }
        Ok(needed)
    }

    /// The part of `members` that is needed for a contradiction with `assumed`. The depth of the recursion is
    /// logarithmic.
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

/// The members that a reply to `get-unsat-core` names, in order. Each must be one of the sorted `members`.
fn core_of(reply: String, name_start: &str, members: &[usize]) -> Result<Vec<usize>, Fault> {
    let member_of = |name| {
        let member = unquoted(name).strip_prefix(name_start)?.parse().ok()?;
        members.binary_search(&member).ok().map(|_| member)
    };
    let core: Option<Vec<_>> = items(&reply).into_iter().map(member_of).collect();
    let mut core = core
        .filter(|_| reply.starts_with('('))
        .ok_or(Fault::Unexpected(reply))?;
    core.sort_unstable();
    Ok(core)
}
