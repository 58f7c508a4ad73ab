//! Linear forms and constraints, with exact coefficients.

use std::cmp::Ordering;

use crate::limits;
use crate::term::{Op, Rational, Sort, Term, Terms};

/// A coefficient is not multiplied past this many bits, so chains of products stay cheap.
pub const COEFFICIENT_BITS: u64 = 1024;

/// How many operands of the sums under `to_real` are looked into for one constraint.
const LOWERED_SUMMANDS: usize = 32;

/// A sum of atoms with coefficients, and a constant. An atom is any term that is not looked into.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// The atoms with their coefficients. After [`Linear::merge`] they are in order, each once, and none has the coefficient 0.
    pub monomials: Vec<(Term, Rational)>,
    /// The summand that has no atom.
    pub constant: Rational,
}

/// `term` as a literal times another term, if it is written so.
pub fn scaled(terms: &Terms, term: Term) -> Option<(Rational, Term)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Neg, &[inner]) => Some((Rational::MINUS_ONE, inner)),
        (Op::Mul, &[a, b]) => terms
            .as_number(a)
            .map(|factor| (factor, b))
            .or_else(|| Some((terms.as_number(b)?, a))),
        (Op::Divide, &[a, b]) => terms
            .as_number(b)
            .filter(|b| !b.is_zero())
            .map(|b| (&Rational::ONE / &b, a)),
        _ => None,
    }
}

impl Linear {
    /// Makes the form 0, and keeps its memory.
    pub fn clear(&mut self) {
        self.monomials.clear();
        self.constant = Rational::ZERO;
    }

    /// Adds `factor` times `root`. Only so many `summands` are looked into, and counted down; a sum that has
    /// more stays an atom.
    #[inline]
    pub fn add(&mut self, terms: &Terms, root: Term, factor: Rational, summands: &mut usize) {
        // The monomials from `next` on are the work list.
        let mut next = self.monomials.len();
        self.monomials.push((root, factor));
        while let Some((term, factor)) = self.monomials.get(next) {
            let (term, args) = (*term, terms.args(*term));
            match terms.op(term) {
                Op::Number => {
                    self.constant =
                        &self.constant + &(factor * &terms.as_number(term).unwrap_or_default());
                    self.monomials.swap_remove(next);
                }
                op @ (Op::Add | Op::Sub) if args.len() <= *summands => {
                    *summands -= args.len();
                    let rest = if op == Op::Sub {
                        -factor
                    } else {
                        factor.clone()
                    };
                    self.monomials[next].0 = args[0];
                    self.monomials
                        .extend(args[1..].iter().map(|&arg| (arg, rest.clone())));
                }
                Op::Neg | Op::Mul | Op::Divide if *summands > 0 => match scaled(terms, term) {
                    Some((scale, inner))
                        if scale.bits() + factor.bits() <= COEFFICIENT_BITS || factor.is_unit() =>
                    {
                        *summands -= usize::from(!terms.args(inner).is_empty());
                        self.monomials[next] = (inner, factor * &scale);
                    }
                    _ => next += 1,
                },
                _ => next += 1,
            }
        }
    }

    /// Sorts the monomials, adds up those of one atom, and drops those that cancel.
    #[inline]
    pub fn merge(&mut self) {
        if self.monomials.len() > 1 {
            self.monomials.sort_unstable_by_key(|&(atom, _)| atom);
            self.monomials.dedup_by(|(atom, coefficient), (kept, sum)| {
                atom == kept && {
                    *sum = &*sum + coefficient;
                    true
                }
            });
        }
        self.monomials
            .retain(|(_, coefficient)| !coefficient.is_zero());
    }

    /// The greatest number by which all coefficients divide into integers. `None` if it is a fraction of more than
    /// `max_bits`, as it is with many different denominators: to scale by it would make each coefficient that long.
    fn content(&self, max_bits: u64) -> Option<Rational> {
        let mut divisor = Rational::ZERO;
        for (_, coefficient) in &self.monomials {
            divisor = divisor.gcd(coefficient);
            if !divisor.is_integer() && divisor.bits() > max_bits {
                return None;
            }
        }
        Some(divisor)
    }

    /// Multiplies the form by `factor`.
    pub fn scale(&mut self, factor: &Rational) {
        for (_, coefficient) in self.monomials.iter_mut() {
            *coefficient = &*coefficient * factor;
        }
        self.constant = &self.constant * factor;
    }

    /// `self + factor * other`, for merged forms.
    pub fn plus(&self, factor: &Rational, other: &Self) -> Self {
        let mut monomials = Vec::with_capacity(self.monomials.len() + other.monomials.len());
        let mut own = self.monomials.iter().peekable();
        for (atom, coefficient) in &other.monomials {
            monomials
                .extend(std::iter::from_fn(|| own.next_if(|(before, _)| before < atom)).cloned());
            let product = factor * coefficient;
            let sum = own
                .next_if(|(same, _)| same == atom)
                .map_or_else(|| product.clone(), |(_, known)| known + &product);
            monomials.extend((!sum.is_zero()).then_some((*atom, sum)));
        }
        monomials.extend(own.cloned());
        Self {
            monomials,
            constant: &self.constant + &(factor * &other.constant),
        }
    }

