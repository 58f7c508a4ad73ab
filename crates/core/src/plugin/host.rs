//! The table of functions that plugins call.
//!
//! SAFETY, for the whole file: the header obliges the caller to pass the context that it was given,
//! C strings, and arrays of the stated lengths. Null pointers and all ids are checked.

use std::ffi::{c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::abi::{self, Context, Text};
use super::state::{State, invalid};
use crate::error::{Error, Result};
use crate::term::{Basis, Memo, Op, Term, Walk};

/// Runs `work`, and turns a failure into the zero of its result.
pub unsafe fn guarded<T: Default>(
    context: Context,
    work: impl FnOnce(&mut State) -> Result<T>,
) -> T {
    let Some(state) = (unsafe { context.cast::<State>().as_mut() }) else {
        return T::default();
    };
    let result = catch_unwind(AssertUnwindSafe(|| work(state)))
        .unwrap_or_else(|_| Err(Error::failed("internal error in a host function")));
    result.unwrap_or_else(|error| {
        state.error.get_or_insert(error);
        T::default()
    })
}

/// Runs `work` under [`guarded`], and keeps the text that it returns alive until the next text is returned.
pub unsafe fn texted(
    context: Context,
    work: impl FnOnce(&mut State) -> Result<Option<String>>,
) -> Text {
    let stored = |state: &mut State| {
        Ok(work(state)?.map(|text| {
            state.returned_text = abi::c_string(&text);
            state.returned_text.as_ptr()
        }))
    };
    unsafe { guarded(context, stored) }.unwrap_or(std::ptr::null())
}

pub unsafe fn text<'a>(text: Text) -> Result<&'a str> {
    unsafe { abi::text(text) }.ok_or_else(|| Error::failed("a text is null or not UTF-8"))
}

unsafe fn ids<'a>(ids: *const u32, count: usize) -> Result<&'a [u32]> {
    unsafe { abi::slice(ids, count) }
        .ok_or_else(|| Error::failed("an array is null or impossibly long"))
}

/// Defines each function of the table from its parameters, its wrapper and its body.
macro_rules! host {
    ($($name:ident($($param:ident: $type:ty),*) -> $result:ty = $wrapper:ident |$state:pat_param| $body:expr;)*) => {
        $(unsafe extern "C" fn $name(context: Context, $($param: $type),*) -> $result {
            unsafe { $wrapper(context, |$state| $body) }
        })*

        pub static HOST: abi::Host =
            abi::Host { abi_version: abi::VERSION, size: size_of::<abi::Host>() as u32, rewrite, $($name),* };
    };
}

host! {
    find_op(name: Text) -> u32 = guarded |_| {
        let name = text(name)?;
        Op::from_name(name).map(|op| op as u32 + 1).ok_or_else(|| invalid("name of an operator", format!("`{name}`")))
    };
    op_name(code: u32) -> Text = texted |_| Ok(Some(State::op(code)?.name().into()));
    // Negation and subtraction have one name, and so one code.
    op(id: u32) -> u32 = guarded |state| state.node(id).map(|node| match state.terms().op(node) {
        Op::Neg => Op::Sub as u32 + 1,
        op => op as u32 + 1,
    });
    arity(id: u32) -> usize = guarded |state| state.node(id).map(|node| state.terms().args(node).len());
    operand(id: u32, position: usize) -> u32 = guarded |state| {
        let node = state.node(id)?;
        let operand = state.terms().args(node).get(position);
        operand.map(|arg| arg.0).ok_or_else(|| invalid("position of an operand", position))
    };
    index_count(id: u32) -> usize = guarded |state| indices(state, id).map(|indices| indices.len());
    index(id: u32, position: usize) -> u32 = guarded |state| {
        indices(state, id)?.get(position).copied().ok_or_else(|| invalid("position of an index", position))
    };
    sort(id: u32) -> u32 = guarded |state| state.node(id).map(|node| state.terms().sort(node).0 + 1);
    symbol(id: u32) -> u32 = guarded |state| {
        state.node(id).map(|node| state.terms().symbol(node).map_or(0, |symbol| symbol.0 + 1))
    };
    symbol_name(id: u32) -> Text = texted |state| {
        state.symbol(id).map(|symbol| Some(state.terms().name(symbol).into()))
    };
    value(id: u32) -> Text = texted |state| {
        let node = state.node(id)?;
let terms = state.terms();
        Ok(terms.as_number(node).or_else(|| terms.as_bits(node)).map(|value| value.to_string()))
    };
    term_text(id: u32) -> Text = texted |state| state.term(id).map(|term| Some(state.terms().text(term)));
    sort_text(id: u32) -> Text = texted |state| state.sort(id).map(|sort| Some(state.terms().sort_text(sort)));
    apply(code: u32, indices: *const u32, index_count: usize, operands: *const u32, count: usize) -> u32
    = guarded |state| {
        let args = state.term_list(ids(operands, count)?)?;
        Ok(state.terms().apply_indexed(State::op(code)?, ids(indices, index_count)?, &args)?.0)
    };
    call(symbol: u32, operands: *const u32, count: usize) -> u32 = guarded |state| {
        Ok(state.call(symbol, ids(operands, count)?)?.0)
    };
    rebuild(id: u32, operands: *const u32, count: usize) -> u32 = guarded |state| {
        Ok(state.rebuild(id, ids(operands, count)?)?.0)
    };
    literal(value: Text, sort: u32) -> u32 = guarded |state| Ok(state.literal(text(value)?, sort)?.0);
    parse_term(source: Text, operands: *const u32, count: usize) -> u32 = guarded |state| {
        let args = state.term_list(ids(operands, count)?)?;
        let source = text(source)?;
        Ok(state.read(|reader| reader.template(source, &args)).0?.0)
    };
    parse_sort(source: Text) -> u32 = guarded |state| {
        let source = text(source)?;
        Ok(state.read(|reader| reader.sort(source)).0?.0 + 1)
    };
    variable(name: Text, sort: u32) -> u32 = guarded |state| {
        let sort = state.sort(sort)?;
        Ok(state.terms().variable(text(name)?, sort).0)
    };
    fresh(stem: Text, params: *const u32, count: usize, sort: u32) -> u32 = guarded |state| {
        let params: Vec<_> = ids(params, count)?.iter().map(|&id| state.sort(id)).collect::<Result<_>>()?;
        let sort = state.sort(sort)?;
        Ok(state.terms().fresh_symbol(text(stem)?, &params, sort).0 + 1)
    };
    assertion_count() -> usize = guarded |state| Ok(state.assertions.len());
    assertion(number: usize) -> u32 = guarded |state| Ok(state.context.formula(state.assertion(number)?).0);
    block(number: usize) -> usize = guarded |state| Ok(state.assertion(number)?.block());
    is_open(number: usize) -> c_int = guarded |state| Ok(state.assertion(number)?.is_open().into());
    replace_assertion(number: usize, id: u32) -> c_int = guarded |state| {
        state.replace_assertion(number, id).map(|()| 1)
    };
    add_assertion(number: usize, id: u32) -> c_int = guarded |state| state.add_assertion(number, id).map(|()| 1);
    is_frozen(id: u32) -> c_int = guarded |state| Ok(state.context.frozen().holds(state.symbol(id)?).into());
    record(symbol: u32, id: u32) -> c_int = guarded |state| state.record(symbol, id).map(|()| 1);
    option(name: Text) -> Text = texted |state| {
        let name = text(name)?;
        let value = state.context.options().get(name).ok_or_else(|| invalid("option", format!("`{name}`")))?;
        Ok(Some(value.plain_text()))
    };
    seed() -> u64 = guarded |state| Ok(state.context.seed());
    report(message: Text) -> () = guarded |state| text(message).map(|message| state.context.warn(message));
    fired(rule: Text) -> () = guarded |state| text(rule).map(|rule| state.context.count(rule.to_owned(), 1));
    fail(message: Text) -> () = guarded |state| {
        text(message).map(|message| _ = state.reason.get_or_insert(message.into()))
    };
}

fn indices<'s>(state: &'s State, id: u32) -> Result<&'s [u32]> {
    let terms = state.context.terms();
    Ok(terms.indices(terms.head(state.node(id)?)))
}

