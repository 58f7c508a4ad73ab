//! The limit that `guard` puts on the length of the printed script.

use std::cell::OnceCell;
use std::io::{self, Write};

use crate::format::smtlib::{Bias, estimated_bytes};
use crate::format::{Format, Style};
use crate::script::{Command, Script};

/// The script may become this many times as long.
const FACTOR: u64 = 4;
/// Any script may grow by this much more, which costs a solver nothing.
const SPARE_BYTES: u64 = 4000;

/// A script is printed to be measured only if its estimate exceeds the baseline by half. The rest of [`FACTOR`] is the
/// margin for the error of the estimate.
fn is_suspect(estimate: u64, baseline: u64) -> bool {
    estimate > baseline + baseline / 2
}

/// The script that growth is measured against.
pub struct Baseline {
    commands: Vec<Command>,
    estimate: OnceCell<u64>,
    bytes: OnceCell<u64>,
}

impl Baseline {
    pub fn of(script: &Script) -> Self {
        Self {
            commands: script.commands.clone(),
            estimate: OnceCell::new(),
            bytes: OnceCell::new(),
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
        if !is_suspect(estimate, own_estimate) {
            return false;
        }
        let own_bytes = *self
            .bytes
            .get_or_init(|| self.measure(script, |script| printed_bytes(script, u64::MAX)));
        if !is_suspect(estimate, own_bytes) {
            return false;
        }
        let limit = FACTOR * own_bytes + SPARE_BYTES;
        printed_bytes(script, limit) > limit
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
