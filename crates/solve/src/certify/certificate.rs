//! What certifying has found, and the files with which anyone can check it again.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::query::Query;
use smelt_core::error::{Error, Result};
use smelt_core::format::output::{create_folder, write_text};
use smelt_core::format::resolved;

/// The version of `manifest.json`. It changes when a field goes, or changes its meaning.
const FORMAT_VERSION: u32 = 1;
const MANIFEST: &str = "manifest.json";
/// The folder for the scripts that are not obligations, and so need not be `unsat`.
const RUN: &str = "run";

/// The status of one obligation, or of all. The variants are ordered from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// The solver has proved the obligation.
    Proved,
    /// The obligation is neither proved nor refuted.
    Open,
    /// The solver has a counterexample.
    Refuted,
}

/// How many obligations all runs of one pass have.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The name of the pass, or `(reader)`, `(printer)`, `(manager)` or `(model)`.
    pub pass: String,
    /// How many obligations are proved.
    pub proved: usize,
    /// How many obligations are open.
    pub open: usize,
    /// How many obligations are refuted.
    pub refuted: usize,
}

/// An obligation that is not proved. It displays as the command line shows it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Whether the obligation is open or refuted.
    pub verdict: Verdict,
    /// The name of the pass, as in [`Counts::pass`].
    pub pass: String,
    /// The name of the rule, if the pass has given one.
    pub(crate) rule: Option<String>,
    /// Why the obligation is open, or what is wrong where there are no terms to show.
    pub(crate) reason: Option<String>,
    /// The premises, or the term that was rewritten.
    pub(crate) before: Vec<String>,
    /// The term that the pass has made of `before`.
    pub(crate) after: Option<String>,
    /// The terms of the counterexample, each with its value.
    pub(crate) counterexample: Vec<(String, String)>,
}

/// The obligations of one link of the chain that have one verdict.
pub(super) struct Group {
    pub step: usize,
    pub pass: String,
    pub verdict: Verdict,
    /// The rule and the query of each obligation. The query is `None` if it cannot be stated.
    pub obligations: Vec<(String, Option<Query>)>,
}

/// A lifted model, as a script that is satisfiable if the model is right.
pub(super) struct ModelScript {
    /// The number of the model's query, from 1.
    pub query: usize,
    pub script: String,
    pub verdict: Verdict,
}

/// The result of [`Certifier::certify`](super::Certifier::certify). It displays as a table of the counts.
#[non_exhaustive]
pub struct Certificate {
    /// The output that has been certified.
    pub output: String,
    /// The counts for each pass that has changed something, in the order of their first runs.
    pub counts: Vec<Counts>,
    /// The first few obligations of each step that are not proved.
    pub findings: Vec<Finding>,
    /// What the reader and the passes have to tell the user.
    pub warnings: Vec<Error>,
    pub(super) preamble: String,
    pub(super) groups: Vec<Group>,
    pub(super) models: Vec<ModelScript>,
    /// How many formulas, notes and terms were handled to find the obligations.
    pub(super) work: usize,
}

#[derive(Serialize)]
struct Manifest<'a> {
    format: &'static str,
    version: u32,
    verdict: Verdict,
    output: String,
    passes: &'a [Counts],
    files: Vec<Listed<'a>>,
    findings: &'a [Finding],
}

#[derive(Serialize)]
struct Listed<'a> {
    file: String,
    step: Option<usize>,
    pass: &'a str,
    expect: &'static str,
    answers: usize,
    verdict: Verdict,
}

impl Finding {
    pub(super) fn new(verdict: Verdict, pass: &str, reason: Option<String>) -> Self {
        Self {
            verdict,
            pass: pass.into(),
            rule: None,
            reason,
            before: Vec::new(),
            after: None,
            counterexample: Vec::new(),
        }
    }
}

impl Certificate {
    /// The worst verdict of any obligation.
    pub fn verdict(&self) -> Verdict {
        if self.counts.iter().any(|counts| counts.refuted > 0) {
            Verdict::Refuted
        } else if self.counts.iter().any(|counts| counts.open > 0) {
            Verdict::Open
        } else {
            Verdict::Proved
        }
    }

