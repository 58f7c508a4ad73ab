//! The smaller candidates that can replace a term or a script. All of them are well-sorted.

use std::ops::Range;

use rustc_hash::FxHashSet;

use smelt_core::pipeline::apply;
use smelt_core::script::{Command, Levels, Script};
use smelt_core::term::{Has, Name, Op, Rational, Rewriter, Sort, SortKind, Term, Terms, Walk};
use smelt_passes::simplify::inline::Inline;

/// How many terms under one are offered in its place. Each costs a run of the solver.
const DESCENDANTS: usize = 6;
/// How far the heaviest branch is followed, so that a deep term does not take quadratic time.
const MAX_DESCENT: usize = 10_000;
/// A term of literals that is no heavier than this is shorter than a declaration.
const LIGHT_TERM: u32 = 3;

/// The script's commands with each `old` replaced by `new`.
pub fn replaced(
    script: &mut Script,
    rewriter: &mut Rewriter,
    old: Term,
    new: Term,
) -> Vec<Command> {
    let mut commands = script.commands.clone();
    rewriter.clear();
    for root in commands.iter_mut().filter_map(Command::root_mut) {
        // Only terms that are newer than `old` can contain it.
        *root = rewriter.map(
            &mut script.terms,
            *root,
            |_, term| term >= old,
            |terms, term, args| {
                if term == old {
                    new
                } else {
                    terms.rebuild(term, args)
                }
            },
        );
    }
    commands
}

fn literals(terms: &mut Terms, sort: Sort) -> Vec<Term> {
    match terms.sorts.width(sort) {
        Some(width) => vec![
            terms.bits(Rational::ZERO, width),
            terms.bits(Rational::ONE, width),
        ],
        None if sort == Sort::BOOL => vec![Term::TRUE, Term::FALSE],
        None if sort == Sort::STRING => vec![terms.text_leaf(Op::Text, "", sort)],
        None if sort.is_numeric() => vec![
            terms.number(Rational::ZERO, sort),
            terms.number(Rational::ONE, sort),
        ],
        None => Vec::new(),
    }
}

/// Whether `term` has a variadic operator, and enough operands to lose one.
pub fn is_variadic(terms: &Terms, term: Term) -> bool {
    let op = terms.op(term);
    terms.args(term).len() > 2 && (op.is_nary() || op.is_quantifier())
        || matches!(op, Op::Annotated | Op::List) && terms.args(term).len() > 1
}

/// The candidates to replace `term`, with the largest reductions first.
pub fn replacements(terms: &mut Terms, term: Term, walk: &mut Walk) -> Vec<Term> {
    let op = terms.op(term);
    let sort = terms.sort(term);
    if op.is_attribute()
        || matches!(
            op,
            Op::Case | Op::Definition | Op::List | Op::Mention | Op::SortMention
        )
    {
        return Vec::new();
    }
    let mut options = literals(terms, sort);
    if let Some(value) = terms.as_number(term) {
        let smaller = [
            value.abs(),
            value.floor(),
            (&value / &1000.into()).floor(),
            (&value / &10.into()).floor(),
        ];
        options.extend(smaller.map(|value| terms.number(value, sort)));
    }
    options.extend(far_descendants(terms, term));
    options.extend(nearest_descendants(terms, term, walk));
    let is_worth_a_constant = terms.weight(term) > LIGHT_TERM || terms.has(term, Has::Symbol);
    if is_worth_a_constant && !terms.args(term).is_empty() && !terms.sorts.is_generic(sort) {
        options.push(terms.fresh_constant("c", sort));
    }
    options.retain(|&option| option != term);
    options
}

fn can_replace(terms: &Terms, inner: Term, outer: Term) -> bool {
    terms.sort(inner) == terms.sort(outer)
        && !terms.op(inner).is_attribute()
        && terms.op(inner) != Op::Case
}

/// The nearest terms below `term` that have its sort, the lightest first.
fn nearest_descendants(terms: &Terms, term: Term, walk: &mut Walk) -> Vec<Term> {
    let mut nearest = Vec::new();
    walk.clear();
    walk.reach_where(terms, term, |inner| {
        if nearest.len() == DESCENDANTS {
            return false;
        }
        let fits = inner != term && can_replace(terms, inner, term);
        if fits && !nearest.contains(&inner) {
            nearest.push(inner);
        }
        !fits
    });
    nearest.sort_by_key(|&inner| terms.weight(inner));
    nearest
}

/// The end and the middle of the heaviest branch. One step far down saves many small ones.
fn far_descendants(terms: &Terms, term: Term) -> Vec<Term> {
    let heaviest_operand = |&outer: &Term| {
        terms
            .args(outer)
            .iter()
            .copied()
            .max_by_key(|&arg| (terms.weight(arg), arg))
    };
    let branch = std::iter::successors(Some(term), heaviest_operand).take(MAX_DESCENT);
    let chain: Vec<_> = branch
        .filter(|&inner| can_replace(terms, inner, term))
        .collect();
    // The first steps are left to the search for the nearest.
    [chain.len() - 1, chain.len() / 2]
        .into_iter()
        .filter(|&at| at > 2)
        .map(|at| chain[at])
        .collect()
}

