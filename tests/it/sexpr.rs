//! A plain s-expression reader, which shares no code with the one under test.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sexpr {
    Atom(String),
    List(Vec<Sexpr>),
}

pub fn parse(text: &str) -> Vec<Sexpr> {
    let (mut stack, mut rest) = (vec![Vec::new()], text.trim_start());
    while let Some(first) = rest.chars().next() {
        let len = match first {
            '(' | ')' => 1,
            ';' => rest.find('\n').unwrap_or(rest.len()),
            '|' | '"' => rest[1..].find(first).unwrap() + 2,
            _ => rest.find(|c: char| c.is_whitespace() || "()".contains(c)).unwrap_or(rest.len()),
        };
        match first {
            '(' => stack.push(Vec::new()),
            ')' => {
                let list = Sexpr::List(stack.pop().unwrap());
                stack.last_mut().unwrap().push(list);
            }
            ';' => {}
            _ => stack.last_mut().unwrap().push(Sexpr::Atom(rest[..len].trim_matches('|').into())),
        }
        rest = rest[len..].trim_start();
    }
    stack.pop().unwrap()
}

impl Sexpr {
    /// The text of an atom, and "" for a list.
    pub fn atom(&self) -> &str {
        if let Self::Atom(text) = self { text } else { "" }
    }

    pub fn items(&self) -> &[Sexpr] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn head(&self) -> &str {
        self.items().first().map_or("", Self::atom)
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
            Self::Atom(text) if text.contains(' ') && !text.starts_with('"') => write!(f, "|{text}|"),
            Self::Atom(text) => f.write_str(text),
            Self::List(items) => write!(f, "({})", items.iter().map(Self::to_string).collect::<Vec<_>>().join(" ")),
        }
    }
}
