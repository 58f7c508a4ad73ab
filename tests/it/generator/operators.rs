//! The literals and operators of each theory.

use super::{ARRAY, BV, BV_ARRAY, BYTE, FLOAT, Generator, Sort, width};

impl Generator {
    pub(super) fn literal(&mut self, sort: Sort) -> String {
        if let Some(width) = width(sort) {
            return self.bits(width);
        }
        let choices: &[&str] = match sort {
            "Bool" => &["true", "false"],
            "Int" => &["0", "0", "1", "1", "2", "3", "(- 1)", "(- 2)", "5"],
            "Real" => &[
                "0.0",
                "0.0",
                "1.0",
                "1.0",
                "2.0",
                "0.5",
                "(- 1.0)",
                "(/ 1.0 3.0)",
                "(- 2.5)",
            ],
            "Chain" => &["nil"],
            "String" => &[
                r#""""#,
                r#""a""#,
                r#""ab""#,
                r#""\u{61}""#,
                r#""b""a""#,
                r#""\u{5c}u{61}""#,
                r#""10""#,
            ],
            FLOAT => &[
                "(_ +zero 3 4)",
                "(_ -zero 3 4)",
                "(_ NaN 3 4)",
                "(_ +oo 3 4)",
                "(fp #b0 #b011 #b000)",
                "(fp #b1 #b000 #b001)",
                // Other spellings of +zero and of NaN.
                "(fp #b0 #b000 #b000)",
                "(fp #b1 #b111 #b010)",
            ],
            ARRAY => return format!("((as const {sort}) {})", self.literal("Int")),
            BV_ARRAY => return format!("((as const {sort}) {})", self.literal(BV)),
            _ => return self.leaf(sort),
        };
        self.random.pick(choices).into()
    }

    /// The value that most rules have a case for.
    pub(super) fn zero(&mut self, sort: Sort) -> String {
        match (sort, width(sort)) {
            (_, Some(width)) => format!("#b{}", "0".repeat(width)),
            ("Bool", _) => "false".into(),
            ("Int", _) => "0".into(),
            ("Real", _) => "0.0".into(),
            _ => self.literal(sort),
        }
    }

    /// Mostly a value at an edge of the range.
    fn bits(&mut self, width: usize) -> String {
        let least_signed = 1_u128 << (width - 1);
        let ones = 2 * least_signed - 1;
        let any = (self.random.below(usize::MAX) as u128 * 3) & ones;
        let value = self.random.pick(&[
            0,
            0,
            1,
            2,
            least_signed - 1,
            least_signed,
            ones,
            ones,
            any,
            any,
        ]);
        format!("#b{value:0width$b}")
    }

    fn one_of(&mut self, ops: &[&str], params: &[Sort], depth: usize) -> String {
        let op = self.random.pick(ops);
        self.apply(op, params, depth)
    }

    fn several(&mut self, ops: &[&str], sort: Sort, depth: usize) -> String {
        let count = self.random.pick(&[2, 2, 2, 3]);
        self.one_of(ops, &vec![sort; count], depth)
    }

    pub(super) fn atom(&mut self, depth: usize) -> String {
        let sort = self.sort();
        let depth = depth + self.random.below(2);
        let pair = [sort, sort];
        match sort {
            "Bool" => self.leaf(sort),
            "Int" | "Real" if self.features.plain => {
                self.one_of(&["=", "<", "<=", "<=", ">", ">="], &pair, depth)
            }
            "Int" | "Real" => {
                self.several(&["=", "=", "<", "<=", ">", ">=", "distinct"], sort, depth)
            }
            _ if self.random.chance(45) => self.several(&["=", "=", "=", "distinct"], sort, depth),
            _ if width(sort).is_some() => self.one_of(
                &[
                    "bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle", "bvsgt", "bvsge",
                ],
                &pair,
                depth,
            ),
            "Chain" => self.one_of(&["(_ is cons)", "(_ is nil)"], &[sort], depth),
            FLOAT if self.random.chance(30) => {
                self.one_of(&["fp.isNaN", "fp.isZero", "fp.isNegative"], &[sort], 1)
            }
            FLOAT => self.one_of(&["fp.eq", "fp.lt", "fp.leq"], &pair, 1),
            "String" if self.random.chance(25) => {
                format!(
                    "(str.in_re {} (re.* (str.to_re {})))",
                    self.term(sort, 0),
                    self.literal(sort)
                )
            }
            "String" => self.one_of(&["str.prefixof", "str.contains"], &pair, 1),
            _ => self.apply("=", &pair, depth),
        }
    }

