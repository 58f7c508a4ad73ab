//! Terms as text, with an explicit stack.

use std::io::Write;

use super::Printer;
use super::extensions::is_cast;
use super::lets::{is_plain_attribute, is_worth_naming};
use crate::term::{Op, Symbol, Term, Terms, quoted};

/// What is left to write.
#[derive(Clone, Copy)]
pub enum Task {
    /// A term, by its name if it has one.
    Term(Term),
    /// The operands of a term from this one on, then `)`.
    Operands(Term, u32),
    /// The planned bindings in this range, as nested `let`s around what follows.
    Bindings {
        next: u32,
        end: u32,
        starts_group: bool,
    },
    /// The name that a binding has from here on.
    Named(Term, u32),
    Text(&'static str),
    Close(u32),
    Unbind(u32),
    /// Whether names are ignored from here on, as in a pattern.
    Plain(bool),
}

impl Printer {
    /// Writes `root`, sharing its parts. A hoisted term is written by its name unless `expand`.
    pub(super) fn root(&mut self, terms: &Terms, root: Term, expand: bool) {
        if !expand && self.write_name(terms, root) {
            return;
        }
        let (hoisted, use_hoisted) = (&self.hoisted, self.use_hoisted);
        let (values, in_value) = (&mut self.values, self.in_value);
        self.sharing.lets.plan(
            terms,
            root,
            |term| use_hoisted && hoisted.get(term) != 0,
            |term| !in_value && values.is_held_by(terms, term),
        );
        self.last_let = 0;
        if self.sharing.lets.bindings.is_empty() {
            self.structure(terms, root);
        } else {
            let own_name = std::mem::take(self.hoisted.at(root));
            self.push_scope(None, root);
            self.run(terms);
            self.hoisted.set(root, own_name);
            for binding in &self.sharing.lets.bindings {
                self.sharing.names.set(binding.term, 0);
            }
        }
        self.run(terms);
    }

    /// Writes a term that has no binder, with no `let`.
    pub(super) fn unshared(&mut self, terms: &Terms, term: Term) {
        self.structure(terms, term);
        self.run(terms);
    }

