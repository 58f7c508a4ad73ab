//! Running smelt and the referees. A referee that is missing fails the test.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use smelt::{Pipeline, Registry, Script};

pub const SMELT: &str = env!("CARGO_BIN_EXE_smelt");
pub const Z3: &[&str] = &["z3", "-in"];
pub const CVC5: &[&str] = &["cvc5", "--lang=smt2", "--incremental"];
pub const YICES: &[&str] = &["yices-smt2", "--incremental"];

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}{}", self.out, self.err);
        self.out
    }

    /// Asserts the exit code, and that standard error has `message`.
    #[track_caller]
    pub fn fails(&self, code: i32, message: &str) {
        assert!(
            self.code == code && self.err.contains(message),
            "expected exit {code} and `{message}`, got {self:#?}"
        );
    }
}

/// The binary that the cases and the random scripts test: this build's, or the one that `SMELT_BINARY` names.
pub fn under_test() -> String {
    std::env::var("SMELT_BINARY").unwrap_or_else(|_| SMELT.into())
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn start(command: &mut Command) -> Child {
    let piped = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    piped.spawn().unwrap_or_else(|error| {
        panic!("cannot start {command:?} ({error}); scripts/test installs the referees")
    })
}

pub fn run_in(folder: &Path, words: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = start(Command::new(words[0]).args(&words[1..]).current_dir(folder));
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Run {
        code: output.status.code().unwrap_or(-1),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}

pub fn run(words: &[&str], input: impl AsRef<[u8]>) -> Run {
    run_in(&project(""), words, input)
}

pub fn smelt(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    run(&[&[SMELT], args].concat(), input)
}

/// `script` after `pipeline`, with sorts verified.
#[track_caller]
pub fn after(pipeline: &str, script: &str) -> String {
    smelt(&["--verify", "-p", pipeline], script).ok()
}

/// The formulas that `script` asserts after `pipeline`, with spaces between them.
#[track_caller]
pub fn asserted(pipeline: &str, script: &str) -> String {
    let output = after(pipeline, script);
    let formulas: Vec<_> = output
        .lines()
        .filter_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')'))
        .collect();
    formulas.join(" ")
}

/// z3's answer behind `pipeline`. A model is held against the input.
#[track_caller]
pub fn validated(pipeline: &str, script: &str) -> String {
    let words = ["solve", "--solver", "z3 -in", "--validate", "-p", pipeline];
    smelt(&words, script).ok().trim().into()
}

/// [`after`] through the library, for tests that make many calls.
pub fn transformed(pipeline: &str, text: &str) -> Result<String, smelt::Error> {
    let mut script = Script::parse(text)?;
    Pipeline::parse(pipeline, &mut Registry::default())?.run(&mut script)?;
    script.to_smtlib()
}

/// All that a solver says, with commas between the lines.
pub fn says(solver: &[&str], script: &str) -> String {
    let Run { out, err, .. } = run(solver, script);
    (out + &err).lines().collect::<Vec<_>>().join(",")
}

/// A temporary folder to run commands in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn run(&self, words: &[&str], input: impl AsRef<[u8]>) -> Run {
        run_in(self.0.path(), words, input)
    }

    pub fn smelt(&self, args: &[&str], input: impl AsRef<[u8]>) -> Run {
        self.run(&[&[SMELT], args].concat(), input)
    }
}

/// A process that is talked to line by line.
pub struct Dialogue {
    pub child: Child,
    output: BufReader<ChildStdout>,
}

impl Dialogue {
    pub fn new(words: &[&str]) -> Self {
        let mut child = start(Command::new(words[0]).args(&words[1..]));
        Self {
            output: BufReader::new(child.stdout.take().unwrap()),
            child,
        }
    }

    /// A program that has exited takes no more input, which shows in its replies.
    pub fn send(&mut self, text: &str) {
        _ = self
            .child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(format!("{text}\n").as_bytes());
    }

    pub fn line(&mut self) -> String {
        let mut line = String::new();
        assert!(
            self.output.read_line(&mut line).unwrap() > 0,
            "the process has ended"
        );
        line.trim_end().into()
    }

    /// The next line, unless the process has ended.
    pub fn try_line(&mut self) -> Option<String> {
        let mut line = String::new();
        (self.output.read_line(&mut line).unwrap() > 0).then(|| line.trim_end().into())
    }

    /// The lines with which a solver replies to `script`.
    pub fn ask(&mut self, script: &str) -> Vec<String> {
        self.send(&format!("{script}\n(echo \"over\")"));
        std::iter::repeat_with(|| self.line())
            .take_while(|line| line != "over")
            .collect()
    }
}

impl Drop for Dialogue {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Compares `text` with the file of this name under snapshots/.
#[track_caller]
pub fn snapshot(name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}