    /// The coefficient of `atom` in a merged form, if it occurs.
    pub fn coefficient(&self, atom: Term) -> Option<&Rational> {
        self.monomials
            .binary_search_by_key(&atom, |&(atom, _)| atom)
            .ok()
            .map(|at| &self.monomials[at].1)
    }

    /// The value of `atom` that makes this form 0. The atom must occur.
    pub fn solved_for(&self, atom: Term) -> Self {
        let mut value = self.clone();
        value.monomials.retain(|&(other, _)| other != atom);
        value.scale(&(&Rational::MINUS_ONE / self.coefficient(atom).expect("the atom occurs")));
        value
    }

    /// The form as a term of `sort`. Differences are written as difference logic wants them.
    pub fn to_term(&self, terms: &mut Terms, sort: Sort) -> Term {
        sum(terms, &self.monomials, &self.constant, sort)
    }
}

fn sum(terms: &mut Terms, monomials: &[(Term, Rational)], constant: &Rational, sort: Sort) -> Term {
    match (monomials, constant.sign()) {
        ([], _) => terms.number(constant.clone(), sort),
        ([only], Ordering::Equal) => monomial(terms, only, sort),
        ([(x, a)], sign) if a.is_one() => {
            let offset = terms.number(constant.abs(), sort);
            terms.intern(
                if sign.is_lt() { Op::Sub } else { Op::Add }.into(),
                sort,
                &[*x, offset],
            )
        }
        ([(x, a), (y, b)], Ordering::Equal) if a.is_unit() && *b == -a => terms.intern(
            Op::Sub.into(),
            sort,
            &if a.is_one() { [*x, *y] } else { [*y, *x] },
        ),
        _ => {
            let mut args: Vec<_> = monomials
                .iter()
                .map(|each| monomial(terms, each, sort))
                .collect();
            args.extend((!constant.is_zero()).then(|| terms.number(constant.clone(), sort)));
            terms.intern(Op::Add.into(), sort, &args)
        }
    }
}

#[inline]
fn monomial(terms: &mut Terms, (atom, coefficient): &(Term, Rational), sort: Sort) -> Term {
    if coefficient.is_one() {
        *atom
    } else if coefficient.is_unit() {
        terms.intern(Op::Neg.into(), sort, &[*atom])
    } else {
        let factor = terms.number(coefficient.clone(), sort);
        terms.intern(Op::Mul.into(), sort, &[factor, *atom])
    }
}

/// How a [`Constraint`] compares its form to 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    /// The form is 0.
    #[default]
    Eq,
    /// The form is at most 0.
    Le,
    /// The form is less than 0.
    Lt,
}

/// A linear constraint, `form relation 0`, over Int or Real.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Constraint {
    /// The side that is compared to 0.
    pub form: Linear,
    /// How it is compared.
    pub relation: Relation,
    /// The sort of the atoms, which is Int or Real.
    pub sort: Sort,
}

/// A comparison of one atom with a number.
pub struct Comparison {
    /// The atom, which is any term that is not a sum.
    pub subject: Term,
    /// The number, which need not be whole even if the atom is an integer.
    pub value: Rational,
    /// Whether the two are equal, or else whether the bound is strict.
    pub relation: Relation,
    /// Whether an inequality bounds the atom from above.
    pub is_upper: bool,
}

impl Comparison {
    /// A bound on one atom has no more summands than this.
    const SUMMANDS: usize = 8;

    /// What it says that the comparison `atom` is true, or false, if that is about one atom alone.
    pub fn of(terms: &Terms, atom: Term, positive: bool) -> Option<Self> {
        let Constraint { form, relation, .. } =
            Constraint::of(terms, atom, positive, &mut { Self::SUMMANDS })?;
        let [(subject, coefficient)] = &form.monomials[..] else {
            return None;
        };
        Some(Self {
            subject: *subject,
            value: &-&form.constant / coefficient,
            relation,
            is_upper: !coefficient.is_negative(),
        })
    }
}

impl Relation {
    /// The relation, and the factor of the left operand, with which `op` compares a difference to 0.
    #[inline]
    pub fn of(op: Op) -> Option<(Self, Rational)> {
        Some(match op {
            Op::Eq => (Self::Eq, Rational::ONE),
            Op::Le => (Self::Le, Rational::ONE),
            Op::Lt => (Self::Lt, Rational::ONE),
            Op::Ge => (Self::Le, Rational::MINUS_ONE),
            Op::Gt => (Self::Lt, Rational::MINUS_ONE),
            _ => return None,
        })
    }
}

impl Constraint {
    /// The constraint that says that the comparison `atom` is true, or false. A disequality is none.
    pub fn of(terms: &Terms, atom: Term, positive: bool, summands: &mut usize) -> Option<Self> {
        let &[left, right] = terms.args(atom).try_into().ok()?;
        let (relation, factor) = Relation::of(terms.op(atom))?;
        let sort = Some(terms.sort(left)).filter(|sort| sort.is_numeric())?;
        let mut form = Linear::default();
        form.add(terms, right, -&factor, summands);
        form.add(terms, left, factor, summands);
        form.merge();
        let constraint = Self {
            form,
            relation,
            sort,
        };
        if positive {
            Some(constraint)
        } else {
            constraint.negated()
        }
    }

