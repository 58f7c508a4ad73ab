//! Where the replies of `solve` and of a wrapper go.

use std::fs::File;
use std::io::{self, Write};

use super::terminal;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_solve::solve::log::Log;
use smelt_solve::solve::{Client, Record, refusal};

#[derive(Default)]
pub struct Replies {
    /// The output channel, or `None` for standard output.
    channel: Option<Box<dyn Write>>,
    pub log: Option<Log>,
}

impl Client for Replies {
    fn relay(&mut self, text: &str) -> Result<()> {
        match &mut self.channel {
            _ if text.is_empty() => Ok(()),
            None => terminal::print(text),
            Some(channel) => channel
                .write_all(text.as_bytes())
                .map_err(|error| Error::io("write a reply", &error)),
        }
    }

    fn remark(&mut self, problem: &Error) {
        terminal::report(problem);
    }

    fn note(&mut self, record: &Record) {
        // The client must not suffer for a log that cannot be written.
        _ = self.log.as_mut().map(|log| log.append(record));
    }

    fn redirect(&mut self, channel: &str) -> Result<()> {
        self.channel = match channel {
            "stdout" => None,
            "stderr" => Some(Box::new(io::stderr())),
            // The standard says that output is appended to a file that exists.
            path => match File::options().create(true).append(true).open(path) {
                Ok(file) => Some(Box::new(file)),
                Err(error) => return Err(Error::io(format!("write {path}"), &error)),
            },
        };
        Ok(())
    }
}

impl Replies {
    /// Sends `error` as a reply too, since a client does not read standard error.
    pub fn say_why_it_ends(&mut self, error: &Error) {
        if error.kind() != ErrorKind::Usage {
            _ = self.reply(&refusal(&error.to_string()));
        }
    }
}
