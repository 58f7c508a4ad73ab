//! The smaller things that can stand for a term or a script. All of them are well-sorted.

use crate::passes::inline::Inline;
use crate::pipeline::apply;
use crate::script::{Command, Levels, Script};
use crate::term::{Has, Name, Op, Rational, Rewriter, Sort, SortKind, SortSymbol, Term, Terms, Walk};
use rustc_hash::FxHashSet;

/// How many terms under one are offered in its place.
const DESCENDANTS: usize = 6;

/// The commands with `new` for each `old`.
pub fn replaced(script: &mut Script, rewriter: &mut Rewriter, old: Term, new: Term) -> Vec<Command> {
    let mut commands = script.commands.clone();
    rewriter.clear();
    for root in commands.iter_mut().filter_map(Command::root_mut) {
        // Only newer terms can contain it.
        *root = rewriter.map(
            &mut script.terms,
            *root,
            |_, term| term >= old,
            |terms, term, args| if term == old { new } else { terms.rebuild(term, args) },
        );
    }
    commands
}

fn literals(terms: &mut Terms, sort: Sort) -> Vec<Term> {
    match terms.sorts.width(sort) {
        Some(width) => vec![terms.bits(Rational::ZERO, width), terms.bits(Rational::ONE, width)],
        None if sort == Sort::BOOL => vec![Term::TRUE, Term::FALSE],
        None if sort == Sort::STRING => vec![terms.text_leaf(Op::Text, "", sort)],
        None if sort.is_numeric() => vec![terms.number(Rational::ZERO, sort), terms.number(Rational::ONE, sort)],
        None => Vec::new(),
    }
}

/// Whether any number of operands, two or more, will do.
pub fn is_variadic(terms: &Terms, term: Term) -> bool {
    let op = terms.op(term);
    terms.args(term).len() > 2 && (op.is_nary() || op.is_quantifier())
        || matches!(op, Op::Annotated | Op::List) && terms.args(term).len() > 1
}

/// What could stand for `term`, the boldest first.
pub fn replacements(terms: &mut Terms, term: Term, walk: &mut Walk) -> Vec<Term> {
    let op = terms.op(term);
    let sort = terms.sort(term);
    if op.is_attribute() || matches!(op, Op::Case | Op::Definition | Op::List | Op::Mention | Op::SortMention) {
        return Vec::new();
    }
    let mut options = literals(terms, sort);
    if let Some(value) = terms.as_number(term) {
        let smaller = [value.abs(), value.floor(), (&value / &1000.into()).floor(), (&value / &10.into()).floor()];
        options.extend(smaller.map(|value| terms.number(value, sort)));
    }
    // The nearest terms of the same sort. One with a bound variable would leave its binder.
    walk.clear();
    let mut nearest = Vec::new();
    walk.reach_where(terms, term, |inner| {
        let fits = inner != term
            && terms.sort(inner) == sort
            && !terms.op(inner).is_attribute()
            && terms.op(inner) != Op::Case;
        nearest.extend((fits && nearest.len() < DESCENDANTS && !nearest.contains(&inner)).then_some(inner));
        !fits && nearest.len() < DESCENDANTS
    });
    // A step far down the heaviest branch saves many small ones.
    let heaviest = std::iter::successors(Some(term), |&outer| {
        terms.args(outer).iter().copied().max_by_key(|&arg| (terms.weight(arg), arg))
    });
    let chain: Vec<_> = heaviest
        .take(10_000)
        .filter(|&inner| terms.sort(inner) == sort && !terms.op(inner).is_attribute() && terms.op(inner) != Op::Case)
        .collect();
    options.extend([chain.len() - 1, chain.len() / 2].into_iter().filter(|&at| at > 2).map(|at| chain[at]));
    nearest.sort_by_key(|&inner| terms.weight(inner));
    options.extend(nearest);
    if !terms.args(term).is_empty()
        && !terms.sorts.is_generic(sort)
        && (terms.weight(term) > 3 || terms.has(term, Has::Symbol))
    {
        options.push(terms.fresh_constant("c", sort));
    }
    options.retain(|&option| option != term);
    options
}

