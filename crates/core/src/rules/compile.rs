//! Compiles the text of a rule file to its rules. This checks all but sorts, which need a store of terms.

use std::borrow::Cow;
use std::ops::Range;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use self::grammar::{Grammar, Rule as Syntax};
use super::rule::{Function, Kind, MAX_OPERANDS, MAX_VARIABLES, Pattern, Rule};
use crate::term::{ALIASES, Op};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "grammar/rules.pest"]
    pub struct Grammar;
}

type Node<'i> = pest::iterators::Pair<'i, Syntax>;

const VERSION: &str = "1";
/// pest recurses on brackets, and the matcher on each part of a left side. These limits keep both within the stack.
const MAX_DEPTH: usize = 32;
const MAX_LEFT_PARTS: usize = 64;

/// Each function's name, and the number of its operands.
const FUNCTIONS: &[(&str, Function, usize)] = &[
    ("width", Function::Width, 1),
    ("exponent-width", Function::ExponentWidth, 1),
    ("significand-width", Function::SignificandWidth, 1),
    ("boolean", Function::IsBoolean, 1),
    ("integer", Function::IsInteger, 1),
    ("real", Function::IsReal, 1),
    ("bit-vector", Function::IsBitVector, 1),
    ("literal", Function::IsLiteral, 1),
    ("unsigned", Function::Unsigned, 1),
    ("signed", Function::Signed, 1),
    ("power-of-two", Function::IsPowerOfTwo, 1),
    ("log2", Function::Log2, 1),
    ("trailing-zeros", Function::TrailingZeros, 1),
    ("pow2", Function::Pow2, 1),
    ("min", Function::Min, 2),
    ("max", Function::Max, 2),
];

/// The bit-vector literals that have names, as in `(ones 8)`.
const NAMED_BITS: &[(&str, i128)] = &[("zero", 0), ("one", 1), ("ones", -1)];

/// What is wrong with a file, and where.
#[derive(Debug)]
pub struct Mistake {
    pub message: String,
    pub span: Range<usize>,
    /// Whether the fault is an operator that is not known, and so may be misspelt.
    pub is_unknown_name: bool,
}

fn mistake(span: Range<usize>, message: impl Into<String>) -> Mistake {
    Mistake {
        message: message.into(),
        span,
        is_unknown_name: false,
    }
}

