//! The commands of a random script.

use super::scope::{Function, Kind, Scope, sorted};
use super::{BV, BV_ARRAY, Generated, Generator, INSTANCES, PARAMETER, Sort};

/// Names from theories that no narrow logic of the generator has.
const THEORY_NAMES: [&str; 6] = ["select", "store", "str.len", "fp.abs", "RNE", "re.all"];
/// Names that are free in a logic without arithmetic, and in one without bit-vectors.
const ARITHMETIC_NAMES: [&str; 4] = ["abs", "div", "mod", "to_real"];
const BIT_VECTOR_NAMES: [&str; 3] = ["concat", "bvadd", "bvnot"];

impl Generator {
    pub(super) fn script(mut self) -> Generated {
        let mut lines = Vec::new();
        if self.features.cores {
            lines.push("(set-option :produce-unsat-cores true)".into());
        }
        if self.features.model {
            lines.push("(set-option :produce-models true)".into());
        }
        lines.push(format!("(set-logic {})", self.logic()));
        self.declarations(&mut lines);
        self.body(&mut lines);

        let mut continuation = String::new();
        if self.features.fragment {
            continuation = self.continuation();
        } else {
            lines.push("(check-sat)".into());
        }
        if self.features.cores {
            lines.push("(get-unsat-core)".into());
        }
        if self.features.model {
            lines.push("(get-model)".into());
        }
        Generated {
            text: lines.join("\n") + "\n",
            continuation,
            features: self.features,
        }
    }

    fn logic(&self) -> String {
        if !self.features.narrow_logic {
            return "ALL".into();
        }
        let prefix = if self.features.quantifiers || self.features.macros {
            ""
        } else {
            "QF_"
        };
        let theory = match (self.sorts.last(), self.features.nonlinear) {
            (Some(&"Int"), false) => "LIA",
            (Some(&"Int"), true) => "NIA",
            (Some(&"Real"), false) => "LRA",
            (Some(&"Real"), true) => "NRA",
            (Some(&BV), _) => "BV",
            _ => "",
        };
        format!("{prefix}UF{theory}")
    }

    fn declarations(&mut self, lines: &mut Vec<String>) {
        if self.has("U") {
            lines.push("(declare-sort U 0)".into());
        }
        if self.has("Chain") {
            lines.push(
                "(declare-datatypes ((Chain 0)) (((nil) (cons (head Int) (tail Chain)))))".into(),
            );
        }
        // With few constants, the uses of a definition meet more often.
        let most = if self.features.macros || self.features.polymorphism {
            2
        } else {
            4
        };
        for sort in self.sorts.clone() {
            for _ in 0..1 + self.random.below(most) {
                lines.push(self.declare(sort, Vec::new()));
            }
        }
        if self.has("U") && self.random.chance(50) {
            self.symmetric_part(lines);
        }
        if self.features.patterns || (self.features.functions && self.random.chance(50)) {
            lines.push(self.declare_function());
        }
        if self.features.polymorphism {
            lines.push(format!("(declare-sort-parameter {PARAMETER})"));
            lines.push(format!("(declare-fun any () {PARAMETER})"));
            lines.push(format!("(declare-fun size ({PARAMETER}) Int)"));
            lines.push(format!("(declare-fun good ({PARAMETER}) Bool)"));
            for sort in INSTANCES {
                self.add_instances(sort);
            }
        }
        if self.features.recursion {
            lines.push(self.define_recursive());
        }
        if self.features.macros {
            for _ in 0..1 + self.random.below(2) {
                lines.push(self.define_macro());
            }
        }
    }

    fn body(&mut self, lines: &mut Vec<String>) {
        let (most_commands, choices) = if self.features.incremental {
            (16, 16)
        } else {
            (6, 10)
        };
        // What each `pop` goes back to.
        let mut levels: Vec<Scope> = Vec::new();
        for _ in 0..2 + self.random.below(most_commands) {
            let sort = self.sort();
            match self.random.below(choices) {
                0 => lines.push(self.declare(sort, Vec::new())),
                1 | 2 if self.features.functions && !self.has(BV_ARRAY) => {
                    lines.push(self.declare_function())
                }
                3 if !self.features.plain => lines.push(self.define(sort)),
                10 | 11 => {
                    let count = 1 + self.random.below(2);
                    levels.extend(vec![self.scope.clone(); count]);
                    lines.push(format!("(push {count})"));
                }
                12 | 13 if !levels.is_empty() => {
                    let count = 1 + self.random.below(levels.len());
                    self.scope = levels.split_off(levels.len() - count).remove(0);
                    lines.extend(["(check-sat)".into(), format!("(pop {count})")]);
                }
                14 if self.features.resets => {
                    lines.extend(["(check-sat)".into(), "(reset-assertions)".into()]);
                    levels.clear();
                    self.scope = Scope::default();
                    self.declarations(lines);
                }
                14 => lines.push("(check-sat)".into()),
                15 => {
                    let assumable = self.scope.visible(|it| {
                        it.sort == "Bool" && it.params.is_empty() && it.kind != Kind::Instance
                    });
                    lines.push(format!(
                        "(check-sat-assuming ({}))",
                        self.random.pick(&assumable).name
                    ));
                }
                _ => lines.push(self.assertion()),
            }
        }
    }

