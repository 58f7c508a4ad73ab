//! The grammar of the pipeline language.

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use crate::error::Result;
use crate::format::grammar;
use crate::format::smtlib::lexer::string_value;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/pipeline.pest"]
struct Grammar;

pub type Node<'a> = Pair<'a, Rule>;

/// How each keyword is used, for an error at one.
const FORMS: [&str; 9] = [
    "version 1, as the first line",
    "include \"FILE\"",
    "plugin \"LIB\", outside all blocks",
    "pipeline NAME { STEPS }, outside all blocks",
    "fix(STEPS)",
    "if CONDITION { STEPS }",
    "try { STEPS }",
    "improve COUNT { STEPS }",
    "write(\"FILE\")",
];

pub fn parse(text: &str) -> Result<Pairs<'_, Rule>> {
    grammar::check_nesting(text)?;
    Grammar::parse(Rule::file, text).map_err(|error| {
        let error = grammar::syntax_error(&error, text, describe);
        let word = text[error.offset().unwrap_or(0)..]
            .split(|c: char| !c.is_alphanumeric())
            .next();
        match FORMS
            .iter()
            .find(|form| form.split([' ', '(']).next() == word)
        {
            Some(form) => error.with_hint(format!("the form is {form}")),
            None => error,
        }
    })
}

/// Whether `text` can stand where the name of a pass does.
pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|name| name.as_str() == text)
        && Grammar::parse(Rule::keyword, text).is_err()
}

/// The parts of `node` that carry meaning.
pub fn parts(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    node.into_inner().filter(|part| !is_keyword(part.as_rule()))
}

pub fn place(node: &Node<'_>) -> std::ops::Range<usize> {
    node.as_span().start()..node.as_span().end()
}

/// The text of a string, in which `""` stands for `"`, or of a word.
pub fn text(node: &Node<'_>) -> String {
    let raw = node.as_str();
    if node.as_rule() == Rule::string {
        string_value(raw)
    } else {
        raw.into()
    }
}

fn is_keyword(rule: Rule) -> bool {
    use Rule::*;
    let openers = [
        kw_version,
        kw_include,
        kw_plugin,
        kw_pipeline,
        kw_fix,
        kw_guard,
        kw_fuel,
        kw_if,
        kw_try,
        kw_improve,
        kw_write,
        kw_race,
    ];
    openers.contains(&rule) || [kw_else, kw_or, kw_and, kw_not].contains(&rule)
}

fn describe(rule: Rule) -> &'static str {
    use Rule::*;
    match rule {
        kw_else => "`else`",
        kw_and => "`and`",
        kw_or => "`or`",
        kw_not => "a condition",
        EOI => "the end",
        name => "a name",
        integer => "a whole number",
        string => "a string in double quotes",
        block | entries => "`{`",
        alternative | choice => "an alternative, NAME { STEPS }",
        ladder => "a list of whole numbers",
        option => "an option (name=value)",
        comparison => "a comparison",
        condition | conjunction | negation | probe => "a condition",
        _ => "a pass",
    }
}