/// The names of all operators and functions.
pub fn known_names<'a>() -> impl Iterator<Item = &'a str> {
    let functions = FUNCTIONS.iter().map(|&(name, ..)| name);
    let literals = NAMED_BITS.iter().map(|&(name, _)| name);
    Op::ALL
        .iter()
        .map(|op| op.name())
        .chain(functions)
        .chain(literals)
        .map(|name| -> &'a str { name })
}

pub fn compile(text: &str) -> Result<Vec<Rule>, Mistake> {
    // A later version may have another syntax, so the version is read by itself first.
    check_version(text)?;
    check_depth(text)?;
    let file = Grammar::parse(Syntax::file, text).map_err(|error| syntax_mistake(&error))?;
    let mut rules = Vec::new();
    for node in file.flat_map(Node::into_inner) {
        if node.as_rule() == Syntax::rewrite {
            rules.push(Compiler::default().rule(node)?);
        }
    }
    Ok(rules)
}

fn check_version(text: &str) -> Result<(), Mistake> {
    let Ok(header) = Grammar::parse(Syntax::header, text) else {
        return Err(mistake(
            0..0,
            format!("a rule file starts with `version {VERSION}`"),
        ));
    };
    for node in header.flatten() {
        if node.as_rule() == Syntax::numeral && node.as_str() != VERSION {
            return Err(mistake(
                span_of(&node),
                format!("this smelt reads version {VERSION} of the rule language"),
            ));
        }
    }
    Ok(())
}

fn check_depth(text: &str) -> Result<(), Mistake> {
    let mut depth = 0_usize;
    let mut skip_to = None;
    for (at, byte) in text.bytes().enumerate() {
        match (skip_to, byte) {
            (Some(end), _) if end == byte => skip_to = None,
            (None, b';') => skip_to = Some(b'\n'),
            (None, b'"') => skip_to = Some(b'"'),
            (None, b')') => depth = depth.saturating_sub(1),
            (None, b'(') if depth == MAX_DEPTH => {
                return Err(mistake(
                    at..at + 1,
                    format!("brackets nest past the limit of {MAX_DEPTH}"),
                ));
            }
            (None, b'(') => depth += 1,
            _ => {}
        }
    }
    Ok(())
}

fn syntax_mistake(error: &pest::error::Error<Syntax>) -> Mistake {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let mut expected = Vec::new();
    if let ErrorVariant::ParsingError { positives, .. } = &error.variant {
        for syntax in positives {
            expected.push(match syntax {
                Syntax::name | Syntax::rewrite | Syntax::EOI => "the name of a rule",
                Syntax::arrow => "`=>`",
                Syntax::if_word => "`if`",
                Syntax::close => "`)`",
                _ => "a term",
            });
        }
    }
    expected.sort_unstable();
    expected.dedup();
    if expected.is_empty() {
        return mistake(at..at + 1, "this is not part of a rule");
    }
    mistake(at..at + 1, format!("expected {}", expected.join(" or ")))
}

fn span_of(node: &Node) -> Range<usize> {
    node.as_span().start()..node.as_span().end()
}

/// The children that are more than punctuation.
fn children(node: Node) -> Vec<Node> {
    let is_punctuation = |syntax| {
        matches!(
            syntax,
            Syntax::arrow | Syntax::if_word | Syntax::underscore | Syntax::close
        )
    };
    node.into_inner()
        .filter(|child| !is_punctuation(child.as_rule()))
        .collect()
}

/// `node` on one line, without comments.
fn one_line(node: &Node) -> String {
    let parts = || {
        children(node.clone())
            .iter()
            .map(one_line)
            .collect::<Vec<_>>()
            .join(" ")
    };
    match node.as_rule() {
        Syntax::application => format!("({})", parts()),
        Syntax::indexed => format!("(_ {})", parts()),
        _ => node.as_str().into(),
    }
}

fn leaf(kind: Kind, span: Range<usize>) -> Pattern {
    Pattern {
        kind,
        indices: Cow::Borrowed(&[]),
        operands: Cow::Borrowed(&[]),
        span,
    }
}

fn bits(value: Pattern, width: Pattern, span: Range<usize>) -> Pattern {
    Pattern {
        indices: vec![value, width].into(),
        ..leaf(Kind::Function(Function::Bits), span)
    }
}

fn too_long(span: Range<usize>) -> Mistake {
    mistake(
        span,
        "this literal has too many digits for a rule; compute it, as in (pow2 200)",
    )
}

#[derive(Default)]
struct Compiler {
    variables: Vec<Cow<'static, str>>,
    /// Whether the left side has been read, after which no new variable may come.
    is_closed: bool,
}

impl Compiler {
    fn rule(mut self, node: Node) -> Result<Rule, Mistake> {
        let parts = children(node);
        let left = self.pattern(parts[1].clone())?;
        check_left(&left)?;
        self.is_closed = true;
        let right = self.pattern(parts[2].clone())?;
        let mut text = format!("{} => {}", one_line(&parts[1]), one_line(&parts[2]));
        let mut condition = None;
        if let Some(node) = parts.get(3) {
            text += &format!(" if {}", one_line(node));
            condition = Some(self.pattern(node.clone())?);
        }
        let name = parts[0].as_str().to_owned();
        Ok(Rule {
            name: name.into(),
            text: text.into(),
            variables: self.variables.into(),
            left,
            right,
            condition,
        })
    }

    fn pattern(&mut self, node: Node) -> Result<Pattern, Mistake> {
        let span = span_of(&node);
        let text = node.as_str();
        let kind = match node.as_rule() {
            Syntax::variable => Kind::Variable(self.variable(&node)?),
            Syntax::numeral => Kind::Numeral(text.parse().map_err(|_| too_long(span.clone()))?),
            Syntax::decimal => decimal(text).ok_or_else(|| too_long(span.clone()))?,
            Syntax::string => Kind::Text(text[1..text.len() - 1].to_owned().into()),
            Syntax::binary => return bit_literal(&text[2..], 1, span),
            Syntax::hexadecimal => return bit_literal(&text[2..], 4, span),
            Syntax::application => {
                let parts = children(node);
                return self.application(parts[0].clone(), &parts[1..], span);
            }
            _ => return self.application(node, &[], span),
        };
        Ok(leaf(kind, span))
    }

    fn patterns(&mut self, nodes: &[Node]) -> Result<Vec<Pattern>, Mistake> {
        if let Some(extra) = nodes.get(MAX_OPERANDS) {
            return Err(mistake(
                span_of(extra),
                format!("in a rule, an operator has at most {MAX_OPERANDS} operands"),
            ));
        }
        nodes
            .iter()
            .map(|node| self.pattern(node.clone()))
            .collect()
    }

    fn variable(&mut self, node: &Node) -> Result<usize, Mistake> {
        let name = node.as_str();
        if let Some(slot) = self.variables.iter().position(|known| known == name) {
            return Ok(slot);
        }
        if self.is_closed {
            return Err(mistake(
                span_of(node),
                format!("`{name}` does not occur on the left side"),
            ));
        }
        if self.variables.len() == MAX_VARIABLES {
            return Err(mistake(
                span_of(node),
                format!("a rule has at most {MAX_VARIABLES} variables"),
            ));
        }
        self.variables.push(name.to_owned().into());
        Ok(self.variables.len() - 1)
    }

    fn application(
        &mut self,
        head: Node,
        operands: &[Node],
        span: Range<usize>,
    ) -> Result<Pattern, Mistake> {
        let identifier = if head.as_rule() == Syntax::indexed {
            children(head)
        } else {
            vec![head]
        };
        let name = identifier[0].as_str();
        let indices = self.patterns(&identifier[1..])?;
        let operands = self.patterns(operands)?;
        let misused = |usage: String| Err(mistake(span.clone(), format!("`{name}` takes {usage}")));

        if let Some(digits) = name
            .strip_prefix("bv")
            .filter(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
        {
            return match (digits, &indices[..], &operands[..]) {
                ("", [value, width], []) => Ok(bits(value.clone(), width.clone(), span)),
                ("", ..) => misused("a value and a width: (_ bv VALUE WIDTH)".into()),
                (_, [width], []) => {
                    let value = digits.parse().map_err(|_| too_long(span.clone()))?;
                    Ok(bits(
                        leaf(Kind::Numeral(value), span.clone()),
                        width.clone(),
                        span,
                    ))
                }
                _ => misused(format!("a width: (_ {name} WIDTH)")),
            };
        }
        if let Some(&(_, value)) = NAMED_BITS.iter().find(|(known, _)| *known == name) {
            let ([], [width]) = (&indices[..], &operands[..]) else {
                return misused(format!("a width: ({name} WIDTH)"));
            };
            return Ok(bits(
                leaf(Kind::Numeral(value), span.clone()),
                width.clone(),
                span,
            ));
        }
        if let Some(&(_, function, arity)) = FUNCTIONS.iter().find(|(known, ..)| *known == name) {
            if !indices.is_empty() || operands.len() != arity {
                return misused(format!(
                    "{arity} operand{}",
                    if arity == 1 { "" } else { "s" }
                ));
            }
            return Ok(Pattern {
                operands: operands.into(),
                ..leaf(Kind::Function(function), span)
            });
        }
        let Some(op) = operator(name, operands.len()) else {
            let unknown = mistake(
                span_of(&identifier[0]),
                format!("there is no operator or function called `{name}`"),
            );
            return Err(Mistake {
                is_unknown_name: true,
                ..unknown
            });
        };
        if op.is_indexed() == indices.is_empty() {
            return misused(if op.is_indexed() {
                format!("indices: (_ {name} ...)")
            } else {
                "no indices".into()
            });
        }
        Ok(Pattern {
            kind: Kind::Operator(op),
            indices: indices.into(),
            operands: operands.into(),
            span,
        })
    }
}

fn operator(name: &str, arity: usize) -> Option<Op> {
    match name {
        "-" if arity == 1 => Some(Op::Neg),
        "const" => Some(Op::ConstArray),
        // These names describe kinds of terms that are not operators.
        _ if name.starts_with('<') && name.ends_with('>') => None,
        _ => Op::from_name(name).or_else(|| {
            ALIASES
                .iter()
                .find(|alias| alias.0 == name)
                .map(|alias| alias.1)
        }),
    }
}

fn decimal(text: &str) -> Option<Kind> {
    let (whole, fraction) = text.split_once('.')?;
    let numerator = format!("{whole}{fraction}").parse().ok()?;
    let denominator = 10_i64.checked_pow(fraction.len().try_into().ok()?)?;
    Some(Kind::Decimal {
        numerator,
        denominator,
    })
}

fn bit_literal(digits: &str, bits_per_digit: u32, span: Range<usize>) -> Result<Pattern, Mistake> {
    let value =
        i128::from_str_radix(digits, 1 << bits_per_digit).map_err(|_| too_long(span.clone()))?;
    let width = digits.len() as i128 * i128::from(bits_per_digit);
    Ok(bits(
        leaf(Kind::Numeral(value), span.clone()),
        leaf(Kind::Numeral(width), span.clone()),
        span,
    ))
}

/// A left side only takes terms apart: it computes nothing, and each variable is a term or an index.
fn check_left(left: &Pattern) -> Result<(), Mistake> {
    if !matches!(left.kind, Kind::Operator(_)) || left.operands.is_empty() {
        return Err(mistake(
            left.span.clone(),
            "the left side must be an operator with operands",
        ));
    }
    let mut is_term = [false; MAX_VARIABLES];
    let mut indices = Vec::new();
    let mut pending = vec![left];
    let mut parts = 0;
    while let Some(pattern) = pending.pop() {
        parts += 1;
        match pattern.kind {
            Kind::Variable(slot) => is_term[slot] = true,
            Kind::Function(Function::Bits)
                if matches!(pattern.indices[0].kind, Kind::Numeral(_)) => {}
            Kind::Function(_) => {
                let message =
                    "the left side computes nothing; write a variable here, and test it after `if`";
                return Err(mistake(pattern.span.clone(), message));
            }
            _ => {}
        }
        indices.extend(pattern.indices.iter());
        pending.extend(pattern.operands.iter());
    }
    if parts > MAX_LEFT_PARTS {
        return Err(mistake(
            left.span.clone(),
            format!("a left side has at most {MAX_LEFT_PARTS} parts"),
        ));
    }
    for index in indices {
        match index.kind {
            Kind::Variable(slot) if is_term[slot] => {
                return Err(mistake(
                    index.span.clone(),
                    "this variable stands both for a term and for an index",
                ));
            }
            Kind::Variable(_) | Kind::Numeral(_) => {}
            _ => {
                return Err(mistake(
                    index.span.clone(),
                    "on the left side, an index is a numeral or a variable",
                ));
            }
        }
    }
    Ok(())
}
