//! A plugin written in Rust, laid out as the C ABI wants it.

use std::ffi::{c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Failure, Host, Result, abi};
use crate::pipeline::{PassInfo, Value};

type Run = fn(&mut Host) -> Result;

/// A set of passes. Export it with [`export_plugin!`](crate::export_plugin), or link it in with
/// [`Registry::add_plugin`](crate::pipeline::Registry::add_plugin).
#[derive(Default)]
pub struct Plugin {
    passes: Vec<(PassInfo, Run)>,
}

impl Plugin {
    /// A plugin without passes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a pass, which `info` describes and `run` carries out.
    #[must_use]
    pub fn pass(mut self, info: PassInfo, run: fn(&mut Host) -> Result) -> Self {
        self.passes.push((info, run));
        self
    }

    /// The `smelt_plugin` of the header, which is never freed.
    #[doc(hidden)]
    pub fn into_raw(self) -> *const c_void {
        let text = |text: &str| abi::c_string(text).into_raw().cast_const();
        let passes = self.passes.into_iter().map(|(info, run)| {
            let options = info.options.iter().map(|option| {
                let kind = match option.default {
                    Value::Flag(_) => 0,
                    Value::Count(_) => 1,
                    Value::Text(_) => 2,
                };
                abi::PassOption {
                    name: text(&option.name),
                    kind,
                    default_value: text(&option.default.plain_text()),
                    help: text(&option.help),
                }
            });
            abi::Pass {
                name: text(&info.name),
                help: text(&info.help),
                guarantee: info.guarantee as u32,
                options: Vec::from_iter(options).leak().as_ptr(),
                option_count: info.options.len(),
                run: Some(run_pass),
                data: Box::into_raw(Box::new(run)).cast(),
            }
        });
        let passes = Vec::from_iter(passes).leak();
        Box::into_raw(Box::new(abi::Plugin {
            abi_version: abi::VERSION,
            passes: passes.as_ptr(),
            pass_count: passes.len(),
        }))
        .cast()
    }
}

unsafe extern "C" fn run_pass(
    table: *const abi::Host,
    context: abi::Context,
    data: *const c_void,
) -> c_int {
    // SAFETY: the host passes its table and a live context, and `data` is what `into_raw` made.
    let (mut host, run) = unsafe { (Host::new(&*table, context), *data.cast::<Run>()) };
    match contained(|| run(&mut host)) {
        Ok(()) => abi::DONE,
        Err(failure) => host.fail(&failure),
    }
}

/// Runs `work`, and turns a panic into a failure, since it must not unwind into the host.
pub fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic
            .downcast_ref::<&str>()
            .copied()
            .or(panic.downcast_ref::<String>().map(String::as_str));
        Err(Failure::new(format!(
            "it panicked: {}",
            message.unwrap_or("no message")
        )))
    })
}

/// Makes a `cdylib` crate a plugin. The argument is a function that returns its [`Plugin`].
#[macro_export]
macro_rules! export_plugin {
    ($plugin:path) => {
        /// The entry point that smelt looks for.
        #[unsafe(no_mangle)]
        pub extern "C" fn smelt_plugin_entry() -> *const ::std::ffi::c_void {
            ::std::panic::catch_unwind(|| $crate::plugin::Plugin::into_raw($plugin()))
                .unwrap_or(::std::ptr::null())
        }
    };
}
