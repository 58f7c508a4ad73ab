//! Which files a campaign runs on.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::inputs::{self, Input, family, is_archive};
use crate::trace::Trace;
use smelt_core::error::{Error, Result};
use smelt_core::random::Random;
use smelt_core::script::Answer;

pub struct Selection {
    /// The logics to run on. An empty list admits every logic.
    pub logics: Vec<String>,
    pub status: Option<Answer>,
    pub queries: std::ops::RangeInclusive<usize>,
    /// How many files to draw.
    pub sample: Option<usize>,
    pub seed: u64,
}

impl Selection {
    /// The names of the chosen files, in order.
    pub fn files(
        &self,
        paths: &[PathBuf],
        jobs: Option<usize>,
        warn: impl FnOnce(&Error),
    ) -> Result<Vec<String>> {
        let inputs = inputs::find_scripts(paths, warn)?;
        if let Some(archive) = inputs.iter().find(|input| is_archive(&input.path)) {
            return Err(Error::usage(format!(
                "{} is an archive: unpack it first",
                archive.name
            )));
        }
        let takes_all =
            self.logics.is_empty() && self.status.is_none() && self.queries == (0..=usize::MAX);
        let choose = |mut input: Input| {
            let is_chosen = takes_all
                || input
                    .source()
                    .and_then(Trace::new)
                    .is_ok_and(|trace| self.accepts(&trace));
            if is_chosen { Some(input.name) } else { None }
        };
        let mut names: Vec<_> = inputs::map(inputs, |_| true, jobs, choose)?
            .into_iter()
            .flatten()
            .collect();
        names.sort();
        Ok(match self.sample {
            Some(count) => balanced_sample(names, count, &mut Random::new(self.seed)),
            None => names,
        })
    }

    fn accepts(&self, trace: &Trace) -> bool {
        (self.logics.is_empty()
            || trace
                .logic
                .as_ref()
                .is_some_and(|logic| self.logics.contains(logic)))
            && self
                .status
                .is_none_or(|status| trace.expected.contains(&status))
            && self.queries.contains(&trace.expected.len())
    }
}

/// Takes one file from each family in turn.
fn balanced_sample(names: Vec<String>, count: usize, random: &mut Random) -> Vec<String> {
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for name in names {
        families.entry(family(&name)).or_default().push(name);
    }
    let mut families: Vec<_> = families.into_values().collect();
    random.shuffle(&mut families);
    for family in &mut families {
        random.shuffle(family);
    }
    let mut turns: Vec<_> = families
        .into_iter()
        .flat_map(|family| family.into_iter().enumerate())
        .collect();
    turns.sort_by_key(|&(turn, _)| turn);
    let mut sample: Vec<_> = turns
        .into_iter()
        .take(count)
        .map(|(_, name)| name)
        .collect();
    sample.sort();
    sample
}