    fn run(&mut self, terms: &Terms) {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Operands(term, next) => self.operands(terms, term, next),
                Task::Term(term) if self.write_name(terms, term) => {}
                Task::Term(term) => self.structure(terms, term),
                Task::Bindings {
                    next,
                    end,
                    starts_group,
                } => self.binding(terms, next, end, starts_group),
                Task::Named(term, number) => self.sharing.names.set(term, number),
                Task::Text(text) => self.text(text),
                Task::Close(count) => self.out.extend(std::iter::repeat_n(b')', count as usize)),
                Task::Unbind(count) => self.unbind(count as usize),
                Task::Plain(plain) => self.plain = plain,
            }
        }
    }

    /// Writes applications within applications without going back to [`Printer::run`].
    fn operands(&mut self, terms: &Terms, mut term: Term, mut next: u32) {
        let mut args = terms.args(term);
        while let Some(&arg) = args.get(next as usize) {
            self.out.push(b' ');
            next += 1;
            if self.write_name(terms, arg) {
                continue;
            }
            if terms.args(arg).is_empty() && terms.op(arg) != Op::Pattern {
                self.leaf(terms, arg);
                continue;
            }
            self.tasks.push(Task::Operands(term, next));
            if !is_application(terms.op(arg)) {
                return self.structure(terms, arg);
            }
            self.out.push(b'(');
            self.identifier(terms, arg);
            (term, args, next) = (arg, terms.args(arg), 0);
        }
        self.out.push(b')');
    }

    #[inline]
    fn write_name(&mut self, terms: &Terms, term: Term) -> bool {
        if !is_worth_naming(terms, term) {
            return false;
        }
        let (prefix, number) = match (self.sharing.names.get(term), self.hoisted.get(term)) {
            (0, 0) => return false,
            _ if self.plain => return false,
            (0, _) if !self.use_hoisted => return false,
            (0, number) => (b'$', number),
            (number, _) => (b'?', number),
        };
        self.out.push(prefix);
        self.integer(number.into());
        true
    }

    /// Plans `body` inside the `let`s that go under `binder`.
    fn push_scope(&mut self, binder: Option<Term>, body: Term) {
        let range = self.sharing.lets.under(binder);
        let groups = self.sharing.lets.bindings[range.clone()]
            .chunk_by(|a, b| a.level == b.level)
            .count();
        self.tasks
            .extend([Task::Close(groups as u32), Task::Term(body)]);
        if groups > 0 {
            self.tasks.push(Task::Bindings {
                next: range.start as u32,
                end: range.end as u32,
                starts_group: true,
            });
        }
    }

    fn binding(&mut self, terms: &Terms, next: u32, end: u32, starts_group: bool) {
        let binding = self.sharing.lets.bindings[next as usize];
        self.last_let = self.naming.next_let(self.last_let);
        self.text(if starts_group { "(let ((?" } else { " (?" });
        self.integer(self.last_let.into());
        self.out.push(b' ');
        let ends_group =
            next + 1 == end || self.sharing.lets.bindings[next as usize + 1].level != binding.level;
        if next + 1 < end {
            self.tasks.push(Task::Bindings {
                next: next + 1,
                end,
                starts_group: ends_group,
            });
        }
        self.tasks.extend([
            Task::Text(if ends_group { ")) " } else { ")" }),
            Task::Named(binding.term, self.last_let),
        ]);
        self.structure(terms, binding.term);
    }

    /// Starts to write `term` itself, and plans the rest.
    fn structure(&mut self, terms: &Terms, term: Term) {
        let args = terms.args(term);
        match terms.op(term) {
            op @ (Op::Forall | Op::Exists | Op::Lambda | Op::Choice) => {
                self.out.push(b'(');
                self.text(op.name().trim_matches(['<', '>']));
                self.out.push(b' ');
                self.sorted_variables(terms, terms.binder(term).0);
                self.binder_body(terms, term);
            }
            Op::Case => {
                self.out.push(b'(');
                self.case_pattern(terms, term);
                self.binder_body(terms, term);
            }
            Op::Match => {
                self.text("(match ");
                self.tasks.extend([
                    Task::Text(")"),
                    Task::Operands(term, 2),
                    Task::Term(args[1]),
                    Task::Text(" ("),
                    Task::Term(args[0]),
                ]);
            }
            Op::Annotated => match terms.alias(term) {
                Some(name) if self.uses_aliases => self.text(name),
                Some(_) => self.tasks.push(Task::Term(args[0])),
                None => {
                    self.text("(!");
                    self.tasks.push(Task::Operands(term, 0));
                }
            },
            Op::At if terms.notation.has_bare_applications => self.bare_application(terms, term),
            op @ (Op::Pattern | Op::NoPattern) => {
                self.tasks.push(Task::Plain(self.plain));
                self.plain |= is_plain_attribute(terms, term);
                self.text(if op == Op::Pattern {
                    ":pattern ("
                } else {
                    ":no-pattern "
                });
                if op == Op::Pattern {
                    self.tasks.push(Task::Operands(term, 1));
                }
                if let Some(&first) = args.first() {
                    self.tasks.push(Task::Term(first));
                }
            }
            Op::Extension if is_cast(terms, term) => self.tasks.push(Task::Term(args[0])),
            Op::ConstArray if !self.in_value && self.values.is_held_by(terms, term) => {
                self.constant_array(terms, term)
            }
            _ if args.is_empty() => self.leaf(terms, term),
            _ => {
                self.out.push(b'(');
                self.identifier(terms, term);
                self.tasks.push(Task::Operands(term, 0));
            }
        }
    }

    /// Starts to write an application of a map without `@`. Only a name can be applied so. z3 takes a map for an array,
    /// and cvc5, whose logics with maps start with `HO_`, knows `@`.
    fn bare_application(&mut self, terms: &Terms, term: Term) {
        let map = terms.args(term)[0];
        self.out.push(b'(');
        if terms.args(map).is_empty() {
            self.leaf(terms, map);
            self.tasks.push(Task::Operands(term, 1));
            return;
        }
        let logic = self.naming.logic.map(|logic| terms.names.text(logic));
        let is_higher_order = logic.is_some_and(|logic| logic.starts_with("HO_"));
        self.text(if is_higher_order { "@" } else { "select" });
        self.tasks.push(Task::Operands(term, 0));
    }

    fn binder_body(&mut self, terms: &Terms, binder: Term) {
        let (variables, body) = terms.binder(binder);
        self.out.push(b' ');
        self.tasks
            .extend([Task::Text(")"), Task::Unbind(variables.len() as u32)]);
        // Solvers look for patterns directly under the quantifier, so the `let`s go inside.
        match terms.args(body) {
            [inner, attributes @ ..]
                if terms.op(body) == Op::Annotated
                    && attributes.iter().all(|&a| is_plain_attribute(terms, a)) =>
            {
                self.text("(! ");
                self.tasks.push(Task::Operands(body, 1));
                self.push_scope(Some(binder), *inner);
            }
            _ => self.push_scope(Some(binder), body),
        }
    }

    /// Writes `((x Int) ...)`, and leaves the variables bound.
    pub(super) fn sorted_variables(&mut self, terms: &Terms, variables: &[Term]) {
        self.out.push(b'(');
        for (position, &variable) in variables.iter().enumerate() {
            self.text(if position == 0 { "(" } else { " (" });
            self.bind(terms, variable);
            self.out.push(b' ');
            self.sort(terms, terms.sort(variable));
            self.out.push(b')');
        }
        self.out.push(b')');
    }

    fn bind(&mut self, terms: &Terms, variable: Term) {
        let symbol = terms.head(variable).symbol();
        self.scoping.enter(symbol);
        self.naming.bind(terms, symbol);
        self.symbol(terms, symbol);
    }

    /// Ends the scope of the last `count` variables.
    pub(super) fn unbind(&mut self, count: usize) {
        self.scoping.leave(count);
        self.naming.unbind(count);
    }

    fn case_pattern(&mut self, terms: &Terms, case: Term) {
        match (terms.symbol(case), terms.binder(case).0) {
            (Some(constructor), []) => self.symbol(terms, constructor),
            (Some(constructor), variables) => {
                self.out.push(b'(');
                self.symbol(terms, constructor);
                for &variable in variables {
                    self.out.push(b' ');
                    self.bind(terms, variable);
                }
                self.out.push(b')');
            }
            (None, variables) => {
                let symbol = Symbol(terms.head(variables[0]).data);
                self.scoping.enter(symbol);
                self.naming.bind_catch_all(terms, symbol);
                self.symbol(terms, symbol);
            }
        }
    }

    #[inline]
    fn leaf(&mut self, terms: &Terms, term: Term) {
        match terms.op(term) {
            Op::Variable => {
                let variable = terms.head(term).symbol();
                self.scoping.note_use(variable);
                self.symbol(terms, variable);
            }
            Op::Number if self.in_value => {
                self.number_in_value(
                    terms,
                    &terms.as_number(term).unwrap_or_default(),
                    terms.sort(term),
                );
            }
            Op::Number => self.number(&terms.as_number(term).unwrap_or_default(), terms.sort(term)),
            Op::Bits => self.bits(
                &terms.as_bits(term).unwrap_or_default(),
                terms.width(term) as usize,
            ),
            Op::Text => _ = write!(self.out, "\"{}\"", terms.leaf_text(term)),
            Op::Attribute => self.text(terms.leaf_text(term)),
            Op::Element if terms.leaf_text(term).starts_with('@') => {
                _ = write!(
                    self.out,
                    "(as {} {})",
                    quoted(terms.leaf_text(term)),
                    terms.sort_text(terms.sort(term))
                );
            }
            Op::Element => self.text(&quoted(terms.leaf_text(term))),
            _ => self.identifier(terms, term),
        }
    }

    /// Writes what `term` applies.
    #[inline]
    fn identifier(&mut self, terms: &Terms, term: Term) {
        let head = terms.head(term);
        match head.op {
            Op::Apply if !terms.info(head.symbol()).ascribed => self.symbol(terms, head.symbol()),
            op if op >= Op::Extension => self.extension(terms, term),
            Op::AsArray => self.function_index(terms, term),
            op if op > Op::Element && !op.is_indexed() && op != Op::SeqEmpty => {
                self.text(op.name())
            }
            _ => self.compound_identifier(terms, term),
        }
    }

    fn compound_identifier(&mut self, terms: &Terms, term: Term) {
        let head = terms.head(term);
        match head.op {
            Op::Apply | Op::ConstArray | Op::SeqEmpty => {
                self.text("(as ");
                match terms.symbol(term) {
                    Some(symbol) => self.symbol(terms, symbol),
                    None => self.text(if head.op == Op::ConstArray {
                        "const"
                    } else {
                        head.op.name()
                    }),
                }
                self.out.push(b' ');
                self.sort(terms, terms.sort(term));
            }
            Op::IsOld => {
                let constructor =
                    String::from_utf8_lossy(self.naming.symbol(terms, head.symbol())).into_owned();
                return self.text(&quoted(&format!("is-{}", constructor.trim_matches('|'))));
            }
            Op::Is | Op::UpdateField => {
                let name = if head.op == Op::Is {
                    "is"
                } else {
                    head.op.name().trim_matches(['<', '>'])
                };
                _ = write!(self.out, "(_ {name} ");
                self.symbol(terms, head.symbol());
            }
            op => {
                self.text("(_ ");
                self.text(op.name());
                for &index in terms.indices(head) {
                    self.out.push(b' ');
                    self.integer(index.into());
                }
            }
        }
        self.out.push(b')');
    }
}

/// Whether a term with operands is written as just its identifier and its operands.
#[inline]
fn is_application(op: Op) -> bool {
    !(Op::ConstArray..=Op::Element).contains(&op) && op < Op::Extension && op != Op::At
}
