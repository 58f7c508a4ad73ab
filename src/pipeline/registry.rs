//! The passes and built-in pipelines that a pipeline can name.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

use super::{Pass, PassInfo};
use crate::error::{Error, Result};

pub struct Registered {
    pub info: PassInfo,
    pub pass: Box<dyn Pass>,
}

/// Loads the passes of a plugin into a registry.
pub type PluginLoader = fn(&mut Registry, &Path) -> Result<()>;

/// Passes by name. The default registry has all built-in passes and pipelines.
#[derive(Clone)]
pub struct Registry {
    pub(crate) passes: IndexMap<String, Arc<Registered>>,
    /// Each built-in pipeline's name and text.
    pub(crate) pipelines: &'static [(&'static str, &'static str)],
    /// Plugins are a layer above this one, so they come in through a pointer.
    pub(crate) load_plugin: PluginLoader,
    pub(crate) loaded: Vec<std::path::PathBuf>,
}

impl Registry {
    /// Adds a pass. The manager checks sorts and scopes after each of its runs.
    ///
    /// # Errors
    /// The name is taken, or is not one that the pipeline language can write.
    pub fn add(&mut self, pass: impl Pass + 'static) -> Result<()> {
        let info = pass.info();
        let names = || {
            info.options
                .iter()
                .map(|option| &option.name)
                .chain([&info.name])
        };
        if let Some(name) = names().find(|name| !super::syntax::is_name(name)) {
            return Err(Error::failed(format!(
                "`{name}` cannot be the name of a pass or an option"
            )));
        }
        if self.passes.contains_key(&*info.name) || self.pipeline(&info.name).is_some() {
            return Err(Error::failed(format!(
                "there already is a pass or pipeline called `{}`",
                info.name
            )));
        }
        self.insert(info, Box::new(pass));
        Ok(())
    }

    pub(crate) fn insert(&mut self, info: PassInfo, pass: Box<dyn Pass>) {
        self.passes
            .insert(info.name.to_string(), Arc::new(Registered { info, pass }));
    }

    /// The name of each pass.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.passes.keys().map(String::as_str)
    }

    pub(crate) fn pipeline(&self, name: &str) -> Option<&'static str> {
        self.pipelines
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, text)| text)
    }
}
