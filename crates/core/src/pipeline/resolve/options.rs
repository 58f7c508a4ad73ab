//! The options of a step.

use super::usage;
use crate::error::Result;
use crate::pipeline::Value;
use crate::pipeline::syntax::{self, Node, Rule, parts};

/// A value for each of the `known` options, which come with their defaults and choices. Of a ladder,
/// the rung for `round` counts.
pub fn options<'i>(
    owner: &str,
    known: &[(&str, &Value, &[&str])],
    given: impl Iterator<Item = Node<'i>>,
    round: Option<usize>,
) -> Result<Vec<Value>> {
    let mut values = vec![None; known.len()];
    for option in given {
        let inner: Vec<_> = parts(option).collect();
        let name = inner[0].as_str();
        let text = value_text(&inner[1], round)?;
        let Some(at) = known.iter().position(|(known, ..)| *known == name) else {
            let names: Vec<_> = known.iter().map(|&(name, ..)| name).collect();
            let hint = if names.is_empty() {
                "it has no options".into()
            } else {
                format!("its options are {}", names.join(", "))
            };
            return Err(
                usage(&inner[0], format!("`{owner}` has no option `{name}`"))
                    .with_hint(hint)
                    .suggesting(name, names),
            );
        };
        let (_, default, choices) = known[at];
        let value = match default {
            Value::Flag(_) => text
                .parse()
                .map(Value::Flag)
                .map_err(|_| "true or false".into()),
            Value::Count(_) => text
                .parse()
                .map(Value::Count)
                .map_err(|_| "a whole number, not negative".into()),
            Value::Text(_) if choices.is_empty() || choices.contains(&&*text) => {
                Ok(Value::Text(text.clone()))
            }
            Value::Text(_) => Err(format!("one of {}", choices.join(", "))),
        };
        let value = value.map_err(|expected: String| {
            usage(
                &inner[1],
                format!("option `{name}`: expected {expected}, found `{text}`"),
            )
        })?;
        if values[at].replace(value).is_some() {
            return Err(usage(&inner[0], format!("option `{name}` is given twice")));
        }
    }
    Ok(values
        .into_iter()
        .zip(known)
        .map(|(value, (_, default, _))| value.unwrap_or_else(|| (*default).clone()))
        .collect())
}

/// A ladder that is shorter than the others stays on its last rung.
fn value_text(value: &Node, round: Option<usize>) -> Result<String> {
    if value.as_rule() != Rule::ladder {
        return Ok(syntax::text(value));
    }
    let Some(round) = round else {
        return Err(usage(
            value,
            "a list of values can only be given to a pass in an alternative of a race".into(),
        ));
    };
    let rung = parts(value.clone()).take(round + 1).last();
    Ok(syntax::text(
        &rung.expect("the grammar has no empty ladder"),
    ))
}
