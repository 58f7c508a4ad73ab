//! The C functions for programs that embed smelt. `plugins/smelt.h` documents them.
//!
//! SAFETY, for the whole file: the header obliges the caller to pass a context from `smelt_new`,
//! and C strings. Null pointers and all ids are checked.

use std::ffi::c_int;

use super::abi::{self, Context, Text};
use super::host::{HOST, guarded, text, texted};
use super::state::State;
use crate::analysis::Frozen;
use crate::error::{Error, Result};
use crate::format::text_of;
use crate::pipeline::{Guarantee, Manager, Pipeline, Registry, Trail};
use crate::script::{Command, Script};
use crate::term::{Symbol, Term};

/// Changes the list of commands, and brings what depends on it up to date.
fn edit(state: &mut State, change: impl FnOnce(&mut State) -> Result<()>) -> Result<c_int> {
    state.settle();
    let result = change(state);
    let script = &mut state.reader.script;
    script.declare_fresh(Symbol::default(), Term::default());
    state.frozen = Frozen::of(script, true);
    state.number_assertions();
    result.map(|()| 1)
}

#[unsafe(no_mangle)]
extern "C" fn smelt_api() -> *const abi::Host {
    &HOST
}

#[unsafe(no_mangle)]
extern "C" fn smelt_new() -> Context {
    let mut state = State::new(Script::default(), Guarantee::Equivalent, true);
    state.knows_names = true;
    Box::into_raw(Box::new(state)).cast()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_free(context: Context) {
    if !context.is_null() {
        drop(unsafe { Box::from_raw(context.cast::<State>()) });
    }
}

/// A run may have eliminated symbols that later commands would use.
fn check_not_run(state: &State) -> Result<()> {
    state.trail.as_ref().map_or(Ok(()), |_| Err(Error::usage("commands cannot be added after a pipeline has run")))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_read(context: Context, smtlib: Text) -> c_int {
    let read = |state: &mut State| {
        let source = unsafe { text(smtlib) }?.as_bytes();
        check_not_run(state)?;
        edit(state, |state| state.reader.read(source).map_err(|error| error.locate("<text>", source)))
    };
    unsafe { guarded(context, read) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_assert(context: Context, term: u32) -> c_int {
    let assert = |state: &mut State| {
        let formula = check_not_run(state).and_then(|()| state.formula(term))?;
        state.reader.script.commands.push(Command::assert(formula));
        Ok(1)
    };
    unsafe { guarded(context, assert) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_run(context: Context, pipeline: Text) -> c_int {
    let run = |state: &mut State| {
        let pipeline = Pipeline::parse(unsafe { text(pipeline) }?, &mut Registry::default())?;
        edit(state, |_| Ok(()))?;
        edit(state, |state| {
            let (script, mut manager) = (&mut state.reader.script, Manager::default());
            (manager.trail, manager.guarantee) =
                (Some(state.trail.clone().unwrap_or_else(|| Trail::new(script))), state.guarantee);
            let before = script.commands.clone();
            manager.run(&pipeline, script).and_then(|()| manager.commit()).inspect_err(|_| script.commands = before)?;
            (state.trail, state.guarantee) = (manager.trail.take(), manager.guarantee);
            Ok(())
        })
    };
    unsafe { guarded(context, run) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_write(context: Context, format: Text) -> Text {
    let write = |state: &mut State| {
        let mut output = Vec::new();
        edit(state, |state| state.reader.script.write(unsafe { text(format) }?.parse()?, &mut output))?;
        Ok(Some(text_of(&output).into()))
    };
    unsafe { texted(context, write) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_lift(context: Context, output: Text) -> Text {
    let lift = |state: &mut State| {
        let mut manager = Manager::default();
        (manager.trail, manager.guarantee) = (state.trail.clone(), state.guarantee);
        manager.model_map(&mut state.reader.script, None)?.lift(unsafe { text(output) }?).map(Some)
    };
    unsafe { texted(context, lift) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_error(context: Context) -> Text {
    unsafe { texted(context, |state| Ok(state.error.take().map(|error| error.to_string()))) }
}
