//! Checks and measures scripts, as `smelt audit` does. It needs the feature `audit`, which `cli` includes.

use std::path::{Path, PathBuf};

pub use super::findings::{Finding, Record, Severity};
use super::{Settings, conclude, examine, examine_all};
use crate::inputs::{self, Input, Shard};
use smelt_core::error::Result;
use smelt_core::format::Source;

/// The settings of an audit. What is wrong with a script is a [`Finding`], never an `Err`.
#[derive(Clone, Debug, Default)]
pub struct Auditor {
    settings: Settings,
}

impl Auditor {
    /// An auditor that makes the usual checks, on a thread for each core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also checks the rules for submitting to the SMT-LIB library.
    #[must_use]
    pub fn submission(mut self, is_checked: bool) -> Self {
        self.settings.submission = is_checked;
        self
    }

    /// Sets how many files are audited at once. 0 means one for each core.
    #[must_use]
    pub fn jobs(mut self, count: usize) -> Self {
        self.settings.jobs = Some(count);
        self
    }

    /// Lets `cancel` stop [`Auditor::paths`] before its next file.
    #[must_use]
    pub fn cancel(mut self, cancel: smelt_core::cancel::CancelToken) -> Self {
        self.settings.cancel = cancel;
        self
    }

    /// Audits one script, on this thread.
    ///
    /// # Errors
    /// The audit itself fails.
    pub fn source(&self, source: Source) -> Result<Record> {
        examine::examine(&Input::of_source(&source), Ok(source), &self.settings)
    }

    /// Audits the scripts in files, folders and tar archives, and looks for duplicates among them.
    /// The records are in the order of their paths.
    ///
    /// # Errors
    /// One of `paths` does not exist, or threads cannot be started.
    pub fn paths(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Vec<Record>> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().into()).collect();
        let mut records = examine_all(inputs::find(&paths)?, Shard::ALL, &self.settings, || ())?;
        conclude(&mut records, &self.settings)?;
        Ok(records)
    }
}
