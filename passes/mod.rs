//! The built-in passes and pipelines.

mod inline;
pub mod logic;
mod options;
mod prune;
pub mod simplify;

use crate::pipeline::Pass;

pub fn all() -> Vec<Box<dyn Pass>> {
    vec![
        Box::new(simplify::Simplify),
        Box::new(inline::Inline),
        Box::new(prune::Prune),
        Box::new(logic::SetLogic),
        Box::new(options::SetOption),
        Box::new(options::CheckSatUsing),
    ]
}

macro_rules! pipelines {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../pipelines/", $name, ".smelt")))),*] };
}

/// Each built-in pipeline's name and text. The first line of the text is its help.
pub const PIPELINES: &[(&str, &str)] = pipelines!["none", "default"];
