//! Where the variables of a scope occur. Each rule reads this, and each change outdates it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Eliminator;
use super::scope::Scope;
use smelt_core::term::{Op, Sort, Term, Terms};

#[derive(Clone, Copy, Default)]
pub struct Occurrence {
    /// How often the term is an operand or a conjunct. One use means one parent, which may itself be shared. So a rule
    /// that relies on it has to replace that parent wherever it stands.
    pub uses: usize,
    /// It has a binder, or a variable that is bound within the scope. So it has no one value for the scope.
    pub is_inner: bool,
    /// Whether making it true may make the scope true.
    pub is_positive: bool,
    /// Whether making it false may make the scope true.
    pub is_negative: bool,
}

pub struct Survey {
    /// The terms that have a variable of the scope, operands first.
    pub order: Vec<Term>,
    occurrences: FxHashMap<Term, Occurrence>,
    variables: FxHashSet<Term>,
}

impl Survey {
    /// Whether `term` has a variable of the scope.
    pub fn has(&self, term: Term) -> bool {
        self.occurrences.contains_key(&term)
    }

    pub fn of(&self, term: Term) -> Occurrence {
        self.occurrences.get(&term).copied().unwrap_or_default()
    }

    pub fn is_variable(&self, term: Term) -> bool {
        self.variables.contains(&term)
    }

    fn add_use(&mut self, term: Term, is_positive: bool, is_negative: bool) {
        if let Some(occurrence) = self.occurrences.get_mut(&term) {
            occurrence.uses += 1;
            occurrence.is_positive |= is_positive;
            occurrence.is_negative |= is_negative;
        }
    }
}

impl Eliminator {
    pub(super) fn survey(&mut self, terms: &Terms, scope: &Scope) -> Survey {
        let open = self.open_terms(terms, &scope.conjuncts);
        let mut inner = FxHashSet::default();
        for &binder in open.iter().filter(|&&term| terms.op(term).binds()) {
            inner.extend(terms.binder(binder).0);
        }
        let variables = scope.variables.iter().copied().collect();
        let mut survey = Survey {
            order: Vec::new(),
            occurrences: FxHashMap::default(),
            variables,
        };
        for term in open {
            let args = terms.args(term);
            let is_inner = args.iter().any(|arg| inner.contains(arg));
            if is_inner {
                inner.insert(term);
            }
            if survey.is_variable(term) || args.iter().any(|&arg| survey.has(arg)) {
                survey.order.push(term);
                survey.occurrences.insert(
                    term,
                    Occurrence {
                        is_inner,
                        ..Occurrence::default()
                    },
                );
            }
        }
        for &conjunct in &scope.conjuncts {
            survey.add_use(conjunct, true, false);
        }
        for at in (0..survey.order.len()).rev() {
            let term = survey.order[at];
            let Occurrence {
                is_positive,
                is_negative,
                ..
            } = survey.of(term);
            for (position, &arg) in terms.args(term).iter().enumerate() {
                match terms.op(term) {
                    Op::And | Op::Or | Op::Forall | Op::Exists => {
                        survey.add_use(arg, is_positive, is_negative)
                    }
                    Op::Ite if position > 0 && terms.sort(term) == Sort::BOOL => {
                        survey.add_use(arg, is_positive, is_negative);
                    }
                    Op::Not => survey.add_use(arg, is_negative, is_positive),
                    _ => survey.add_use(arg, true, true),
                }
            }
        }
        survey
    }
}