    pub(super) fn count(&mut self, pass: &str, verdict: Verdict, number: usize) {
        let known = self.counts.iter().position(|counts| counts.pass == pass);
        let position = known.unwrap_or_else(|| {
            self.counts.push(Counts {
                pass: pass.into(),
                ..Counts::default()
            });
            self.counts.len() - 1
        });
        let counts = &mut self.counts[position];
        match verdict {
            Verdict::Proved => counts.proved += number,
            Verdict::Open => counts.open += number,
            Verdict::Refuted => counts.refuted += number,
        }
    }

    /// Writes the obligations, the output, the models and `manifest.json` into `folder`.
    ///
    /// # Errors
    /// Writing fails, or the folder is not empty, so that old obligations could pass for new ones.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        check_is_empty(folder)?;
        create_folder(&folder.join(RUN))?;
        let output = format!("{RUN}/output.smt2");
        write_text(&folder.join(&output), &self.output)?;
        let mut files = Vec::new();
        for group in &self.groups {
            let (text, answers) = self.script(group);
            if answers == 0 {
                continue;
            }
            let name: String = group
                .pass
                .chars()
                .filter(|letter| !"()/".contains(*letter))
                .collect();
            let file = match group.verdict {
                Verdict::Proved => format!("{:03}-{name}.smt2", group.step),
                verdict => format!("{:03}-{name}-{verdict}.smt2", group.step),
            };
            write_text(&folder.join(&file), &text)?;
            files.push(Listed {
                file,
                step: Some(group.step),
                pass: &group.pass,
                expect: "unsat",
                answers,
                verdict: group.verdict,
            });
        }
        for model in &self.models {
            let file = format!("{RUN}/model-{}.smt2", model.query);
            write_text(&folder.join(&file), &model.script)?;
            files.push(Listed {
                file,
                step: None,
                pass: super::MODEL,
                expect: "sat",
                answers: 1,
                verdict: model.verdict,
            });
        }
        let manifest = Manifest {
            format: "smelt-certificate",
            version: FORMAT_VERSION,
            verdict: self.verdict(),
            output,
            passes: &self.counts,
            files,
            findings: &self.findings,
        };
        let json = serde_json::to_string_pretty(&manifest).expect("its keys are strings");
        write_text(&folder.join(MANIFEST), &(json + "\n"))
    }

    /// The script for a group, and how many answers it gets.
    fn script(&self, group: &Group) -> (String, usize) {
        let mut script = self.preamble.clone();
        let mut count = 0;
        for (rule, query) in &group.obligations {
            match query {
                Some(Query::Script { text, answers }) => return (text.clone(), *answers),
                Some(Query::Scoped(text)) => {
                    if !rule.is_empty() {
                        script += &format!("; {}\n", rule.escape_debug());
                    }
                    script += &format!("(push 1)\n{text}(check-sat)\n(pop 1)\n");
                    count += 1;
                }
                None => {}
            }
        }
        (script, count)
    }
}

/// Refuses a folder that has anything in it.
#[doc(hidden)]
pub fn check_is_empty(folder: &Path) -> Result<()> {
    if std::fs::read_dir(resolved(folder)).is_ok_and(|mut entries| entries.next().is_some()) {
        let error = Error::usage(format!("{} is not empty", folder.display()));
        let hint = "name another folder: old files could pass for those of this run";
        return Err(error.with_hint(hint));
    }
    Ok(())
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["proved", "open", "refuted"][*self as usize])
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: pass {}", self.verdict, self.pass)?;
        if let Some(rule) = &self.rule {
            write!(f, ", rule {rule}")?;
        }
        if let Some(reason) = &self.reason {
            write!(f, ": {reason}")?;
        }
        writeln!(f)?;
        for before in &self.before {
            writeln!(f, "  before  {before}")?;
        }
        if let Some(after) = &self.after {
            writeln!(f, "  after   {after}")?;
        }
        for (term, value) in &self.counterexample {
            writeln!(f, "  where   {term} = {value}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self
            .counts
            .iter()
            .map(|counts| counts.pass.len())
            .fold("pass".len(), usize::max);
        writeln!(f, "{:width$}   proved     open  refuted", "pass")?;
        for Counts {
            pass,
            proved,
            open,
            refuted,
        } in &self.counts
        {
            writeln!(f, "{pass:width$} {proved:8} {open:8} {refuted:8}")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Certificate")
            .field("counts", &self.counts)
            .field("findings", &self.findings)
            .field("work", &self.work)
            .finish_non_exhaustive()
    }
}