    /// Several queries about the declared symbols, so that a lost or an added model shows.
    fn continuation(&mut self) -> String {
        self.scope
            .functions
            .retain(|function| function.kind == Kind::Declared);
        self.scope.made.clear();
        let mut text = String::new();
        for _ in 0..3 {
            text += &format!(
                "(push 1)\n(assert {})\n(assert {})\n",
                self.value_fact(),
                self.term("Bool", 1)
            );
            text += "(check-sat)\n(pop 1)\n";
        }
        text
    }

    fn symmetric_part(&mut self, lines: &mut Vec<String>) {
        for constant in ["e0", "e1", "e2"] {
            lines.push(format!("(declare-fun {constant} () U)"));
        }
        lines.push("(declare-fun next (U) U)".into());
        for member in [
            "(next e0)".into(),
            "(next e1)".into(),
            "(next e2)".into(),
            self.leaf("U"),
            self.leaf("U"),
        ] {
            lines.push(format!(
                "(assert (or (= {member} e0) (= {member} e1) (= e2 {member})))"
            ));
        }
        for formula in [
            "(distinct e0 e1 e2)",
            "(distinct (next e0) (next e1) (next e2))",
            "(not (= (next e0) e0))",
            "(and (distinct (next e0) e0) (distinct (next e1) e1) (distinct (next e2) e2))",
        ] {
            if self.random.chance(50) {
                lines.push(format!("(assert {formula})"));
            }
        }
    }

    /// A new name. Some look like those that the printer and the passes make up.
    fn global_name(&mut self) -> String {
        self.scope.names += 1;
        if self.features.narrow_logic && self.random.chance(40) {
            let mut names = THEORY_NAMES.to_vec();
            if !self.has("Int") && !self.has("Real") {
                names.extend(ARITHMETIC_NAMES);
            }
            if !self.has(BV) {
                names.extend(BIT_VECTOR_NAMES);
            }
            let name = self.random.pick(&names);
            if self
                .scope
                .functions
                .iter()
                .all(|function| function.name != name)
            {
                return name.into();
            }
        }
        format!(
            "{}{}",
            self.random.pick(&["v", "v", "v", "?", "$", "x!", "a!"]),
            self.scope.names
        )
    }

    fn global(&mut self, params: Vec<Sort>, sort: Sort, kind: Kind) -> String {
        let name = self.global_name();
        self.scope.functions.push(Function {
            name: name.clone(),
            params,
            sort,
            kind,
        });
        name
    }

    fn declare(&mut self, sort: Sort, params: Vec<Sort>) -> String {
        let signature = params.join(" ");
        format!(
            "(declare-fun {} ({signature}) {sort})",
            self.global(params, sort, Kind::Declared)
        )
    }

    fn declare_function(&mut self) -> String {
        let sort = self.sort();
        let params = (0..1 + self.random.below(2)).map(|_| self.sort()).collect();
        self.declare(sort, params)
    }

    fn definition(&mut self, params: &[Function], sort: Sort, body: &str, kind: Kind) -> String {
        let name = self.global(params.iter().map(|param| param.sort).collect(), sort, kind);
        format!("(define-fun {name} ({}) {sort} {body})", sorted(params))
    }

    fn define(&mut self, sort: Sort) -> String {
        let count = self.random.below(3);
        let params = self.variables(count, Self::sort);
        let body = self.under(&params, |this| this.term(sort, 2));
        self.definition(&params, sort, &body, Kind::Defined)
    }

    /// A predicate whose body has a quantifier. Each use makes a copy of that binder.
    fn define_macro(&mut self) -> String {
        let count = 1 + self.random.below(2);
        let params = self.variables(count, Self::quantifiable_sort);
        let body = self.under(&params, |this| match this.random.below(4) {
            0 => format!(
                "({} {} {})",
                this.random.pick(&["and", "or", "="]),
                this.term("Bool", 1),
                this.quantifier(2)
            ),
            1 => this.quantifier(3),
            _ => this.witness(&params[0]),
        });
        self.definition(&params, "Bool", &body, Kind::Macro)
    }

