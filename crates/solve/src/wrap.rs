//! Wrappers: programs with a solver's name that put smelt in front of it.

use std::ffi::OsString;
use std::io::Read;

use std::path::{Path, PathBuf};

use crate::solver::{CommandLine, programs_called};
use smelt_core::backend::Trait;
use smelt_core::error::{Error, Result};
use smelt_core::format::has_extension;

/// Every wrapper starts with this text, by which smelt recognizes it.
const HEADER: &str = "#!/bin/sh\n# Written by `smelt wrap`.\n";

pub fn is_wrapper(path: &Path) -> bool {
    let mut start = [0; HEADER.len()];
    std::fs::File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .is_ok()
        && start == HEADER.as_bytes()
}

/// The absolute path of the program that `name` stands for, passing over wrappers.
pub fn find_solver(name: &str, path: &OsString) -> Result<PathBuf> {
    let found = programs_called(name, path)
        .into_iter()
        .find(|program| !is_wrapper(program));
    let found = found.ok_or_else(|| {
        Error::failed(format!(
            "cannot find a program `{name}` that is not a wrapper itself"
        ))
    })?;
    std::path::absolute(&found)
        .map_err(|error| Error::io(format!("find {}", found.display()), &error))
}

/// `path` without the folders that have a wrapper called `name`. A solver may be a script that looks itself up again.
pub fn path_without_wrappers(name: &Path, path: &OsString) -> OsString {
    let folders = std::env::split_paths(path).filter(|folder| !is_wrapper(&folder.join(name)));
    std::env::join_paths(folders).unwrap_or_else(|_| path.clone())
}

/// The text of a wrapper that runs `words`, followed by its own arguments.
pub fn script(words: &[String]) -> Result<String> {
    let command = shlex::try_join(words.iter().map(String::as_str));
    let command = command.map_err(|error| {
        Error::usage(format!(
            "the command cannot be written in a script: {error}"
        ))
    })?;
    Ok(format!("{HEADER}exec {command} \"$@\"\n"))
}

/// A call of a solver that is an SMT-LIB session.
#[derive(Debug, PartialEq, Eq)]
pub struct Call {
    /// The command without its file.
    pub solver: CommandLine,
    /// The file of the script, or `None` for standard input.
    pub file: Option<PathBuf>,
}

impl Call {
    /// Recognizes a call that is an SMT-LIB session. Returns `None` for any other call, such as `--version` or one on a
    /// DIMACS file, and whenever smelt is in doubt.
    pub fn of(command: &CommandLine) -> Option<Self> {
        let (program, arguments) = command.words().split_first()?;
        let has_parameters = command.has(Trait::BareParameters);
        let is_operand = |word: &&String| {
            // z3 takes `key=value`, and another solver's flag may have its value in the next word.
            let is_no_value = if has_parameters {
                !word.contains('=')
            } else {
                word.ends_with(".smt2")
            };
            !word.starts_with('-') && (is_no_value || Path::new(word).exists())
        };
        let files: Vec<_> = arguments.iter().filter(is_operand).collect();
        if arguments.iter().any(|word| asks_for_something_else(word)) || command.takes_file() {
            return None;
        }
        let names_language = arguments
            .iter()
            .any(|word| word.starts_with('-') && word.contains("smt2") || word == "smt2");
        let file = match files[..] {
            [] if !command.reads_input() => return None,
            [] => None,
            [file]
                if Path::new(file).is_file()
                    && (names_language || has_extension(Path::new(file), &["smt2"])) =>
            {
                Some(file)
            }
            _ => return None,
        };
        let kept = arguments.iter().filter(|&word| Some(word) != file);
        let solver = CommandLine::from_words([program].into_iter().chain(kept).cloned().collect());
        Some(Self {
            solver,
            file: file.map(PathBuf::from),
        })
    }
}

/// Whether an argument asks for information, another input language, or no solving.
fn asks_for_something_else(word: &str) -> bool {
    const WORDS: &str = "h ? V help help-regular version copyright show-config p pd pm pmmd pp tactics simplifiers probes \
        dimacs wcnf opb lp dl log parse-only preprocess-only print-formula interactive";
    const LANGUAGES: [&str; 4] = ["sygus", "tptp", "btor", "cvc"];
    let flag = word.trim_start_matches('-');
    let name = flag.split([':', '=']).next().unwrap_or_default();
    let value = flag.rsplit('=').next().unwrap_or_default();
    let is_language =
        !value.contains(['/', '.']) && LANGUAGES.iter().any(|language| value.starts_with(language));
    (flag != word && WORDS.split_whitespace().any(|known| known == name))
        || is_language
        || word == "--"
}

#[cfg(test)]
mod tests {
    use smelt_core::format::output::Scratch;

    use super::*;

    #[test]
    fn only_smtlib_sessions_are_taken_over() {
        let [script, other] =
            ["smt2", "qcir"].map(|extension| Scratch::new(extension, b"").unwrap());
        let call_of = |call: &str| {
            let call = call.replace("SCRIPT", script.path().to_str().unwrap());
            Call::of(
                &call
                    .replace("OTHER", other.path().to_str().unwrap())
                    .parse()
                    .unwrap(),
            )
        };
        let file = script.path();
        let sessions = [
            ("z3 -smt2 -in", "z3 -smt2 -in", None),
            (
                "z3 -T:5 smt.random_seed=1 SCRIPT -st",
                "z3 -T:5 smt.random_seed=1 -st",
                Some(file),
            ),
            (
                "cvc5 --incremental --lang smt2",
                "cvc5 --incremental --lang smt2",
                None,
            ),
            ("cvc5 --tlimit 100 SCRIPT", "cvc5 --tlimit 100", Some(file)),
            ("yices-smt2", "yices-smt2", None),
        ];
        for (call, solver, file) in sessions {
            let expected = Call {
                solver: solver.parse().unwrap(),
                file: file.map(PathBuf::from),
            };
            assert_eq!(call_of(call), Some(expected));
        }
        let others = [
            "z3",
            "z3 --version",
            "z3 -in -dimacs",
            "z3 -pm:smt",
            "z3 absent.smt2",
            "z3 OTHER",
            "cvc5 --lang=sygus2",
            "cvc5 absent.smt2",
            "cvc5 SCRIPT SCRIPT",
            "yices-smt2 -V",
        ];
        for call in others {
            assert_eq!(call_of(call), None, "{call}");
        }
    }
}
