//! The shape of random terms: names, binders and sharing.

use super::scope::{Function, Kind, sorted};
use super::{ARRAY, BV_ARRAY, FLOAT, Generator, Sort, width};

impl Generator {
    pub(super) fn term(&mut self, sort: Sort, depth: usize) -> String {
        if self
            .random
            .chance(if self.features.sharing { 25 } else { 8 })
        {
            let made: Vec<_> = self
                .scope
                .made
                .iter()
                .filter(|(other, _)| *other == sort)
                .collect();
            if !made.is_empty() {
                return self.random.pick(&made).1.clone();
            }
        }
        if sort == "Bool" && depth == 0 && self.sorts.len() > 1 && self.random.chance(70) {
            return self.atom(1);
        }
        if depth == 0 || self.random.chance(8) {
            let is_literal = self.random.chance(if sort == "Bool" { 5 } else { 25 });
            return if is_literal {
                self.literal(sort)
            } else {
                self.leaf(sort)
            };
        }
        let text = match self.random.below(if self.features.plain { 1 } else { 14 }) {
            1 | 2 => self.apply("ite", &["Bool", sort, sort], depth),
            3 => self.let_term(sort, depth),
            4..7 => self.call(sort, depth),
            7 if self.has("Chain") => self.match_term(sort, depth),
            _ => self.operation(sort, depth),
        };
        self.scope.made.push((sort, text.clone()));
        text
    }

    /// A constant or variable. Under a binder it is mostly one of the variables.
    pub(super) fn leaf(&mut self, sort: Sort) -> String {
        let mut choices = self
            .scope
            .visible(|function| function.sort == sort && function.params.is_empty());
        if choices.iter().any(|choice| choice.kind == Kind::Bound) && self.random.chance(60) {
            choices.retain(|choice| choice.kind == Kind::Bound);
        }
        let Some(newest) = choices.last() else {
            return self.literal(sort);
        };
        choices.push(newest.clone());
        self.random.pick(&choices).name
    }

    /// A declared constant, unless all are hidden.
    pub(super) fn constant(&mut self, sort: Sort) -> String {
        let constants = self
            .scope
            .visible(|it| it.kind == Kind::Declared && it.sort == sort && it.params.is_empty());
        if constants.is_empty() {
            self.literal(sort)
        } else {
            self.random.pick(&constants).name
        }
    }

    pub(super) fn apply(&mut self, op: &str, params: &[Sort], depth: usize) -> String {
        let args: Vec<_> = params
            .iter()
            .map(|&sort| self.term(sort, depth - 1))
            .collect();
        format!("({op} {})", args.join(" "))
    }

    fn call(&mut self, sort: Sort, depth: usize) -> String {
        let functions = self
            .scope
            .visible(|function| function.sort == sort && !function.params.is_empty());
        if functions.is_empty() {
            return self.operation(sort, depth);
        }
        let function = self.random.pick(&functions);
        self.apply(&function.name, &function.params, depth)
    }

    /// Variables for one binder. Their names may hide other variables, and a global symbol.
    pub(super) fn variables(&mut self, count: usize, sort: fn(&mut Self) -> Sort) -> Vec<Function> {
        let mut names = ["a", "b", "c"].map(String::from).to_vec();
        // An uninterpreted sort has no literal, so its constants are never hidden.
        let globals = self
            .scope
            .visible(|it| matches!(it.kind, Kind::Declared | Kind::Defined) && it.sort != "U");
        if !globals.is_empty() {
            names.push(self.random.pick(&globals).name);
        }
        let mut variables = Vec::new();
        for _ in 0..count {
            let name = names.swap_remove(self.random.below(names.len()));
            variables.push(Function::variable(&name, sort(self)));
        }
        variables
    }

    /// Runs `inside` with `variables` in scope. Terms from outside could be captured, so they are put aside.
    pub(super) fn under(
        &mut self,
        variables: &[Function],
        inside: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let outer = self.scope.functions.len();
        let made = std::mem::take(&mut self.scope.made);
        self.scope.functions.extend_from_slice(variables);
        let text = inside(self);
        self.scope.functions.truncate(outer);
        self.scope.made = made;
        text
    }

    fn let_term(&mut self, sort: Sort, depth: usize) -> String {
        let count = 1 + self.random.below(2);
        let variables = self.variables(count, Self::sort);
        let body = self.under(&variables, |this| this.term(sort, depth));
        let mut bindings = Vec::new();
        for variable in variables {
            bindings.push(format!(
                "({} {})",
                variable.name,
                self.term(variable.sort, depth - 1)
            ));
        }
        format!("(let ({}) {body})", bindings.join(" "))
    }

