//! The limit that `guard` puts on the length of the printed script.

use std::cell::{Cell, OnceCell};
use std::io::{self, Write};

use crate::format::smtlib::{Bias, estimated_bytes};
use crate::format::{Format, Style};
use crate::script::{Command, Script};

/// The script may become this many times as long.
const FACTOR: u64 = 4;
/// Any script may grow by this much more, which costs a solver nothing.
const SPARE_BYTES: u64 = 4000;

/// The script is printed again once it would pass the limit if it had grown this many times as much as its estimate says.
const CAUTION: u64 = 6;

/// What is known of the length of some version of the script.
#[derive(Clone, Copy)]
struct Length {
    estimate: u64,
    bytes: u64,
}

impl Length {
    /// Whether a later version with this `estimate` might be longer than `limit`.
    fn may_pass(self, limit: u64, estimate: u64) -> bool {
        let growth = estimate.saturating_sub(self.estimate);
        self.bytes.saturating_add(growth.saturating_mul(CAUTION)) > limit
    }
}

/// The script that growth is measured against.
pub struct Baseline {
    commands: Vec<Command>,
    estimate: OnceCell<u64>,
    bytes: OnceCell<u64>,
    /// The version that was printed last, and was within the limit.
    latest: Cell<Option<Length>>,
}

impl Baseline {
    pub fn of(script: &Script) -> Self {
        Self {
            commands: script.commands.clone(),
            estimate: OnceCell::new(),
            bytes: OnceCell::new(),
            latest: Cell::new(None),
        }
    }

    /// Whether `script`, which has the same store, is several times as long in print.
    pub fn is_outgrown_by(&self, script: &mut Script) -> bool {
        let estimate = estimated_bytes(script, Bias::High);
        if estimate <= SPARE_BYTES / FACTOR {
            return false;
        }
        let own_estimate = *self
            .estimate
            .get_or_init(|| self.measure(script, |script| estimated_bytes(script, Bias::Low)));
        let presumed = Length {
            estimate: own_estimate,
            bytes: own_estimate,
        };
        if !presumed.may_pass(FACTOR * own_estimate, estimate) {
            return false;
        }

        let own_bytes = *self
            .bytes
            .get_or_init(|| self.measure(script, |script| printed_bytes(script, u64::MAX)));
        let limit = FACTOR * own_bytes + SPARE_BYTES;
        let own = Length {
            estimate: own_bytes,
            bytes: own_bytes,
        };
        if !self.latest.get().unwrap_or(own).may_pass(limit, estimate) {
            return false;
        }

        let bytes = printed_bytes(script, limit);
        if bytes <= limit {
            // An estimate that is too high now must not hide later growth.
            let estimate = estimate.min(bytes);
            self.latest.set(Some(Length { estimate, bytes }));
        }
        bytes > limit
    }

    fn measure(&self, script: &mut Script, measure: impl FnOnce(&Script) -> u64) -> u64 {
        let present = std::mem::replace(&mut script.commands, self.commands.clone());
        let result = measure(script);
        script.commands = present;
        result
    }
}

/// The length of `script` in print. Printing stops soon after `limit` bytes.
fn printed_bytes(script: &Script, limit: u64) -> u64 {
    let mut counter = Counter { bytes: 0, limit };
    // An error is the counter's own, or will come again when the script is written.
    let _ = script.write_styled(Format::SmtLib, &Style::default(), &mut counter);
    counter.bytes
}

struct Counter {
    bytes: u64,
    limit: u64,
}

impl Write for Counter {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.bytes += text.len() as u64;
        if self.bytes > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
