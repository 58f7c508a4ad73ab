//! The built-in passes and pipelines.
//!
//! Each pass opens with what it does, why that is sound, and a small example. `prune` is the shortest.

// `Context::script` is the one way around the door, and is kept only for passes from outside.
#![forbid(deprecated)]

mod abstraction;
mod ackermann;
mod arrays;
mod bitblast;
mod bits_to_int;
mod floats;
mod guess;
mod horn;
pub mod inline;
mod integers;
mod ite;
mod keep_core;
mod local_equations;
pub mod logic;
mod monomorphize;
mod narrow;
mod nnf;
pub mod normalize;
pub mod one_query;
mod options;
mod prenex;
pub mod products;
mod project;
mod propagate;
mod prune;
mod quantifiers;
mod recode;
mod relevance;
mod renaming;
mod rules;
pub mod sample_path;
mod scramble;
pub mod simplify;
mod skeleton;
mod skolemize;
mod sorts;
mod stores;
mod symmetry;
mod tables;
mod tseitin;
mod unconstrained;
mod words;

use crate::pipeline::Pass;

pub fn all() -> Vec<Box<dyn Pass>> {
    vec![
        Box::new(simplify::Simplify),
        Box::new(rules::Rules),
        Box::new(inline::Inline),
        Box::new(prune::Prune),
        Box::new(logic::SetLogic),
        Box::new(project::Gauss),
        Box::new(project::Project),
        Box::new(project::Merge),
        Box::new(project::Refute),
        Box::new(propagate::Propagate),
        Box::new(unconstrained::Unconstrained),
        Box::new(stores::Stores),
        Box::new(quantifiers::Quantifiers),
        Box::new(horn::Horn),
        Box::new(ite::Ite),
        Box::new(tables::Tables),
        Box::new(integers::UseIntervals),
        Box::new(integers::Lattice),
        Box::new(integers::IntToBits),
        Box::new(integers::OrderEncode),
        Box::new(skeleton::Probe),
        Box::new(skeleton::Contextual),
        Box::new(guess::Guess),
        Box::new(symmetry::Symmetry),
        Box::new(local_equations::LocalEquations),
        Box::new(words::Words),
        Box::new(relevance::Relevance),
        Box::new(products::ProductCases),
        Box::new(products::AbstractProducts),
        Box::new(narrow::Narrow),
        Box::new(bits_to_int::BitsToInt),
        Box::new(nnf::Nnf),
        Box::new(skolemize::Skolemize),
        Box::new(ackermann::Ackermann),
        Box::new(arrays::EliminateArrays),
        Box::new(floats::FloatToBits),
        Box::new(sorts::SortsToBits),
        Box::new(bitblast::BitBlast),
        Box::new(tseitin::Tseitin),
        Box::new(abstraction::Abstract),
        Box::new(prenex::Prenex),
        Box::new(one_query::OneQuery),
        Box::new(sample_path::SamplePath),
        Box::new(scramble::Scramble),
        Box::new(keep_core::KeepCore),
        Box::new(normalize::Normalize),
        Box::new(monomorphize::Monomorphize),
        Box::new(options::SetOption),
        Box::new(options::CheckSatUsing),
    ]
}

macro_rules! pipelines {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../pipelines/", $name, ".smelt")))),*] };
}

/// Each built-in pipeline's name and text. The first line of the text is its help.
pub const PIPELINES: &[(&str, &str)] = pipelines!["none", "default", "to-boolean", "strategy"];
