//! Function tables. A solver writes one as a chain of `ite`s, each of which compares the same
//! variables with values. The chain is indexed once, so that a call does not walk it.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Evaluator;
use crate::term::{Op, Term, Terms};

pub struct FunctionTable {
    pub variables: Vec<Term>,
    /// The branch for each tuple of values, in the order of the chain.
    pub rows: IndexMap<Vec<Term>, Term, FxBuildHasher>,
    /// The rest of the chain, for all other values.
    pub otherwise: Term,
}

/// The table that starts at each `ite`, if one does.
pub type Tables = FxHashMap<Term, Option<FunctionTable>>;

/// A condition that holds when each of the variables has its value.
struct Row {
    variables: Vec<Term>,
    values: Vec<Term>,
}

impl Evaluator {
    /// The branch that the chain from `ite` on takes, if a table knows it.
    pub(super) fn table_row(&mut self, terms: &Terms, ite: Term) -> Option<Term> {
        if terms.op(terms.args(ite)[2]) != Op::Ite || !super::is_local(terms, ite) {
            return None;
        }
        if !self.tables.contains_key(&ite) {
            let table = self.read_table(terms, ite);
            // The later links get no tables of their own, which would take quadratic room.
            let mut link = ite;
            while table.as_ref().is_some_and(|table| table.otherwise != link) {
                self.tables.entry(link).or_insert(None);
                link = terms.args(link)[2];
            }
            self.tables.insert(ite, table);
        }
        let table = self.tables[&ite].as_ref()?;
        let mut values = Vec::with_capacity(table.variables.len());
        for &variable in &table.variables {
            values.push(
                self.known(terms, variable)?
                    .value()
                    .filter(|&value| self.is_unique(terms, value))?,
            );
        }
        Some(table.rows.get(&values).copied().unwrap_or(table.otherwise))
    }

    pub(super) fn read_table(&self, terms: &Terms, ite: Term) -> Option<FunctionTable> {
        let [condition, ..] = terms.matches::<3>(ite, Op::Ite)?;
        let variables = self.read_row(terms, condition)?.variables;
        let mut table = FunctionTable {
            variables,
            rows: IndexMap::default(),
            otherwise: ite,
        };
        while let Some([condition, branch, rest]) = terms.matches(table.otherwise, Op::Ite)
            && let Some(row) = self.read_row(terms, condition)
            && row.variables == table.variables
        {
            table.rows.entry(row.values).or_insert(branch);
            table.otherwise = rest;
        }
        Some(table)
    }

    fn read_row(&self, terms: &Terms, condition: Term) -> Option<Row> {
        let is_variable = |term| terms.op(term) == Op::Variable;
        let mut row = Row {
            variables: Vec::new(),
            values: Vec::new(),
        };
        for &test in if terms.op(condition) == Op::And {
            terms.args(condition)
        } else {
            std::slice::from_ref(&condition)
        } {
            let (variable, value) = match (terms.op(test), terms.args(test)) {
                (Op::Variable, _) => (test, Term::TRUE),
                (Op::Not, &[inner]) => (inner, Term::FALSE),
                (Op::Eq, &[left, right]) if is_variable(left) => (left, right),
                (Op::Eq, &[left, right]) => (right, left),
                _ => return None,
            };
            if !is_variable(variable) || !self.is_unique(terms, value) {
                return None;
            }
            row.variables.push(variable);
            row.values.push(value);
        }
        Some(row)
    }
}
