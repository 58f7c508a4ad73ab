//! Keeps z3's count of resources from falling, since a client may subtract two readings.
//!
//! A reading can come from a route's process or from a restarted solver, which both count from 0.

use std::borrow::Cow;

use crate::solver::Reply;
use smelt_core::format::smtlib::{Topic, Verb};

/// The keys of the count, in the replies to `(get-info :all-statistics)` and `(get-info :rlimit)`.
const KEYS: [&str; 2] = [":rlimit-count ", ":rlimit "];

#[derive(Default)]
pub struct ResourceCount {
    /// The last count that the client has seen.
    last: u64,
    /// What is added to the counts of the present process.
    offset: u64,
}

impl ResourceCount {
    /// The text of `reply`, with a count that goes on from the last one.
    pub fn continued<'a>(&mut self, reply: &'a Reply) -> Cow<'a, str> {
        match reply.verb {
            // z3 itself starts to count anew.
            Verb::Reset => *self = Self::default(),
            Verb::Request(Topic::Search) => {
                return self
                    .shifted(&reply.text)
                    .map_or(Cow::from(&reply.text), Cow::from);
            }
            _ => {}
        }
        Cow::from(&reply.text)
    }

    fn shifted(&mut self, text: &str) -> Option<String> {
        let rest = KEYS
            .iter()
            .find_map(|key| text.split_once(key))?
            .1
            .trim_start();
        let after = rest.trim_start_matches(|digit: char| digit.is_ascii_digit());
        let count: u64 = rest[..rest.len() - after.len()].parse().ok()?;
        if count.saturating_add(self.offset) < self.last {
            self.offset = self.last;
        }
        self.last = count.saturating_add(self.offset);
        Some(format!(
            "{}{}{after}",
            &text[..text.len() - rest.len()],
            self.last
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_that_falls_goes_on_from_the_last_one() {
        let mut count = ResourceCount::default();
        let readings = [
            "(:rlimit 50)",
            "(:memory 3\n :rlimit-count    7\n :time 1)",
            "(:rlimit 9)",
        ];
        assert_eq!(
            readings.map(|reading| count.shifted(reading).unwrap()),
            [
                "(:rlimit 50)",
                "(:memory 3\n :rlimit-count    57\n :time 1)",
                "(:rlimit 59)"
            ]
        );
    }
}
