//! The integration tests, in one binary so that they link once.

mod boolean;
mod cases;
mod cluster;
mod common;
mod counting;
mod curation;
mod docs;
mod faults;
mod generating;
mod generator;
mod inputs;
mod layers;
mod limits;
mod oracle;
mod pages;
mod passes;
mod pipelines;
mod plugins;
mod printing;
mod property;
mod reading;
mod rules;
mod running;
mod sexpr;
mod solving;
mod subsets;
