//! The rule of `symmetry`.
//!
//! If a swap and a rotation of some constants map models to models, so does each permutation of them. Then a clause
//! may be added if in each model it holds, together with the clauses before it, after some swap. Both conditions are
//! obligations; only this argument is trusted.

use super::premises::for_conclusion;
use super::replay::Replay;
use super::witness::Substitution;
use smelt_core::term::{Basis, Op, Rewriter, Term, Terms};

const RULE: &str = "permutation";

impl Replay<'_, '_> {
    /// Demands the conditions under which `clauses` may be asserted, and asserts them. All assertions must be in one
    /// layer.
    pub fn break_symmetry(&mut self, constants: &[Term], clauses: &[Term]) {
        let terms = &*self.terms;
        let is_alike = |&constant: &Term| {
            terms.free_constant(constant).is_some()
                && terms.sort(constant) == terms.sort(constants[0])
        };
        let are_distinct = constants.is_sorted_by(|left, right| left < right);
        if constants.len() < 2 || !are_distinct || !constants.iter().all(is_alike) {
            return;
        }
        let assertions = Vec::from_iter(self.assertions.iter().copied());
        let mut goals = Vec::new();
        for cycle in [&constants[..2], constants] {
            let mut rotation = rotation(cycle);
            goals.extend(
                assertions
                    .iter()
                    .map(|&assertion| rotation.apply(self.terms, assertion)),
            );
        }
        let mut conditions = Vec::new();
        for (position, &clause) in clauses.iter().enumerate() {
            let Some(condition) =
                Condition::of(self.terms, constants, &clauses[..position], clause)
            else {
                return;
            };
            goals.push(condition.membership);
            conditions.push(condition);
        }

        let mut rewriter = Rewriter::default();
        for &root in assertions.iter().chain(&goals) {
            self.order_operands(&mut rewriter, root);
        }
        self.demand_conditions(&goals, RULE);
        for (position, condition) in conditions.into_iter().enumerate() {
            let premises = [&clauses[..position], &[condition.membership]].concat();
            let attempts = for_conclusion(self.terms, &premises);
            self.demand(condition.after_some_swap, attempts, RULE.into());
        }
        for &clause in clauses {
            self.assert(clause);
        }
    }

    /// Shows that `root` keeps its value when the operands of commutative operators are sorted.
    fn order_operands(&mut self, rewriter: &mut Rewriter, root: Term) {
        let mut rewrites = Vec::new();
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        rewriter.map(self.terms, root, is_term, |terms, term, args| {
            let mut ordered = args.to_vec();
            if terms.op(term).is_commutative() {
                ordered.sort_unstable();
            }
            let after = terms.rebuild(term, &ordered);
            rewrites.push([term, terms.rebuild(term, args), after]);
            after
        });
        for [before, rebuilt, after] in rewrites {
            self.rewrite(
                before,
                rebuilt,
                after,
                &"commutativity".into(),
                Basis::Identity,
            );
        }
    }
}

/// The conditions under which one clause may be added.
struct Condition {
    /// The clause's term equals one of the constants.
    membership: Term,
    after_some_swap: Term,
}

impl Condition {
    /// The conditions for `clause`, whose last case equates its term with the constant that may have to be swapped.
    fn of(terms: &mut Terms, constants: &[Term], earlier: &[Term], clause: Term) -> Option<Self> {
        let last = match terms.op(clause) {
            Op::Or => *terms.args(clause).last()?,
            _ => clause,
        };
        let [member, pivot] = terms
            .matches(last, Op::Eq)
            .filter(|[_, pivot]| constants.contains(pivot))?;
        let all = terms.and(&[earlier, &[clause]].concat());
        let mut cases = Vec::new();
        let mut swapped = Vec::new();
        for &constant in constants {
            cases.push(terms.eq(member, constant));
            swapped.push(rotation(&[pivot, constant]).apply(terms, all));
        }
        Some(Self {
            membership: terms.or(&cases),
            after_some_swap: terms.or(&swapped),
        })
    }
}

/// The substitution that replaces each constant of `cycle` with the next one.
fn rotation(cycle: &[Term]) -> Substitution {
    let mut rotation = Substitution::default();
    for (position, &constant) in cycle.iter().enumerate() {
        rotation.insert(constant, cycle[(position + 1) % cycle.len()]);
    }
    rotation
}
