//! The integration tests, in one binary so that they link once.

mod common;
mod generator;
mod oracle;
mod passes;
mod pipelines;
mod plugins;
mod printing;
mod property;
mod reading;
mod rules;
mod sexpr;
mod solving;
