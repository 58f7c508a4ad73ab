//! The conditions of `if`, and the counts of `improve`.

use super::usage;
use crate::error::Result;
use crate::pipeline::probe::{Condition, Count};
use crate::pipeline::syntax::{Node, Rule, parts};
use crate::script::Logic;

pub fn count(node: &Node) -> Result<Count> {
    let (name, names) = (node.as_str(), Count::ALL.map(|(_, name)| -> &str { name }));
    let unknown = || {
        usage(node, format!("there is no count called `{name}`"))
            .with_hint(format!("the counts are {}", names.join(", ")))
    };
    let found = Count::ALL.iter().find(|(_, known)| *known == name);
    found
        .map(|&(count, _)| count)
        .ok_or_else(|| unknown().suggesting(name, names.into_iter().chain(["logic"])))
}

pub fn whole_number(node: &Node) -> Result<u64> {
    let text = node.as_str();
    text.parse()
        .map_err(|_| usage(node, format!("expected a whole number, found `{text}`")))
}

pub fn condition(node: Node) -> Result<Condition> {
    let (rule, inner): (_, Vec<_>) = (node.as_rule(), parts(node).collect());
    if rule == Rule::probe {
        return probe(&inner);
    }
    let mut operands = inner
        .into_iter()
        .map(condition)
        .collect::<Result<Vec<_>>>()?;
    Ok(match rule {
        Rule::negation => Condition::Not(Box::new(operands.remove(0))),
        _ if operands.len() == 1 => operands.remove(0),
        Rule::condition => Condition::Any(operands),
        _ => Condition::All(operands),
    })
}

fn probe(inner: &[Node]) -> Result<Condition> {
    let name = inner[0].as_str();
    let [_, comparison, operand] = inner else {
        let called = |name: &str| {
            let found = Logic::FEATURES.iter().find(|(_, known, _)| *known == name);
            found.map(|&(feature, name, _)| (feature, name))
        };
        let feature = match name.strip_prefix("unread-") {
            Some(theory) => called(theory).map(|theory| Condition::Unread(Some(theory))),
            None => called(name).map(|(feature, name)| Condition::Uses(feature, name)),
        };
        let properties = [
            ("incremental", Condition::Incremental),
            ("counted", Condition::Counted),
            ("objectives", Condition::Objectives),
            ("unread", Condition::Unread(None)),
        ];
        let names: Vec<&str> = Logic::FEATURES
            .iter()
            .map(|&(_, name, _)| name)
            .chain(properties.iter().map(|&(name, _)| name))
            .collect();
        let property = properties.into_iter().find(|&(known, _)| known == name);
        return feature
            .or(property.map(|(_, condition)| condition))
            .ok_or_else(|| {
                let hint = format!(
                    "compare `logic` or a count, or test one of {}",
                    names.join(", ")
                );
                usage(&inner[0], format!("`{name}` is not a condition"))
                    .with_hint(hint)
                    .suggesting(name, names)
            });
    };
    let text = operand.as_str();
    if name != "logic" {
        let count = count(&inner[0])?;
        let number = whole_number(operand)?;
        return Ok(Condition::Compare(
            count,
            comparison.as_str().into(),
            number,
        ));
    }
    let logic = Logic::from_name(text)
        .ok_or_else(|| usage(operand, format!("`{text}` is not the name of a logic")))?;
    match comparison.as_str() {
        "==" => Ok(Condition::LogicIs(text.into())),
        "!=" => Ok(Condition::Not(Box::new(Condition::LogicIs(text.into())))),
        "<=" => Ok(Condition::LogicWithin(logic, text.into())),
        _ => Err(usage(
            comparison,
            "a logic is compared with ==, != or <=".into(),
        )),
    }
}
