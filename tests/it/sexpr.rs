//! A plain s-expression reader, which shares no code with the one under test.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sexpr {
    /// A quoted symbol is without its bars, and a string keeps its quotes.
    Atom(String),
    List(Vec<Sexpr>),
}

pub fn parse(text: &str) -> Vec<Sexpr> {
    let mut stack = vec![Vec::new()];
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let len = match first {
            '(' | ')' => 1,
            ';' => rest.find('\n').unwrap_or(rest.len()),
            '|' => rest[1..].find('|').unwrap() + 2,
            '"' => string_len(rest),
            _ => rest
                .find(|c: char| c.is_whitespace() || "()".contains(c))
                .unwrap_or(rest.len()),
        };
        match first {
            '(' => stack.push(Vec::new()),
            ')' => {
                let list = Sexpr::List(stack.pop().unwrap());
                stack.last_mut().unwrap().push(list);
            }
            ';' => {}
            _ => stack
                .last_mut()
                .unwrap()
                .push(Sexpr::Atom(rest[..len].trim_matches('|').into())),
        }
        rest = rest[len..].trim_start();
    }
    stack.pop().unwrap()
}

/// The length of the string literal that starts `text`. Two quotes in a row do not end it.
fn string_len(text: &str) -> usize {
    let mut len = 0;
    while text[len..].starts_with('"') {
        len += text[len + 1..].find('"').unwrap() + 2;
    }
    len
}

impl Sexpr {
    /// The text of an atom, and "" for a list.
    pub fn atom(&self) -> &str {
        if let Self::Atom(text) = self {
            text
        } else {
            ""
        }
    }

    pub fn number(&self) -> usize {
        self.atom().parse().unwrap()
    }

    pub fn items(&self) -> &[Sexpr] {
        if let Self::List(items) = self {
            items
        } else {
            &[]
        }
    }

    pub fn head(&self) -> &str {
        self.items().first().map_or("", Self::atom)
    }

    /// The name, if this is a term with a `:named` attribute.
    pub fn name(&self) -> Option<&Sexpr> {
        if self.head() != "!" {
            return None;
        }
        self.items()
            .iter()
            .skip_while(|item| item.atom() != ":named")
            .nth(1)
    }

    /// The atoms at any depth.
    pub fn atoms(&self) -> Vec<&str> {
        match self {
            Self::Atom(text) => vec![text],
            Self::List(items) => items.iter().flat_map(Self::atoms).collect(),
        }
    }

    /// A copy with the atom `new` for each atom `old`.
    pub fn replacing(&self, old: &str, new: &str) -> Self {
        match self {
            Self::Atom(text) => Self::Atom(if text == old { new } else { text }.into()),
            Self::List(items) => {
                Self::List(items.iter().map(|item| item.replacing(old, new)).collect())
            }
        }
    }
}

impl std::ops::Index<usize> for Sexpr {
    type Output = Sexpr;
    fn index(&self, at: usize) -> &Sexpr {
        &self.items()[at]
    }
}

impl fmt::Display for Sexpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(text) if text.contains([' ', '[', '(', ')']) && !text.starts_with('"') => {
                write!(f, "|{text}|")
            }
            Self::Atom(text) => f.write_str(text),
            Self::List(items) => {
                f.write_str("(")?;
                for (at, item) in items.iter().enumerate() {
                    f.write_str(if at == 0 { "" } else { " " })?;
                    item.fmt(f)?;
                }
                f.write_str(")")
            }
        }
    }
}