/// The removal of the commands at `first` and `last`.
#[derive(Clone, Copy)]
pub struct Cut {
    first: usize,
    last: usize,
    keeps_content: bool,
}

impl Cut {
    pub fn apply(self, commands: &[Command]) -> Vec<Command> {
        let content = if self.keeps_content {
            &commands[self.first + 1..self.last]
        } else {
            &[]
        };
        [&commands[..self.first], content, &commands[self.last + 1..]].concat()
    }
}

/// The cuts that remove a `push` and its matching `pop`, with and without the commands between them. They are followed
/// by the cuts that remove a single `push` or `pop`.
pub fn scope_cuts(commands: &[Command]) -> Vec<Cut> {
    let mut cuts = Vec::new();
    let mut levels = Levels::default();
    for (last, &command) in commands.iter().enumerate() {
        if let Some(first) = levels.follow(command, last)
            && let (Command::Push(pushed), Command::Pop(popped)) = (commands[first], command)
            && pushed == popped
        {
            cuts.push(Cut {
                first,
                last,
                keeps_content: false,
            });
            cuts.push(Cut {
                first,
                last,
                keeps_content: true,
            });
        }
    }
    for (at, command) in commands.iter().enumerate() {
        if is_push_or_pop(command) {
            cuts.push(Cut {
                first: at,
                last: at,
                keeps_content: false,
            });
        }
    }
    cuts
}

pub fn is_push_or_pop(command: &Command) -> bool {
    matches!(command, Command::Push(_) | Command::Pop(_))
}

/// `term` without the operands in `stretch`, or `term` itself if that is ill-sorted.
pub fn without_operands(terms: &mut Terms, term: Term, stretch: Range<usize>) -> Term {
    let op = terms.op(term);
    let sort = terms.sort(term);
    let mut args = terms.args(term).to_vec();
    // An annotation keeps its term, and a quantifier its body.
    let first = usize::from(op == Op::Annotated);
    let end = args.len() - usize::from(op.binds());
    args.drain(stretch.start.clamp(first, end)..stretch.end.clamp(first, end));
    match args[..] {
        [only] if op != Op::List && terms.sort(only) == sort => only,
        _ => terms
            .try_make(terms.head(term), &args, Some(sort))
            .unwrap_or(term),
    }
}

/// The commands with definitions expanded.
pub fn inlined(script: &mut Script) -> Vec<Command> {
    let before = script.commands.clone();
    let outcome = apply(&Inline, script);
    let after = std::mem::replace(&mut script.commands, before);
    if outcome.is_ok() {
        after
    } else {
        script.commands.clone()
    }
}

/// The commands with bit-vectors of width 1, as far as that is well-sorted.
pub fn narrowed(script: &mut Script) -> Vec<Command> {
    let mut commands = script.commands.clone();
    let mut rewriter = Rewriter::default();
    let narrow =
        |terms: &mut Terms, term: Term, args: &[Term]| match (terms.op(term), terms.sort(term)) {
            (Op::Concat | Op::Extract | Op::ZeroExtend | Op::SignExtend | Op::Repeat, _) => args
                .iter()
                .copied()
                .max_by_key(|&arg| terms.weight(arg))
                .unwrap_or(term),
            (_, sort) if terms.is_literal(term) && terms.sorts.width(sort).is_some() => {
                terms.bits(Rational::ZERO, 1)
            }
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
    let parts: Vec<_> = parts
        .into_iter()
        .map(|part| narrow_sort(terms, part))
        .collect();
    let kind = terms
        .sorts
        .width(sort)
        .map_or(terms.sorts.kind(sort), |_| SortKind::BitVec(1));
    terms.sorts.make(kind, &parts)
}

/// The names that unknown commands have in their text.
fn mentioned_names(script: &Script) -> FxHashSet<Name> {
    let terms = &script.terms;
    let mut names = FxHashSet::default();
    for &command in &script.commands {
        let Command::Unknown { mentions, .. } = command else {
            continue;
        };
        for &mention in terms.args(mentions) {
            names.insert(match terms.symbol(mention) {
                Some(symbol) => terms.info(symbol).name,
                None => terms.sort_info(terms.head(mention).sort_symbol()).name,
            });
        }
    }
    names
}

/// The name with this number in the sequence `a` to `z`, `a1` to `z1`, and so on.
fn short_name(number: usize) -> String {
    let letter = char::from(b'a' + (number % 26) as u8);
    if number < 26 {
        letter.to_string()
    } else {
        format!("{letter}{}", number / 26)
    }
}

/// Gives symbols and sorts the shortest names that are free.
pub fn shorten_names(script: &mut Script) {
    let kept = mentioned_names(script);
    let Terms {
        names,
        symbols,
        sort_symbols,
        ..
    } = &mut script.terms;
    let mut free = (0..)
        .map(|number| names.intern(&short_name(number)))
        .filter(|name| !kept.contains(name));
    let of_symbols = symbols.iter_mut().map(|info| &mut info.name);
    let of_sorts = sort_symbols.iter_mut().map(|info| &mut info.name);
    for name in of_symbols
        .chain(of_sorts)
        .filter(|name| !kept.contains(name))
    {
        *name = free.next().expect("names never run out");
    }
}
