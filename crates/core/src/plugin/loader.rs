//! Plugins as passes of the registry.

use std::ffi::c_void;
use std::path::Path;
use std::sync::Arc;

use libloading::Library;

use super::host::HOST;
use super::state::State;
use super::{Plugin, abi};
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::{Context, Guarantee, Pass, PassInfo, Registry, Requires, Value};

struct Foreign {
    info: PassInfo,
    run: abi::Run,
    data: *const c_void,
    /// Holding the library keeps the code of `run` loaded.
    _library: Option<Arc<Library>>,
}

// SAFETY: the header obliges a pass to allow calls from several threads at once.
unsafe impl Send for Foreign {}
unsafe impl Sync for Foreign {}

impl Pass for Foreign {
    fn info(&self) -> PassInfo {
        self.info.clone()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut state = State::new(context);
        // SAFETY: the user has asked for this native code to run. The state outlives the call.
        let outcome = unsafe { (self.run)(&HOST, (&raw mut state).cast(), self.data) };
        state.context.check_cancelled()?;
        match (state.error, outcome) {
            (Some(error), _) => Err(error.with_kind(ErrorKind::Failed)),
            (None, abi::DONE) if state.reason.is_none() => Ok(()),
            (None, abi::NOT_APPLICABLE) => Err(Error::input(
                "not-applicable",
                state.reason.unwrap_or("it does not apply".into()),
            )),
            (None, _) => Err(Error::failed(
                state
                    .reason
                    .unwrap_or(format!("it failed with code {outcome}")),
            )),
        }
    }
}

impl Registry {
    /// Adds the passes of a shared library. This runs the library's native code, with all its powers.
    ///
    /// # Errors
    /// The file is missing, is no plugin, has another ABI version, or repeats the name of a pass.
    pub fn load(&mut self, path: &Path) -> Result<()> {
        self.load_library(path)
            .map_err(|error| error.within(format!("cannot load the plugin {}", path.display())))
    }

    /// Adds the passes of a plugin that is linked in.
    ///
    /// # Errors
    /// It repeats the name of a pass.
    pub fn add_plugin(&mut self, plugin: Plugin) -> Result<()> {
        // SAFETY: `into_raw` gives a well-formed description that is never freed.
        unsafe { self.add_described(plugin.into_raw().cast(), None) }
    }

    fn load_library(&mut self, path: &Path) -> Result<()> {
        // A full path keeps the system from searching its own folders.
        let path = path
            .canonicalize()
            .map_err(|error| Error::failed(error.to_string()))?;
        if self.loaded.contains(&path) {
            return Ok(());
        }
        // SAFETY: the user has asked for this native code to run, and the header gives the entry's type.
        unsafe {
            let cause = |error: libloading::Error| {
                std::error::Error::source(&error)
                    .map_or_else(|| error.to_string(), ToString::to_string)
            };
            let library = Library::new(&path).map_err(|error| {
                Error::failed(format!("it is not a shared library ({})", cause(error)))
            })?;
            let entry = library.get::<unsafe extern "C" fn() -> *const abi::Plugin>(abi::ENTRY);
            let description = entry.map_err(|_| {
                Error::failed(format!(
                    "it is not a smelt plugin: it has no `{}`",
                    abi::ENTRY
                ))
            })?();
            self.add_described(description, Some(Arc::new(library)))?;
        }
        self.loaded.push(path);
        Ok(())
    }

    /// # Safety
    /// `plugin` is null or starts with its version, and if that is ours, is laid out as the header says.
    unsafe fn add_described(
        &mut self,
        plugin: *const abi::Plugin,
        library: Option<Arc<Library>>,
    ) -> Result<()> {
        let malformed = || Error::failed("its description of its passes is malformed");
        // SAFETY: the caller guarantees the version field, and the rest is read only if the version is ours.
        unsafe {
            let version = *plugin.cast::<u32>().as_ref().ok_or_else(malformed)?;
            if version != abi::VERSION {
                return Err(Error::failed(format!(
                    "it has ABI version {version}, and this smelt has version {}",
                    abi::VERSION
                )));
            }
            for pass in abi::slice((*plugin).passes, (*plugin).pass_count).ok_or_else(malformed)? {
                let (info, run) = describe(pass).zip(pass.run).ok_or_else(malformed)?;
                self.add(Foreign {
                    info,
                    run,
                    data: pass.data,
                    _library: library.clone(),
                })?;
            }
        }
        Ok(())
    }
}

/// # Safety
/// The pointers in `pass` are null or as the header says.
unsafe fn describe(pass: &abi::Pass) -> Option<PassInfo> {
    // SAFETY: the caller guarantees that each pointer is null or valid.
    let text = |text| unsafe { abi::text(text) }.map(String::from);
    let options = unsafe { abi::slice(pass.options, pass.option_count) }?;
    let guarantee = *Guarantee::ALL.get(pass.guarantee as usize)?;
    // A plugin of ABI 1 may count on an assertion being open although it holds a trigger.
    let info = PassInfo::new(text(pass.name)?, text(pass.help)?, guarantee)
        .waiving(Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES);
    options.iter().try_fold(info, |info, option| {
        let default = match (option.kind, text(option.default_value)?) {
            (0, value) => Value::Flag(value.parse().ok()?),
            (1, value) => Value::Count(value.parse().ok()?),
            (2, value) => Value::Text(value),
            _ => return None,
        };
        Some(info.option(text(option.name)?, default, text(option.help)?))
    })
}