/// Does what `Context::rewrite` does, in steps. No borrow of the state is held while `rule` runs, since that calls back
/// into the host.
unsafe extern "C" fn rewrite(
    context: Context,
    rule: Option<abi::Rule>,
    data: *mut c_void,
) -> c_int {
    let mut walk = Walk::default();
    let start = |state: &mut State| {
        let rule = rule.ok_or_else(|| Error::failed("the rule is null"))?;
        let roots = state.context.roots(state.context.natural_reach());
        let terms = state.context.terms();
        for &root in &roots.terms {
            walk.reach_where(terms, root, |term| !terms.op(term).is_attribute());
        }
        Ok(Some((rule, roots)))
    };
    let Some((rule, mut roots)) = (unsafe { guarded(context, start) }) else {
        return 0;
    };
    let mut images = Memo::default();
    let mut args = Vec::new();
    for &term in walk.order() {
        let rebuild = |state: &mut State| {
            state.context.check_cancelled()?;
            let terms = state.terms();
            args.clear();
            args.extend(terms.args(term).iter().map(|&arg| images.image(arg)));
            let rebuilt = terms.rebuild(term, &args);
            terms.note_rewrite(term, &args, rebuilt, "", Basis::Identity);
            Ok((rebuilt, !terms.op(term).is_structural()))
        };
        let (mut image, is_shown) = unsafe { guarded(context, rebuild) };
        if is_shown {
            let result = unsafe { rule(context, image.0, data) };
            let check = |state: &mut State| match state.reason {
                Some(_) if result == 0 => Ok(Term::default()),
                _ => {
                    let sort = state.context.terms().sort(term);
                    let result = state.of_sort(result, sort, "the result of a rule")?;
                    state.context.note_equal(image, result);
                    Ok(result)
                }
            };
            image = unsafe { guarded(context, check) };
        }
        if image == Term::default() {
            return 0;
        }
        images.insert(term, image);
    }
    for root in &mut roots.terms {
        *root = images.image(*root);
    }
    unsafe {
        guarded(context, |state| {
            state.context.set_roots_of_any_pass(&roots).map(|()| 1)
        })
    }
}