/// The positions of each `push` and the `pop` that ends all its levels.
pub fn scopes(commands: &[Command]) -> Vec<(usize, usize)> {
    let mut levels = Levels::default();
    let pairs = commands.iter().enumerate().filter_map(|(at, &command)| Some((levels.follow(command, at)?, at)));
    pairs
        .filter(|&(push, pop)| matches!((commands[push], commands[pop]), (Command::Push(a), Command::Pop(b)) if a == b))
        .collect()
}

/// The commands with definitions expanded.
pub fn inlined(script: &mut Script) -> Vec<Command> {
    let before = script.commands.clone();
    let outcome = apply(&Inline, script);
    let after = std::mem::replace(&mut script.commands, before);
    if outcome.is_ok() { after } else { script.commands.clone() }
}

/// The commands with bit-vectors of width 1, as far as that is well-sorted.
pub fn narrowed(script: &mut Script) -> Vec<Command> {
    let mut commands = script.commands.clone();
    let mut rewriter = Rewriter::default();
    let narrow = |terms: &mut Terms, term: Term, args: &[Term]| match (terms.op(term), terms.sort(term)) {
        (Op::Concat | Op::Extract | Op::ZeroExtend | Op::SignExtend | Op::Repeat, _) => {
            args.iter().copied().max_by_key(|&arg| terms.weight(arg)).unwrap_or(term)
        }
        (_, sort) if terms.is_literal(term) && terms.sorts.width(sort).is_some() => terms.bits(Rational::ZERO, 1),
        (_, sort) if terms.free_constant(term).is_some() => {
            let sort = narrow_sort(terms, sort);
            terms.fresh_constant("c", sort)
        }
        _ if args == terms.args(term) => term,
        _ => terms.try_make(terms.head(term), args, None).unwrap_or(term),
    };
    for command in &mut commands {
        if let Command::Assert { term, .. } = command {
            *term = rewriter.map(&mut script.terms, *term, |_, _| true, narrow);
        }
    }
    commands
}

fn narrow_sort(terms: &mut Terms, sort: Sort) -> Sort {
    let parts = terms.sorts.args(sort).to_vec();
    let parts: Vec<_> = parts.into_iter().map(|part| narrow_sort(terms, part)).collect();
    let kind = terms.sorts.width(sort).map_or(terms.sorts.kind(sort), |_| SortKind::BitVec(1));
    terms.sorts.make(kind, &parts)
}

/// The names that unknown commands have in their text.
fn mentioned_names(script: &Script) -> FxHashSet<Name> {
    let terms = &script.terms;
    let mut names = FxHashSet::default();
    for &command in &script.commands {
        let Command::Unknown { mentions, .. } = command else { continue };
        for &mention in terms.args(mentions) {
            names.insert(match terms.symbol(mention) {
                Some(symbol) => terms.info(symbol).name,
                None => terms.sort_info(SortSymbol(terms.head(mention).data)).name,
            });
        }
    }
    names
}

/// `a` to `z`, then `a1` to `z1`, and so on.
fn short_name(number: usize) -> String {
    let letter = char::from(b'a' + (number % 26) as u8);
    if number < 26 { letter.to_string() } else { format!("{letter}{}", number / 26) }
}

/// Gives symbols and sorts the shortest names that are free.
pub fn shorten_names(script: &mut Script) {
    let kept = mentioned_names(script);
    let Terms { names, symbols, sort_symbols, .. } = &mut script.terms;
    let mut free = (0..).map(|number| names.intern(&short_name(number))).filter(|name| !kept.contains(name));
    let of_symbols = symbols.iter_mut().map(|info| &mut info.name);
    let of_sorts = sort_symbols.iter_mut().map(|info| &mut info.name);
    for name in of_symbols.chain(of_sorts).filter(|name| !kept.contains(name)) {
        *name = free.next().expect("names never run out");
    }
}
