//! A solver process that serves many scripts, since starting one costs more than solving a script.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::sexpr::{self, Sexpr};

/// Limits on work keep a run cheap and repeatable. The limits on time are for the places that count no work.
const Z3: &[&str] = &["z3", "-in", "-t:300", "unsat_core=true", "warning=false"];
const CVC5: &[&str] = &[
    "cvc5",
    "--lang=smt2",
    "--incremental",
    "--produce-models",
    "--strings-exp",
    "--fp-exp",
    "--quiet",
    "--tlimit-per=300",
];
const Z3_WORK: usize = 30_000;
/// z3 counts little of the work of unfolding a recursion.
const Z3_WORK_WITH_RECURSION: usize = 5_000;
const CVC5_WORK: usize = 10_000;
/// How many times as much work a second opinion may take.
const THOROUGH: usize = 10;
/// A solver that is silent for so long has ignored its limits.
const SILENCE: Duration = Duration::from_secs(4);
/// Errors with which a solver gives up on a script that it has read. The last is cvc5's, for constant arrays.
const GIVING_UP: [&str; 4] = [
    "canceled",
    "resource limit",
    "timeout",
    "does not yet support write-chains",
];
/// z3 slows down as it gathers the names of past scripts.
const SCRIPTS_FOR_A_PROCESS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Brand {
    Z3,
    Cvc5,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Sat,
    Unsat,
    Unknown,
}

/// What a solver says to a script.
#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Answers(Vec<Answer>),
    /// It takes the script for ill-formed.
    Refusal(String),
    /// It has crashed, hung or run out of its resources outside a query.
    Breakdown,
}

pub struct Solver {
    pub brand: Brand,
    effort: usize,
    process: Option<Process>,
}

struct Process {
    child: Child,
    lines: Receiver<String>,
    /// The commands that undo the last script. Until they are sent, its model or core can be asked for.
    undo: String,
    scripts: usize,
}

impl Answer {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sat => "sat",
            Self::Unsat => "unsat",
            Self::Unknown => "unknown",
        }
    }

    pub fn contradicts(self, other: Self) -> bool {
        self != other && self != Self::Unknown && other != Self::Unknown
    }
}

impl Reply {
    pub fn answers(&self) -> &[Answer] {
        match self {
            Self::Answers(answers) => answers,
            _ => &[],
        }
    }

    pub fn last(&self) -> Answer {
        self.answers().last().copied().unwrap_or(Answer::Unknown)
    }
}

impl Solver {
    pub fn quick(brand: Brand) -> Self {
        Self {
            brand,
            effort: 1,
            process: None,
        }
    }

    pub fn thorough(brand: Brand) -> Self {
        Self {
            brand,
            effort: THOROUGH,
            process: None,
        }
    }

    /// Runs all but the requests of `script`. z3 is much faster without a logic, so it gets one only `with_logic`.
    pub fn solve(&mut self, script: &[Sexpr], with_logic: bool) -> Reply {
        if self
            .process
            .as_ref()
            .is_some_and(|process| process.scripts >= SCRIPTS_FOR_A_PROCESS)
        {
            self.process = None;
        }
        let process = self
            .process
            .get_or_insert_with(|| Process::start(self.brand, self.effort));
        process.scripts += 1;
        let (mut commands, mut undo) = session(script, self.brand, with_logic);
        if self.brand == Brand::Z3
            && script
                .iter()
                .any(|command| command.head().ends_with("-rec"))
        {
            commands.insert_str(
                0,
                &format!(
                    "(set-option :rlimit {})",
                    self.effort * Z3_WORK_WITH_RECURSION
                ),
            );
            undo += &format!("(set-option :rlimit {})", self.effort * Z3_WORK);
        }
        let text = std::mem::replace(&mut process.undo, undo) + &commands;
        let (lines, is_alive) = process.ask(&text);

        let error = lines.iter().position(|line| line.starts_with("(error"));
        if !is_alive || error.is_some() {
            self.process = None;
        }
        if let Some(at) = error {
            let message = lines[at..].join("\n");
            let has_given_up = GIVING_UP.iter().any(|words| lines[at].contains(words));
            return if has_given_up {
                Reply::Breakdown
            } else {
                Reply::Refusal(format!("{message:.300}"))
            };
        }
        if !is_alive {
            return Reply::Breakdown;
        }
        let answer = |line: &String| {
            [Answer::Sat, Answer::Unsat, Answer::Unknown]
                .into_iter()
                .find(|it| it.name() == line)
        };
        Reply::Answers(lines.iter().filter_map(answer).collect())
    }

