//! Constructors: the checked ones of the library, and shorthands for passes.

use super::{Head, Op, Sort, SortError, Symbol, Term, Terms, Theory};
use crate::error::Error;

impl Terms {
    /// Applies a theory operator or, to variables and a body, a quantifier.
    ///
    /// # Errors
    /// The operands do not fit the operator.
    pub fn apply(&mut self, op: Op, args: &[Term]) -> Result<Term, Error> {
        self.apply_indexed(op, &[], args)
    }

    /// Applies an indexed operator, such as `(_ extract 7 0)`.
    ///
    /// # Errors
    /// The indices or the operands do not fit the operator.
    pub fn apply_indexed(&mut self, op: Op, indices: &[u32], args: &[Term]) -> Result<Term, Error> {
        let op = if op == Op::Sub && args.len() == 1 {
            Op::Neg
        } else {
            op
        };
        if matches!(op.theory(), Theory::Syntax | Theory::Extensions)
            && !op.is_quantifier()
            && op != Op::Lambda
        {
            return Err(Error::input(
                "sort",
                format!("`{}` is not an operator that can be applied", op.name()),
            ));
        }
        if !op.is_indexed() && !indices.is_empty() {
            return Err(self.explain(op.into(), args, SortError::Indices("no indices")));
        }
        let head = self.indexed(op, indices);
        self.try_make(head, args, None)
            .map_err(|error| self.explain(head, args, error))
    }

    /// Applies a declared or defined symbol; with no operands, gives the constant.
    ///
    /// # Errors
    /// The operands do not fit the symbol.
    pub fn call(&mut self, symbol: Symbol, args: &[Term]) -> Result<Term, Error> {
        self.try_make(symbol.into(), args, None)
            .map_err(|error| self.explain(symbol.into(), args, error))
    }

    /// The sort `(_ BitVec width)`.
    ///
    /// # Errors
    /// The width is 0 or past the limit.
    pub fn bit_vec_sort(&mut self, width: u32) -> Result<Sort, Error> {
        self.checked_bit_vec(width.into())
            .map_err(|error| self.explain_as("BitVec", &[], error))
    }

    /// Applies `head` to `args`, or says why that is ill-sorted. `given` is the sort that `as` would give the term.
    #[inline(always)]
    pub fn try_make(
        &mut self,
        head: Head,
        args: &[Term],
        given: Option<Sort>,
    ) -> Result<Term, SortError> {
        let sort = self.check(head, args, given)?;
        Ok(self.intern(head, sort, args))
    }

    /// Applies `head` to `args`, which the caller knows to be well-sorted.
    ///
    /// # Panics
    /// The application is ill-sorted.
    #[inline]
    pub fn make(&mut self, head: impl Into<Head>, args: &[Term]) -> Term {
        let head = head.into();
        self.try_make(head, args, None)
            .unwrap_or_else(|error| panic!("{}", self.explain(head, args, error)))
    }

    /// Applies an indexed operator to `args`, and panics as [`Terms::make`] does if that is ill-sorted.
    pub fn make_indexed(&mut self, op: Op, indices: &[u32], args: &[Term]) -> Term {
        let head = self.indexed(op, indices);
        self.make(head, args)
    }

    /// A node that holds `items` together, as the terms of a `get-value` are held. It is no formula.
    pub fn list(&mut self, items: &[Term]) -> Term {
        self.intern(Op::List.into(), Sort::BOOL, items)
    }

    /// The node that defines `symbol` as `body`, in which the variables `params` stand for its arguments.
    pub fn definition(&mut self, symbol: Symbol, params: &[Term], body: Term) -> Term {
        let head = Head::new(Op::Definition, symbol.0);
        match params {
            [] => self.make(head, &[body]),
            _ => self.make(head, &[params, &[body]].concat()),
        }
    }

    /// `minuend` less each subtrahend, one at a time: of the solvers, only Yices reads a longer `bvsub`.
    pub fn bv_difference(&mut self, minuend: Term, subtrahends: &[Term]) -> Term {
        let mut difference = minuend;
        for &subtrahend in subtrahends {
            difference = self.make(Op::BvSub, &[difference, subtrahend]);
        }
        difference
    }

    /// The complement of a formula, with no double negation.
    #[inline]
    pub fn not(&mut self, formula: Term) -> Term {
        match (formula.as_bool(), self.matches(formula, Op::Not)) {
            (Some(value), _) => (!value).into(),
            (_, Some([inner])) => inner,
            _ => self.intern(Op::Not.into(), Sort::BOOL, &[formula]),
        }
    }

    /// `formula` if `positive`, otherwise its complement.
    #[inline]
    pub fn signed(&mut self, formula: Term, positive: bool) -> Term {
        if positive { formula } else { self.not(formula) }
    }

