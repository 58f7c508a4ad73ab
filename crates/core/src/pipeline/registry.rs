//! The passes and built-in pipelines that a pipeline can name.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Pass, PassInfo};
use crate::error::{Error, Result};

pub struct Registered {
    pub info: PassInfo,
    pub pass: Box<dyn Pass>,
    /// The output of a built-in pass is verified only on request.
    pub is_built_in: bool,
}

/// The names that a user's pass or pipeline cannot take. It can take any other built-in name, so that a new
/// built-in breaks no plugin and no pipeline file. Hence this list never grows.
const RESERVED_NAMES: &str = "abstract ackermann bitblast check-sat-using default eliminate-arrays gauss inline ite \
    keep-core logic merge monomorphize nnf none normalize one-query prenex project propagate prune relevance \
    sample-path scramble set-option simplify skolemize symmetry to-boolean tseitin unconstrained";

/// What every [`Registry`] starts with.
///
/// The built-in passes are a crate above this one, so that they see only its public items. That crate submits
/// them through `inventory`, and so they are here in any program that links it.
pub struct BuiltIns {
    pub passes: fn() -> Vec<Box<dyn Pass>>,
    /// Each pipeline's name and text. The first line of the text is its help.
    pub pipelines: &'static [(&'static str, &'static str)],
}

inventory::collect!(BuiltIns);

/// Passes by name. The default registry has all built-in passes and pipelines.
#[derive(Clone)]
pub struct Registry {
    #[doc(hidden)]
    pub passes: IndexMap<String, Arc<Registered>>,
    /// The built-in passes whose names the user has taken. Built-in pipelines still run them.
    pub(crate) shadowed: IndexMap<String, Arc<Registered>>,
    /// Each built-in pipeline's name and text.
    #[doc(hidden)]
    pub pipelines: Vec<(&'static str, &'static str)>,
    pub(crate) loaded: Vec<std::path::PathBuf>,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self {
            passes: IndexMap::new(),
            shadowed: IndexMap::new(),
            pipelines: Vec::new(),
            loaded: Vec::new(),
        };
        for built_ins in inventory::iter::<BuiltIns> {
            registry.pipelines.extend(built_ins.pipelines);
            for pass in (built_ins.passes)() {
                registry.insert(pass.info(), pass, true);
            }
        }
        registry
    }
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
        if !self.is_free(&info.name) {
            return Err(Error::failed(format!(
                "there already is a pass or pipeline called `{}`",
                info.name
            )));
        }
        if let Some(built_in) = self.passes.get(&*info.name) {
            self.shadowed
                .insert(info.name.to_string(), built_in.clone());
        }
        self.insert(info, Box::new(pass), false);
        Ok(())
    }

    /// Whether the user can give this name to a pass or a pipeline.
    pub(crate) fn is_free(&self, name: &str) -> bool {
        let is_reserved = RESERVED_NAMES.split(' ').any(|reserved| reserved == name);
        !is_reserved && self.passes.get(name).is_none_or(|pass| pass.is_built_in)
    }

    /// The pass that `name` means to the user, or in a built-in pipeline.
    pub(crate) fn pass(&self, name: &str, is_built_in: bool) -> Option<&Arc<Registered>> {
        let pass = self.passes.get(name)?;
        if is_built_in && !pass.is_built_in {
            return self.shadowed.get(name);
        }
        Some(pass)
    }

    /// Puts a pass under the name in `info`, in the place of any other.
    #[doc(hidden)]
    pub fn insert(&mut self, info: PassInfo, pass: Box<dyn Pass>, is_built_in: bool) {
        self.passes.insert(
            info.name.to_string(),
            Arc::new(Registered {
                info,
                pass,
                is_built_in,
            }),
        );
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