    fn match_term(&mut self, sort: Sort, depth: usize) -> String {
        let list = self.term("Chain", depth - 1);
        let mut fields = self.variables(2, |_| "Int");
        fields[1].sort = "Chain";
        let body = self.under(&fields, |this| this.term(sort, depth - 1));
        let built = format!("((cons {} {}) {body})", fields[0].name, fields[1].name);
        if self.random.chance(25) {
            // z3 takes the name of any symbol for that of a constructor here, so this one hides none.
            let otherwise = self.under(&[Function::variable("other", "Chain")], |this| {
                this.term(sort, depth - 1)
            });
            return format!("(match {list} ({built} (other {otherwise})))");
        }
        format!(
            "(match {list} ((nil {}) {built}))",
            self.term(sort, depth - 1)
        )
    }

    /// A sort over which solvers decide quantifiers.
    pub(super) fn quantifiable_sort(&mut self) -> Sort {
        match self.sort() {
            ARRAY | BV_ARRAY | FLOAT | "Chain" | "String" => "Bool",
            sort if width(sort).is_some_and(|width| width > 8) => "Bool",
            sort => sort,
        }
    }

    pub(super) fn quantifier(&mut self, depth: usize) -> String {
        let functions = self
            .scope
            .visible(|it| it.kind == Kind::Declared && !it.params.is_empty());
        if self.features.patterns && !functions.is_empty() && self.random.chance(70) {
            let function = self.random.pick(&functions);
            return self.axiom(&function, depth);
        }
        let count = 1 + self.random.below(2);
        let variables = self.variables(count, Self::quantifiable_sort);
        let mut body = self.under(&variables, |this| this.term("Bool", depth - 1));
        if self.random.chance(20) {
            body = format!("(! {body} :qid q)");
        }
        format!(
            "({} ({}) {body})",
            self.random.pick(&["forall", "exists"]),
            sorted(&variables)
        )
    }

    /// A universal formula about `function`, with an application of it as the pattern.
    fn axiom(&mut self, function: &Function, depth: usize) -> String {
        let names = &["p", "q"][..function.params.len()];
        let variables: Vec<_> = names
            .iter()
            .zip(&function.params)
            .map(|(name, sort)| Function::variable(name, sort))
            .collect();
        let trigger = format!("({} {})", function.name, names.join(" "));
        let body = self.under(&variables, |this| {
            if this.random.chance(50) {
                format!("(= {trigger} {})", this.term(function.sort, depth - 1))
            } else {
                this.term("Bool", depth - 1)
            }
        });
        format!(
            "(forall ({}) (! {body} :pattern ({trigger})))",
            sorted(&variables)
        )
    }

    /// Says that `param` is, or is not, in the image of a term. The witness differs from use to use.
    pub(super) fn witness(&mut self, param: &Function) -> String {
        let mut variables = self.variables(2, |_| "Bool");
        variables.retain(|variable| variable.name != param.name);
        variables.truncate(1);
        variables[0].sort = param.sort;
        let depth = 1 + self.random.below(2);
        let mut image = self.under(&variables, |this| this.term(param.sort, depth));
        if self.random.chance(40) {
            // A use at zero has no need of the variable, and the other uses have.
            let zero = self.zero(param.sort);
            let instead = self.under(&variables, |this| this.constant(param.sort));
            image = format!("(ite (= {} {zero}) {instead} {image})", param.name);
        }
        let (quantifier, relation) =
            self.random
                .pick(&[("exists", "="), ("exists", "="), ("forall", "distinct")]);
        format!(
            "({quantifier} ({}) ({relation} {} {image}))",
            sorted(&variables),
            param.name
        )
    }

    /// A formula with a chain of `let`s, in which each value uses the one before it twice.
    pub(super) fn tower(&mut self) -> String {
        let sort = self.sort();
        // Solvers unfold a choice between terms, so only the cheap sorts get a tall tower.
        let height = if matches!(sort, "Bool" | "Int" | "Real") {
            4 + self.random.below(30)
        } else {
            3
        };
        let mut text = format!("(let ((s {})) ", self.term(sort, 1));
        for _ in 0..height {
            let other = self.leaf(sort);
            let value = match sort {
                "Bool" => format!(
                    "({} s (and {other} s))",
                    self.random.pick(&["or", "xor", "=", "=>"])
                ),
                "Int" | "Real" => format!("({} s {other} s)", self.random.pick(&["+", "-"])),
                _ if width(sort).is_some() => format!("(bvadd s (bvxor {other} s))"),
                _ => format!("(ite (= s {other}) {} s)", self.leaf(sort)),
            };
            text += &format!("(let ((s {value})) ");
        }
        format!("{text}(= s {}){}", self.leaf(sort), ")".repeat(height + 1))
    }
}