    /// `formula` without its leading negations, and whether their number was even.
    #[inline]
    pub fn unsigned(&self, mut formula: Term) -> (Term, bool) {
        let mut positive = true;
        while let Some([inner]) = self.matches(formula, Op::Not) {
            (formula, positive) = (inner, !positive);
        }
        (formula, positive)
    }

    /// `and` or `or` of any number of formulas, with `true` and `false` resolved.
    pub fn junction(&mut self, op: Op, args: &[Term]) -> Term {
        let neutral = op == Op::And;
        if args.iter().any(|arg| arg.as_bool().is_some()) {
            if args.contains(&(!neutral).into()) {
                return (!neutral).into();
            }
            let open: Vec<_> = args
                .iter()
                .copied()
                .filter(|arg| arg.as_bool().is_none())
                .collect();
            return self.junction(op, &open);
        }
        match args {
            [] => neutral.into(),
            &[only] => only,
            _ => self.intern(op.into(), Sort::BOOL, args),
        }
    }

    /// The conjunction of any number of formulas, with `true` and `false` resolved.
    pub fn and(&mut self, args: &[Term]) -> Term {
        self.junction(Op::And, args)
    }

    /// The disjunction of any number of formulas, with `true` and `false` resolved.
    pub fn or(&mut self, args: &[Term]) -> Term {
        self.junction(Op::Or, args)
    }

    /// The equation of two terms of one sort, or `true` if they are the same term.
    pub fn eq(&mut self, left: Term, right: Term) -> Term {
        if left == right {
            Term::TRUE
        } else {
            self.make(Op::Eq, &[left, right])
        }
    }

    /// An `ite`, or just one branch if the condition is `true` or `false` or the branches are the same.
    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match condition.as_bool() {
            Some(true) => then,
            None if then != otherwise => self.make(Op::Ite, &[condition, then, otherwise]),
            _ => otherwise,
        }
    }

    /// `body` under a quantifier, unless there are no variables.
    pub fn quantify(&mut self, is_universal: bool, variables: &[Term], body: Term) -> Term {
        if variables.is_empty() {
            body
        } else {
            self.make(
                if is_universal { Op::Forall } else { Op::Exists },
                &[variables, &[body]].concat(),
            )
        }
    }

    /// `term` without the annotations around it.
    pub fn unannotated(&self, mut term: Term) -> Term {
        while self.op(term) == Op::Annotated {
            term = self.args(term)[0];
        }
        term
    }

    /// `term` with the operands `args`. If it is an annotation, it has only the attributes that `keeps` accepts.
    pub fn keeping_attributes(
        &mut self,
        term: Term,
        args: &[Term],
        mut keeps: impl FnMut(&Self, Term) -> bool,
    ) -> Term {
        if self.op(term) != Op::Annotated {
            return self.rebuild(term, args);
        }
        let mut kept = vec![args[0]];
        kept.extend(
            args[1..]
                .iter()
                .filter(|&&attribute| keeps(self, attribute)),
        );
        match kept[..] {
            [only] => only,
            _ => self.make(Op::Annotated, &kept),
        }
    }

    /// The conjunction which says that each term of `left` equals the term of `right` at its position.
    pub fn all_equal(&mut self, left: &[Term], right: &[Term]) -> Term {
        let equations: Vec<_> = left
            .iter()
            .zip(right)
            .map(|(&a, &b)| self.eq(a, b))
            .collect();
        self.and(&equations)
    }

    /// A chain of `ite`s that gives the value of the last row whose arguments equal `args`, or else `default`.
    pub fn look_up(&mut self, args: &[Term], rows: &[(Vec<Term>, Term)], default: Term) -> Term {
        rows.iter().fold(default, |otherwise, (row, value)| {
            let matches = self.all_equal(args, row);
            self.ite(matches, *value, otherwise)
        })
    }

    /// A new variable for each parameter of `symbol`.
    pub fn parameters(&mut self, symbol: Symbol) -> Vec<Term> {
        let sorts = self.params(symbol).to_vec();
        sorts
            .iter()
            .enumerate()
            .map(|(at, &sort)| self.variable(&format!("x!{at}"), sort))
            .collect()
    }

    /// The binary atoms whose conjunction is `op` applied to `args`, where `op` is chainable or `distinct`.
    pub fn pairwise(&mut self, op: Op, args: &[Term]) -> Vec<Term> {
        if op != Op::Distinct {
            return args.windows(2).map(|pair| self.make(op, pair)).collect();
        }
        let pairs =
            (0..args.len()).flat_map(|i| args[i + 1..].iter().map(move |&other| [args[i], other]));
        pairs
            .map(|pair| {
                let equal = self.make(Op::Eq, &pair);
                self.not(equal)
            })
            .collect()
    }
}
