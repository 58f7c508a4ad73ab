//! Conditions on a script, for `if` and `improve`.

use std::fmt;

use crate::analysis::{Needs, Size};
use crate::script::{Command, Logic, Script};
use crate::term::{Has, Sort};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Nodes,
    Variables,
    Assertions,
    Declarations,
    Queries,
}

impl Count {
    pub const ALL: [(Count, &str); 5] = [
        (Self::Nodes, "nodes"),
        (Self::Variables, "vars"),
        (Self::Assertions, "assertions"),
        (Self::Declarations, "declarations"),
        (Self::Queries, "queries"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn of(self, script: &Script) -> u64 {
        let commands =
            |counts: fn(&&Command) -> bool| script.commands.iter().filter(counts).count();
        (match self {
            Self::Nodes => Size::of(script).nodes,
            Self::Variables => Size::of(script).variables,
            Self::Assertions => script.assertions().count(),
            Self::Declarations => commands(|command| matches!(command, Command::Declare(_))),
            Self::Queries => commands(|command| command.is_query()),
        }) as u64
    }
}

#[derive(Clone, Debug)]
pub enum Condition {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Not(Box<Condition>),
    Incremental,
    /// The script needs the feature with this name.
    Uses(Logic, &'static str),
    /// A count, a comparison and a number.
    Compare(Count, String, u64),
    /// The script declares this logic or, if it declares none or `ALL`, this is its tightest.
    LogicIs(String),
    /// The script needs nothing outside this logic.
    LogicWithin(Logic, String),
}

impl Condition {
    /// `needs` caches the one analysis that several probes share.
    pub fn holds(&self, script: &mut Script, needs: &mut Option<Needs>) -> bool {
        let mut tightest = |script: &mut Script| {
            needs
                .get_or_insert_with(|| Needs::of(script, 0..script.commands.len()))
                .tightest()
        };
        match self {
            Self::Incremental => script.is_incremental(),
            Self::Uses(feature, _) if *feature == Logic::QUANTIFIERS => script
                .roots()
                .any(|root| script.terms.has(root, Has::Quantifier)),
            Self::Uses(Logic::REALS, _) if !script.terms.may_have_sort(Sort::REAL) => false,
            Self::Uses(feature, _) => tightest(script).has(*feature),
            Self::LogicWithin(logic, _) => logic.has(tightest(script)),
            Self::LogicIs(name) => match script.logic_name() {
                Some(declared) if declared != "ALL" || name == "ALL" => declared == name,
                _ => tightest(script).to_string() == *name,
            },
            Self::Compare(count, comparison, number) => match count.of(script).cmp(number) {
                std::cmp::Ordering::Equal => comparison.ends_with('=') && comparison != "!=",
                order => {
                    comparison == "!="
                        || comparison.starts_with(if order.is_lt() { '<' } else { '>' })
                }
            },
            Self::Any(parts) => parts.iter().any(|part| part.holds(script, needs)),
            Self::All(parts) => parts.iter().all(|part| part.holds(script, needs)),
            Self::Not(inner) => !inner.holds(script, needs),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let enclosed = |part: &Self| {
            if matches!(part, Self::Any(_) | Self::All(_) | Self::Not(_)) {
                format!("({part})")
            } else {
                part.to_string()
            }
        };
        let joined =
            |parts: &[Self], word| parts.iter().map(enclosed).collect::<Vec<_>>().join(word);
        match self {
            Self::Any(parts) => f.write_str(&joined(parts, " or ")),
            Self::All(parts) => f.write_str(&joined(parts, " and ")),
            Self::Not(inner) => write!(f, "not {}", enclosed(inner)),
            Self::Incremental => f.write_str("incremental"),
            Self::Uses(_, name) => f.write_str(name),
            Self::Compare(count, comparison, number) => {
                write!(f, "{} {comparison} {number}", count.name())
            }
            Self::LogicIs(name) => write!(f, "logic == {name}"),
            Self::LogicWithin(_, name) => write!(f, "logic <= {name}"),
        }
    }
}
