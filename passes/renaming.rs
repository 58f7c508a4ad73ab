//! New names for all symbols, for `scramble` and `normalize`.

use rustc_hash::FxHashSet;

use crate::script::{Command, Script};
use crate::term::{Has, Name, Op, Rewriter, Sort, SortSymbol, Symbol, SymbolKind, Term, Terms};

/// The names that must stay: those in the text of unknown commands, and `wanted`.
pub fn kept_names<'a>(script: &Script, wanted: impl Iterator<Item = &'a str>) -> FxHashSet<Name> {
    let terms = &script.terms;
    let mentions = script
        .commands
        .iter()
        .flat_map(|command| if let Command::Unknown { mentions, .. } = command { terms.args(*mentions) } else { &[] });
    let mentioned = mentions.map(|&mention| match terms.symbol(mention) {
        Some(symbol) => terms.info(symbol).name,
        None => terms.sort_info(SortSymbol(terms.head(mention).data)).name,
    });
    mentioned.chain(wanted.filter_map(|name| terms.names.find(name.as_bytes()))).collect()
}

/// Numbers symbols as `x1`, `x2`, ..., variables as `y1`, ... and sorts as `S1`, ..., in the order given.
pub fn rename(terms: &mut Terms, symbols: &[Symbol], sorts: &[SortSymbol], kept: &FxHashSet<Name>) {
    let (mut counts, mut text) = ([0_u64; 3], String::new());
    let mut next = |terms: &mut Terms, series: usize| loop {
        counts[series] += 1;
        text.clear();
        text.extend([["x", "y", "S"][series], itoa::Buffer::new().format(counts[series])]);
        let name = terms.names.intern(&text);
        if !kept.contains(&name) {
            return name;
        }
    };
    terms.names.reserve(3 * symbols.len());
    for &symbol in symbols {
        let info = *terms.info(symbol);
        if !kept.contains(&info.name) {
            terms.symbols[symbol.0 as usize].name = next(terms, usize::from(info.kind == SymbolKind::Variable));
        }
    }
    for &sort in sorts {
        if !kept.contains(&terms.sort_info(sort).name) {
            terms.sort_symbols[sort.0 as usize].name = next(terms, 2);
        }
    }
}

/// The attribute without the name that it gives a quantifier.
pub fn anonymous(terms: &mut Terms, attribute: Term) -> Term {
    let keyword = Some(attribute)
        .filter(|&term| terms.op(term) == Op::Attribute)
        .and_then(|term| terms.leaf_text(term).split_once(' '));
    match keyword {
        Some((keyword @ (":qid" | ":skolemid"), _)) => {
            terms.text_leaf(Op::Attribute, &format!("{keyword} q"), Sort::BOOL)
        }
        _ => attribute,
    }
}

/// Takes the names of quantifiers out of the script.
pub fn anonymize_quantifiers(script: &mut Script) {
    let mut rewriter = Rewriter::default();
    for root in script.commands.iter_mut().filter_map(Command::rewritable_mut) {
        let enter = |terms: &Terms, term| {
            terms.has(term, Has::Quantifier) || matches!(terms.op(term), Op::Annotated | Op::Attribute)
        };
        *root = rewriter.map(&mut script.terms, *root, enter, |terms, term, args| {
            let rebuilt = terms.rebuild(term, args);
            anonymous(terms, rebuilt)
        });
    }
}
