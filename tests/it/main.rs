//! The integration tests, in one binary so that they link once.

mod common;
mod generator;
mod oracle;
mod property;
mod sexpr;
