//! How smelt was started, for the tools that start it again.
//!
//! The Python package's `smelt` is a script. This process is then its interpreter, whose path and words are not smelt's.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::OnceLock;

use smelt_core::error::{Error, Result};

static SCRIPT_WORDS: OnceLock<Vec<OsString>> = OnceLock::new();

/// Says that smelt is a script, whose absolute path is the first of `words`.
pub fn set_script(words: Vec<OsString>) {
    SCRIPT_WORDS.get_or_init(|| words);
}

/// The path of smelt itself.
pub fn own_program() -> Result<PathBuf> {
    if let Some([script, ..]) = SCRIPT_WORDS.get().map(Vec::as_slice) {
        return Ok(script.into());
    }
    std::env::current_exe().map_err(|error| Error::io("find smelt itself", &error))
}

/// The words that smelt was started with.
pub fn own_words() -> Vec<OsString> {
    match SCRIPT_WORDS.get() {
        Some(words) => words.clone(),
        None => std::env::args_os().collect(),
    }
}
