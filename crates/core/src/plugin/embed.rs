//! The C functions for programs that embed smelt, over a `Runner`. `plugins/smelt.h` documents them.
//!
//! SAFETY, for the whole file: the header obliges the caller to pass a context from `smelt_new`,
//! and C strings. Null pointers and all ids are checked.

use std::ffi::c_int;
use std::sync::LazyLock;

use super::abi::{self, Text};
use super::host::{HOST, guarded, text, texted};
use super::state::State;
use crate::error::{Error, Result};
use crate::format::characters_of;
use crate::pipeline::{
    Context, Environment, Guarantee, Manager, Options, PassInfo, Pipeline, Registry, Runner,
};
use crate::script::{Command, Script};

/// Between runs, the embedding program edits the script as an equivalent pass would.
static EMBEDDER: LazyLock<PassInfo> =
    LazyLock::new(|| PassInfo::new("embedder", "", Guarantee::Equivalent));

/// What `smelt_new` gives out. The host functions take its address for that of its first field.
#[repr(C)]
struct Embedding {
    state: State<'static, 'static>,
    /// The manager keeps the model map from one run to the next.
    manager: Manager<'static>,
    /// The boxes that `state` borrows. They are freed after it.
    script: *mut Script,
    environment: *mut Environment,
    context: *mut Context<'static>,
}

/// The manager of `context`, which must not be null. No borrow of the state overlaps the manager.
unsafe fn manager<'a>(context: abi::Context) -> &'a mut Manager<'static> {
    unsafe { &mut (*context.cast::<Embedding>()).manager }
}

/// Makes a change to the whole script, and brings what depends on it up to date.
fn edit(state: &mut State, change: impl FnOnce(&mut State) -> Result<()>) -> Result<c_int> {
    state.context.complete()?;
    let result = change(state);
    state.context.complete()?;
    state.assertions = state.context.assertions();
    result.map(|()| 1)
}

fn script<'s>(state: &'s mut State) -> &'s mut Script {
    state.context.owned_script()
}

/// Refuses new commands after a run, which may have eliminated symbols that they would use.
fn check_not_run(manager: &Manager) -> Result<()> {
    if manager.reconstruction.is_some() {
        return Err(Error::usage(
            "commands cannot be added after a pipeline has run",
        ));
    }
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn smelt_api() -> *const abi::Host {
    &HOST
}

#[unsafe(no_mangle)]
extern "C" fn smelt_new() -> abi::Context {
    let script = Box::into_raw(Box::<Script>::default());
    let environment = Box::into_raw(Box::<Environment>::default());
    let options = Options {
        info: &EMBEDDER,
        values: &[],
    };
    // SAFETY: the boxes live until `smelt_free`, and are reached only through these borrows.
    let context = Box::into_raw(Box::new(unsafe {
        Context::open(&mut *script, &mut *environment, options)
    }));
    let state = State::new(unsafe { &mut *context });
    let manager = Runner::new(Pipeline::default()).manager();
    Box::into_raw(Box::new(Embedding {
        state,
        manager,
        script,
        environment,
        context,
    }))
    .cast()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_free(context: abi::Context) {
    if context.is_null() {
        return;
    }
    unsafe {
        let embedding = Box::from_raw(context.cast::<Embedding>());
        let Embedding {
            script,
            environment,
            context,
            ..
        } = *embedding;
        drop(embedding);
        drop(Box::from_raw(context));
        drop(Box::from_raw(environment));
        drop(Box::from_raw(script));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_read(context: abi::Context, smtlib: Text) -> c_int {
    let read = |state: &mut State| {
        let source = unsafe { text(smtlib) }?.as_bytes();
        check_not_run(unsafe { manager(context) })?;
        edit(state, |state| {
            let (result, commands) = state.read(|reader| reader.read(source));
            script(state).commands.extend(commands);
            result.map_err(|error| error.locate("<text>", source))
        })
    };
    unsafe { guarded(context, read) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_assert(context: abi::Context, term: u32) -> c_int {
    let assert = |state: &mut State| {
        check_not_run(unsafe { manager(context) })?;
        let formula = state.formula(term)?;
        script(state).commands.push(Command::assert(formula));
        Ok(1)
    };
    unsafe { guarded(context, assert) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_run(context: abi::Context, pipeline: Text) -> c_int {
    let run = |state: &mut State| {
        let pipeline = Pipeline::parse(unsafe { text(pipeline) }?, &mut Registry::default())?;
        let runner = Runner::new(pipeline).map(true);
        let kept = unsafe { manager(context) };
        edit(state, |state| {
            // A run that fails leaves the script and the map as they were.
            let mut manager = runner.manager();
            manager.reconstruction = kept.reconstruction.clone();
            manager.guarantee = kept.guarantee;
            let script = script(state);
            let before = script.commands.clone();
            let result = runner
                .transform(&mut manager, script)
                .and_then(|()| manager.hand_over(script));
            match result {
                Ok(()) => *kept = manager,
                Err(_) => script.commands = before,
            }
            result
        })
    };
    unsafe { guarded(context, run) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_write(context: abi::Context, format: Text) -> Text {
    let write = |state: &mut State| {
        let format = unsafe { text(format) }?.parse()?;
        let mut output = Vec::new();
        edit(state, |state| {
            state.context.view().write(format, &mut output)
        })?;
        Ok(Some(characters_of(&output).into()))
    };
    unsafe { texted(context, write) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_lift(context: abi::Context, output: Text) -> Text {
    let lift = |state: &mut State| {
        let map = unsafe { manager(context) }.model_map(script(state), None)?;
        map.lift(unsafe { text(output) }?).map(Some)
    };
    unsafe { texted(context, lift) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn smelt_error(context: abi::Context) -> Text {
    unsafe {
        texted(context, |state| {
            Ok(state.error.take().map(|error| error.to_string()))
        })
    }
}