    pub(super) fn operation(&mut self, sort: Sort, depth: usize) -> String {
        if let Some(width) = width(sort) {
            return self.bit_vector_operation(sort, width, depth);
        }
        match sort {
            "Bool" => self.connective(depth),
            "Int" | "Real" => self.arithmetic(sort, depth),
            ARRAY => self.apply("store", &[ARRAY, "Int", "Int"], depth),
            BV_ARRAY => self.apply("store", &[BV_ARRAY, BV, BV], depth),
            "Chain" if self.random.chance(17) => self.apply("tail", &[sort], depth),
            "Chain" => self.apply("cons", &["Int", sort], depth),
            FLOAT if self.random.chance(80) => self.one_of(&["fp.neg", "fp.abs"], &[sort], depth),
            FLOAT => self.one_of(
                &["fp.add RNE", "fp.sub RTN", "fp.mul RTZ"],
                &[sort, sort],
                1,
            ),
            "String" if self.random.chance(25) => self.apply("str.at", &[sort, "Int"], 1),
            "String" => self.apply("str.++", &[sort, sort], depth),
            _ => self.leaf(sort),
        }
    }

    fn connective(&mut self, depth: usize) -> String {
        match self.random.below(12) {
            0..3 if self.features.quantifiers => self.quantifier(depth),
            3 => self.apply("not", &["Bool"], depth),
            4 | 5 => self.atom(1),
            6 | 7 if !self.features.plain => {
                self.several(&["=>", "=>", "xor", "=", "distinct"], "Bool", depth)
            }
            _ => self.several(&["and", "or"], "Bool", depth),
        }
    }

    fn arithmetic(&mut self, sort: Sort, depth: usize) -> String {
        let is_rich = !self.features.plain;
        let is_nonlinear = self.features.nonlinear;
        // A solver may refuse division in a linear logic over Int.
        let may_divide = is_rich && (is_nonlinear || !self.features.narrow_logic);
        match (sort, self.random.below(12)) {
            (_, 0 | 1) if is_nonlinear => self.apply("*", &[sort, sort], depth),
            (_, 0..3) => format!("(* {} {})", self.literal(sort), self.term(sort, depth - 1)),
            (_, 3) => self.apply("-", &[sort], depth),
            ("Int", 4 | 5) if is_rich && self.has(ARRAY) => {
                self.apply("select", &[ARRAY, "Int"], depth)
            }
            ("Int", 4) if is_rich && self.has("Chain") => self.apply("head", &["Chain"], depth),
            ("Int", 4 | 5) if self.has("String") => self.apply("str.len", &["String"], depth),
            ("Int", 4) if is_rich && self.has("Real") => self.apply("to_int", &["Real"], depth),
            ("Int", 6) if may_divide => {
                let divisor = self.random.pick(&["1", "2", "3", "(- 2)"]);
                format!(
                    "({} {} {divisor})",
                    self.random.pick(&["div", "mod"]),
                    self.term(sort, depth - 1)
                )
            }
            ("Int", 7) if is_nonlinear => self.one_of(&["div", "mod"], &[sort, sort], depth),
            ("Int", 8) if is_nonlinear => self.apply("abs", &[sort], depth),
            ("Real", 4) if is_rich && self.has("Int") => self.apply("to_real", &["Int"], depth),
            ("Real", 5) => format!(
                "(/ {} {})",
                self.term(sort, depth - 1),
                self.random.pick(&["2.0", "(- 3.0)"])
            ),
            ("Real", 7) if is_nonlinear => self.apply("/", &[sort, sort], depth),
            _ => self.several(&["+", "+", "-"], sort, depth),
        }
    }

    fn bit_vector_operation(&mut self, sort: Sort, width: usize, depth: usize) -> String {
        const COSTLY: [&str; 9] = [
            "bvmul", "bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod", "bvshl", "bvlshr", "bvashr",
        ];
        match self.random.below(12) {
            0..3 if self.has(BV_ARRAY) => self.apply("select", &[BV_ARRAY, BV], depth),
            0 if sort == BV && self.has(BYTE) => self.apply("(_ extract 6 4)", &[BYTE], depth),
            0 if sort == BYTE && self.has(BV) => {
                self.one_of(&["(_ zero_extend 5)", "(_ sign_extend 5)"], &[BV], depth)
            }
            3 => {
                let whole = format!("(_ extract {} 0)", width - 1);
                self.one_of(
                    &["bvnot", "bvneg", "(_ rotate_left 1)", &whole],
                    &[sort],
                    depth,
                )
            }
            4 => {
                let wider = if self.random.chance(50) {
                    self.apply("concat", &[sort, sort], depth)
                } else {
                    self.one_of(&["(_ sign_extend 3)", "(_ zero_extend 3)"], &[sort], depth)
                };
                let low = self.random.below(4);
                format!("((_ extract {} {low}) {wider})", low + width - 1)
            }
            5..8 if sort == BV => self.one_of(&COSTLY, &[sort, sort], depth),
            // The circuits of these are large, unless the operands are known.
            5 if sort == BYTE => {
                format!(
                    "({} {} {})",
                    self.random.pick(&COSTLY),
                    self.term(sort, depth - 1),
                    self.literal(sort)
                )
            }
            5 | 6 => format!(
                "({} {} {})",
                self.random.pick(&COSTLY),
                self.literal(sort),
                self.literal(sort)
            ),
            8 => self.apply("bvsub", &[sort, sort], depth),
            _ => self.several(&["bvand", "bvor", "bvxor", "bvadd"], sort, depth),
        }
    }
}