    /// The complement, or `None` for an equation, whose complement is no constraint.
    pub fn negated(mut self) -> Option<Self> {
        self.relation = match self.relation {
            Relation::Eq => return None,
            Relation::Le => Relation::Lt,
            Relation::Lt => Relation::Le,
        };
        self.form.scale(&Rational::MINUS_ONE);
        Some(self)
    }

    /// Scales the coefficients to coprime integers and, over Int, tightens the constant. Gives the
    /// truth value if that decides it. A constraint over Real with too many different denominators stays as it is.
    #[inline]
    pub fn normalize(&mut self) -> Option<bool> {
        let form = &mut self.form;
        let Some((_, first)) = form.monomials.first() else {
            return Some(match self.relation {
                Relation::Eq => form.constant.is_zero(),
                Relation::Le => form.constant.sign().is_le(),
                Relation::Lt => form.constant.is_negative(),
            });
        };
        let flips = self.relation == Relation::Eq && first.is_negative();
        if flips
            || !form
                .monomials
                .iter()
                .all(|(_, coefficient)| coefficient.is_unit())
        {
            // Rounding the constant is only right once the coefficients are integers.
            let max_bits = if self.sort == Sort::INT {
                u64::MAX
            } else {
                limits::FOLDED_BITS
            };
            let divisor = form.content(max_bits)?;
            if flips || !divisor.is_one() {
                form.scale(
                    &(if flips {
                        &Rational::MINUS_ONE
                    } else {
                        &Rational::ONE
                    } / &divisor),
                );
            }
        }
        match self.relation {
            _ if self.sort != Sort::INT => {}
            Relation::Eq if !form.constant.is_integer() => return Some(false),
            Relation::Eq => {}
            Relation::Le => form.constant = form.constant.ceil(),
            Relation::Lt => {
                (form.constant, self.relation) =
                    (&form.constant.floor() + &Rational::ONE, Relation::Le)
            }
        }
        None
    }

    /// Makes a constraint whose atoms are all `to_real` of integers one over Int, where its bound can be rounded. A solver
    /// that is given it over Real may branch for ever on a strip that holds no integer.
    #[inline]
    fn lower_to_integers(&mut self, terms: &Terms) {
        let integer = |atom| {
            let [operand] = terms.matches(atom, Op::ToReal)?;
            (terms.sort(operand) == Sort::INT).then_some(operand)
        };
        if self.sort != Sort::REAL
            || !self
                .form
                .monomials
                .iter()
                .all(|&(atom, _)| integer(atom).is_some())
        {
            return;
        }
        let mut lowered = Linear {
            monomials: Vec::new(),
            constant: self.form.constant.clone(),
        };
        let mut summands = LOWERED_SUMMANDS;
        for (atom, coefficient) in &self.form.monomials {
            lowered.add(
                terms,
                terms.args(*atom)[0],
                coefficient.clone(),
                &mut summands,
            );
        }
        lowered.merge();
        // Over Int, the coefficients have to be scaled to integers.
        if lowered.content(limits::FOLDED_BITS).is_some() {
            self.form = lowered;
            self.sort = Sort::INT;
        }
    }

    /// The normal form: a sum that starts with a positive coefficient, compared to a literal; or two
    /// atoms compared to each other. The constraint is left in an equivalent state only for `Eq`.
    #[inline]
    pub fn take_term(&mut self, terms: &mut Terms) -> Term {
        // z3 reads a strict comparison as a negated one, and then tries its other truth value first.
        let is_strict = self.relation == Relation::Lt;
        self.lower_to_integers(terms);
        if let Some(value) = self.normalize() {
            return value.into();
        }
        let is_difference =
            matches!(&self.form.monomials[..], [(_, a), (_, b)] if a.is_unit() && *b == -a);
        if is_difference && is_strict && self.sort == Sort::INT && self.form.constant.is_one() {
            (self.form.constant, self.relation) = (Rational::ZERO, Relation::Lt);
        }
        let flips = self.form.monomials[0].1.is_negative();
        if flips {
            self.form.scale(&Rational::MINUS_ONE);
        }
        let op = match (self.relation, flips) {
            (Relation::Eq, _) => Op::Eq,
            (Relation::Le, false) => Op::Le,
            (Relation::Le, true) => Op::Ge,
            (Relation::Lt, false) => Op::Lt,
            (Relation::Lt, true) => Op::Gt,
        };
        let Linear {
            monomials,
            constant,
        } = &self.form;
        let sides = if is_difference && constant.is_zero() {
            [monomials[0].0, monomials[1].0]
        } else {
            [
                sum(terms, monomials, &Rational::ZERO, self.sort),
                terms.number(-constant, self.sort),
            ]
        };
        terms.intern(op.into(), Sort::BOOL, &sides)
    }
}