    /// The reply to a request about the last query of the last script.
    pub fn request(&mut self, command: &str) -> Option<String> {
        let (lines, is_alive) = self.process.as_mut()?.ask(command);
        if !is_alive || lines.iter().any(|line| line.starts_with("(error")) {
            self.process = None;
            return None;
        }
        Some(lines.join("\n"))
    }
}

/// The text that runs `script` in a process that is in use, and the text that then undoes it.
fn session(script: &[Sexpr], brand: Brand, with_logic: bool) -> (String, String) {
    let declared = script
        .iter()
        .find(|command| command.head() == "set-logic")
        .filter(|_| with_logic);
    let logic = declared.map_or("ALL", |command| command[1].atom());
    let needs_reset = brand == Brand::Cvc5 || logic != "ALL";
    let mut text = String::new();
    if needs_reset {
        text += &format!("(reset)(set-logic {logic})");
    }
    text += "(push 1)\n";
    let mut depth = 1;
    for command in script {
        match command.head() {
            "set-logic" | "set-option" | "set-info" | "get-model" | "get-unsat-core" | "exit" => {
                continue;
            }
            "push" => depth += command[1].number(),
            "pop" => depth = depth.saturating_sub(command[1].number()),
            // z3 would keep the declarations, against the standard.
            "reset-assertions" => {
                text += &format!("(pop {depth})(push 1)\n");
                depth = 1;
                continue;
            }
            _ => {}
        }
        text += &format!("{command}\n");
    }
    let undo = match brand {
        Brand::Cvc5 => String::new(),
        Brand::Z3 if needs_reset => "(reset)".into(),
        Brand::Z3 => format!("(pop {depth})"),
    };
    (text, undo)
}

impl Process {
    fn start(brand: Brand, effort: usize) -> Self {
        let (words, limit) = match brand {
            Brand::Z3 => (Z3, format!("rlimit={}", effort * Z3_WORK)),
            Brand::Cvc5 => (CVC5, format!("--rlimit-per={}", effort * CVC5_WORK)),
        };
        let mut command = Command::new(words[0]);
        command
            .args(&words[1..])
            .arg(limit)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().expect("scripts/test installs the referees");
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            for line in output.lines().map_while(Result::ok) {
                _ = sender.send(line);
            }
        });
        Self {
            child,
            lines,
            undo: String::new(),
            scripts: 0,
        }
    }

    /// The lines of the reply, and whether the solver has got to the end of `text`.
    fn ask(&mut self, text: &str) -> (Vec<String>, bool) {
        // A solver that has ended shows below.
        _ = self
            .child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(format!("{text}\n(echo \"over\")\n").as_bytes());
        let mut lines = Vec::new();
        while let Ok(line) = self.lines.recv_timeout(SILENCE) {
            if line.trim_matches('"') == "over" {
                return (lines, true);
            }
            lines.push(line);
        }
        (lines, false)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn one_process_keeps_scripts_apart_and_outlives_a_refusal() {
    for brand in [Brand::Z3, Brand::Cvc5] {
        let mut solver = Solver::quick(brand);
        let mut solve = |text: &str| solver.solve(&sexpr::parse(text), true);
        assert_eq!(
            solve("(declare-const x Int)(push 2)(assert (< x x))(check-sat)").last(),
            Answer::Unsat
        );
        assert_eq!(
            solve("(set-logic QF_UF)(declare-const x Bool)(assert x)(check-sat)").last(),
            Answer::Sat
        );
        assert!(matches!(solve("(assert x)(check-sat)"), Reply::Refusal(_)));
        assert_eq!(
            solve("(declare-const x Real)(assert (< x 0.0))(check-sat)").last(),
            Answer::Sat
        );
    }
}