    /// The recursion ends, so the definition is consistent.
    fn define_recursive(&mut self) -> String {
        let sort = self.random.pick(&["Int", "Bool"]);
        let over = if self.has("Chain") { "Chain" } else { "Int" };
        let name = self.global_name();
        let param = Function::variable("n", over);
        let base = self.under(std::slice::from_ref(&param), |this| this.term(sort, 1));
        let step = self.under(&[param, Function::variable("rest", sort)], |this| {
            this.operation(sort, 2)
        });
        let (is_last, smaller) = if over == "Chain" {
            ("((_ is nil) n)", "(tail n)")
        } else {
            ("(not (< 0 n 4))", "(- n 1)")
        };
        let body = format!("(ite {is_last} {base} (let ((rest ({name} {smaller}))) {step}))");
        self.scope.functions.push(Function {
            name: name.clone(),
            params: vec![over],
            sort,
            kind: Kind::Defined,
        });
        format!("(define-fun-rec {name} ((n {over})) {sort} {body})")
    }

    fn add_instances(&mut self, of: Sort) {
        let any = format!("(as any {of})");
        for (name, params, sort) in [
            (format!("(size {any})"), vec![], "Int"),
            (format!("(good {any})"), vec![], "Bool"),
            (any, vec![], of),
            ("size".into(), vec![of], "Int"),
            ("good".into(), vec![of], "Bool"),
        ] {
            self.scope.functions.push(Function {
                name,
                params,
                sort,
                kind: Kind::Instance,
            });
        }
    }

    fn assertion(&mut self) -> String {
        if self.features.polymorphism && self.random.chance(35) {
            return format!("(assert {})", self.polymorphic_formula());
        }
        let formula = self.formula();
        if self.features.cores && self.random.chance(70) {
            let other = self.random.pick(&["", "", "", " :origin here"]);
            return format!("(assert (! {formula} :named {}{other}))", self.label());
        }
        match self.random.below(24) {
            0 => format!("(assert (! {formula} :named {}))", self.label()),
            1 => format!(
                "(assert (or {} (! {formula} :named {})))",
                self.term("Bool", 1),
                self.label()
            ),
            _ => format!("(assert {formula})"),
        }
    }

    fn label(&mut self) -> String {
        self.global(Vec::new(), "Bool", Kind::Defined)
    }

    /// A formula that holds for every sort in place of the parameter.
    fn polymorphic_formula(&mut self) -> String {
        let (scope, sorts) = (self.scope.clone(), self.sorts.clone());
        self.scope
            .functions
            .retain(|function| function.kind != Kind::Instance);
        self.scope.made.clear();
        self.add_instances(PARAMETER);
        self.sorts.push(PARAMETER);
        let formula = self.formula();
        self.scope = scope;
        self.sorts = sorts;
        formula
    }

    fn formula(&mut self) -> String {
        if self.features.macros && self.random.chance(75) {
            return if self.random.chance(75) {
                self.macro_use()
            } else {
                self.value_fact()
            };
        }
        if self.features.sharing && self.random.chance(30) {
            return self.tower();
        }
        if self.features.patterns && self.random.chance(30) {
            return self.quantifier(2);
        }
        if self.features.polymorphism && self.random.chance(60) {
            return self.instance_fact();
        }
        if self.random.chance(17) {
            let sort = self.sort();
            return format!("(= {} {})", self.leaf(sort), self.term(sort, 2));
        }
        let depth = 1 + self.random.below(4);
        self.term("Bool", depth)
    }

    /// Ties a term with the sort parameter to one without, or two instances of it to each other.
    fn instance_fact(&mut self) -> String {
        let (function, sort) =
            self.random
                .pick(&[("size", "Int"), ("size", "Int"), ("good", "Bool")]);
        let instance = |of: Sort| format!("({function} (as any {of}))");
        if self.has(PARAMETER) {
            let relation = self.random.pick(&[
                "=",
                "=",
                "distinct",
                if sort == "Int" { "<=" } else { "=>" },
            ]);
            return format!(
                "({relation} {} {})",
                self.constant(sort),
                instance(PARAMETER)
            );
        }
        let [one, other] = INSTANCES.map(instance);
        let other = if self.random.chance(70) {
            other
        } else {
            self.leaf(sort)
        };
        format!(
            "({} {one} {other})",
            self.random.pick(&["distinct", "distinct", "="])
        )
    }

    /// Gives a constant a value, which can make two uses of a definition the same.
    fn value_fact(&mut self) -> String {
        let sort = self.sort();
        format!("(= {} {})", self.leaf(sort), self.literal(sort))
    }

    fn macro_use(&mut self) -> String {
        let function = self
            .random
            .pick(&self.scope.visible(|function| function.kind == Kind::Macro));
        let mut text = format!("({}", function.name);
        for sort in function.params {
            text += " ";
            text += &match self.random.below(4) {
                0 => self.zero(sort),
                1 => self.literal(sort),
                _ => self.leaf(sort),
            };
        }
        text += ")";
        match self.random.below(8) {
            0..3 => format!("(not {text})"),
            3 => format!(
                "({} {text} {})",
                self.random.pick(&["or", "=", "=>"]),
                self.term("Bool", 1)
            ),
            _ => text,
        }
    }
}
