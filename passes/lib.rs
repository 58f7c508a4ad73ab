//! The built-in passes and pipelines.
//!
//! Each pass opens with what it does, why that is sound, and a small example. `prune` is the shortest.

pub mod approximate;
pub mod arithmetic;
mod bitvectors;
pub mod curate;
mod eliminate;
mod encode;
pub mod lower;
mod quantifiers;
pub mod simplify;
mod strings;

use smelt_core::pipeline::{BuiltIns, Pass};

pub fn all() -> Vec<Box<dyn Pass>> {
    vec![
        Box::new(simplify::local::Simplify),
        Box::new(simplify::rules::Rules),
        Box::new(simplify::inline::Inline),
        Box::new(simplify::prune::Prune),
        Box::new(lower::logic::SetLogic),
        Box::new(arithmetic::project::Gauss),
        Box::new(arithmetic::project::Project),
        Box::new(arithmetic::project::Merge),
        Box::new(arithmetic::project::Refute),
        Box::new(eliminate::propagate::Propagate),
        Box::new(eliminate::unconstrained::Unconstrained),
        Box::new(eliminate::stores::Stores),
        Box::new(eliminate::memory::Memory),
        Box::new(quantifiers::elimination::Quantifiers),
        Box::new(quantifiers::horn::Horn),
        Box::new(simplify::ite::Ite),
        Box::new(arithmetic::tables::Tables),
        Box::new(arithmetic::integers::UseIntervals),
        Box::new(arithmetic::orders::Orders),
        Box::new(arithmetic::integers::Lattice),
        Box::new(arithmetic::integers::IntToBits),
        Box::new(arithmetic::integers::OrderEncode),
        Box::new(simplify::skeleton::Probe),
        Box::new(simplify::skeleton::Contextual),
        Box::new(eliminate::guess::Guess),
        Box::new(eliminate::symmetry::Symmetry),
        Box::new(eliminate::local_equations::LocalEquations),
        Box::new(bitvectors::words::Words),
        Box::new(bitvectors::carries::Carries),
        Box::new(simplify::sweep::Sweep),
        Box::new(strings::lengths::Lengths),
        Box::new(approximate::part::KeepPart),
        Box::new(approximate::relevance::Relevance),
        Box::new(arithmetic::products::ProductCases),
        Box::new(arithmetic::products::AbstractProducts),
        Box::new(approximate::narrow::Narrow),
        Box::new(encode::bits_to_int::BitsToInt),
        Box::new(encode::ranks::Ranks),
        Box::new(quantifiers::nnf::Nnf),
        Box::new(quantifiers::skolemize::Skolemize),
        Box::new(encode::ackermann::Ackermann),
        Box::new(encode::arrays::EliminateArrays),
        Box::new(encode::floats::FloatToBits),
        Box::new(encode::sorts::SortsToBits),
        Box::new(encode::bitblast::BitBlast),
        Box::new(encode::tseitin::Tseitin),
        Box::new(approximate::abstraction::Abstract),
        Box::new(quantifiers::prenex::Prenex),
        Box::new(lower::one_query::OneQuery),
        Box::new(approximate::sample_path::SamplePath),
        Box::new(curate::scramble::Scramble),
        Box::new(curate::keep_core::KeepCore),
        Box::new(curate::normalize::Normalize),
        Box::new(lower::monomorphize::Monomorphize),
        Box::new(lower::commands::FitCommands),
        Box::new(lower::operators::ExpandOperators),
        Box::new(lower::arrays::PlainArrays),
        Box::new(lower::arrays::ExpandReads),
        Box::new(lower::arrays::NameArrays),
        Box::new(lower::datatypes::FlattenDatatypes),
        Box::new(lower::datatypes::DatatypesToFunctions),
        Box::new(lower::int_to_words::IntToWords),
        Box::new(lower::purify::Purify),
        Box::new(lower::options::SetOption),
        Box::new(lower::options::CheckSatUsing),
    ]
}

macro_rules! pipelines {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("pipelines/", $name, ".smelt")))),*] };
}

inventory::submit!(BuiltIns {
    passes: all,
    pipelines: pipelines!["none", "default", "to-boolean", "lower", "strategy"],
});
