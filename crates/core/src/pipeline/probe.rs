//! Conditions on a script, for `if` and `improve`.

use std::fmt;

use super::findings::Findings;
use crate::analysis::{operands, parts};
use crate::backend::Obstacle;
use crate::script::{Command, Logic, Script};
use crate::term::{Has, Op, Sort, SortKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Nodes,
    Variables,
    Assertions,
    Declarations,
    Queries,
    Parts,
}

impl Count {
    pub const ALL: [(Count, &str); 6] = [
        (Self::Nodes, "nodes"),
        (Self::Variables, "vars"),
        (Self::Assertions, "assertions"),
        (Self::Declarations, "declarations"),
        (Self::Queries, "queries"),
        (Self::Parts, "parts"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn of(self, script: &Script, findings: &Findings) -> u64 {
        let commands =
            |counts: fn(&&Command) -> bool| script.commands.iter().filter(counts).count();
        (match self {
            Self::Nodes => findings.census(script).size.nodes,
            Self::Variables => findings.census(script).size.variables,
            Self::Assertions => script.assertions().count(),
            Self::Declarations => commands(|command| matches!(command, Command::Declare(_))),
            Self::Parts => {
                let roots = Vec::from_iter(script.assertions().map(|formula| (formula, true)));
                let conjuncts = operands(&script.terms, Op::And, roots.into_iter());
                parts(
                    &script.terms,
                    &Vec::from_iter(conjuncts.into_iter().map(|(atom, _)| atom)),
                )
                .len()
            }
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
    /// The script is a CNF with lines for a model counter.
    Counted,
    /// The script has `minimize`, `maximize` or `assert-soft`.
    Objectives,
    /// The script needs the feature with this name.
    Uses(Logic, &'static str),
    /// The script has something that the back end does not read: anything at all, or of the theory with this name.
    Unread(Option<(Logic, &'static str)>),
    /// A count, a comparison and a number.
    Compare(Count, String, u64),
    /// The script declares this logic or, if it declares none or `ALL`, this is its tightest.
    LogicIs(String),
    /// The script needs nothing outside this logic.
    LogicWithin(Logic, String),
}

impl Condition {
    /// Whether it looks at the `set-logic`.
    pub fn reads_declared_logic(&self) -> bool {
        match self {
            Self::Any(parts) | Self::All(parts) => parts.iter().any(Self::reads_declared_logic),
            Self::Not(inner) => inner.reads_declared_logic(),
            condition => matches!(condition, Self::LogicIs(_)),
        }
    }

    pub fn holds(&self, script: &mut Script, findings: &Findings) -> bool {
        let tightest = |script: &mut Script| findings.needs(script).tightest();
        match self {
            Self::Incremental => script.is_incremental(),
            Self::Counted => script.is_counted(),
            Self::Objectives => script
                .commands
                .iter()
                .any(|command| matches!(command, Command::Objective { .. })),
            Self::Uses(feature, _) if *feature == Logic::QUANTIFIERS => script
                .roots()
                .any(|root| script.terms.has(root, Has::Quantifier)),
            Self::Uses(feature, _) => at_a_glance(script, findings, *feature)
                .unwrap_or_else(|| tightest(script).has(*feature)),
            Self::Unread(theory) => {
                let counts = |obstacle: &Obstacle| {
                    theory.is_none_or(|(theory, _)| obstacle.theory == theory)
                };
                findings.obstacles(script).iter().any(counts)
            }
            Self::LogicWithin(logic, _) => logic.has(tightest(script)),
            Self::LogicIs(name) => match script.logic_name() {
                Some(declared) if declared != "ALL" || name == "ALL" => declared == name,
                _ => tightest(script).to_string() == *name,
            },
            Self::Compare(count, comparison, number) => {
                match count.of(script, findings).cmp(number) {
                    std::cmp::Ordering::Equal => comparison.ends_with('=') && comparison != "!=",
                    order => {
                        comparison == "!="
                            || comparison.starts_with(if order.is_lt() { '<' } else { '>' })
                    }
                }
            }
            Self::Any(parts) => parts.iter().any(|part| part.holds(script, findings)),
            Self::All(parts) => parts.iter().all(|part| part.holds(script, findings)),
            Self::Not(inner) => !inner.holds(script, findings),
        }
    }
}

/// Whether the script needs `feature`, where that shows without the costly search for its logic.
fn at_a_glance(script: &Script, findings: &Findings, feature: Logic) -> Option<bool> {
    let terms = &script.terms;
    let is_its_kind: fn(SortKind) -> bool = match feature {
        Logic::NONLINEAR if !findings.census(script).may_be_nonlinear => return Some(false),
        Logic::REALS if !terms.may_have_sort(Sort::REAL) => return Some(false),
        Logic::ARRAYS if !terms.sorts.kinds().any(|kind| kind == SortKind::Array) => {
            return Some(false);
        }
        Logic::BIT_VECTORS if !terms.sorts.has_bit_vectors() => return Some(false),
        Logic::FLOATS if !terms.sorts.has_floats() && !terms.may_have_sort(Sort::ROUNDING_MODE) => {
            return Some(false);
        }
        Logic::INTS => |kind| kind == SortKind::Int,
        Logic::REALS => |kind| kind == SortKind::Real,
        Logic::BIT_VECTORS => |kind| matches!(kind, SortKind::BitVec(_)),
        Logic::FLOATS => |kind| matches!(kind, SortKind::Float(..)),
        _ => return None,
    };
    let declares_one = |command: &Command| matches!(*command, Command::Declare(symbol) if is_its_kind(terms.sorts.kind(terms.info(symbol).sort)));
    if script.commands.iter().any(declares_one) {
        Some(true)
    } else {
        None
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
            Self::Counted => f.write_str("counted"),
            Self::Objectives => f.write_str("objectives"),
            Self::Uses(_, name) => f.write_str(name),
            Self::Unread(None) => f.write_str("unread"),
            Self::Unread(Some((_, name))) => write!(f, "unread-{name}"),
            Self::Compare(count, comparison, number) => {
                write!(f, "{} {comparison} {number}", count.name())
            }
            Self::LogicIs(name) => write!(f, "logic == {name}"),
            Self::LogicWithin(_, name) => write!(f, "logic <= {name}"),
        }
    }
}
