//! Files as people save them: compressed, with a byte-order mark, in UTF-16.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use super::Compression;
use crate::error::{Error, Result};
use crate::{limits, pages};

/// The text of an input, with the name that errors call it by.
#[derive(Clone, Debug)]
pub struct Source {
    #[doc(hidden)]
    pub name: String,
    /// The text in UTF-8, without a byte-order mark.
    pub bytes: Vec<u8>,
    /// Whether the file starts with a byte-order mark, as one in UTF-16 must.
    had_mark: bool,
}

impl Source {
    /// Reads a file.
    ///
    /// # Errors
    /// The file cannot be read or decompressed, or is past the size limit.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| Error::io(format!("read {name}"), &error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let bytes = read_all(&name, file, size)?;
        Self::new(name, bytes)
    }

    /// Reads `input` to its end.
    #[doc(hidden)]
    pub fn from_reader(name: &str, input: impl Read) -> Result<Self> {
        Self::new(name, read_all(name, input, 0)?)
    }

    /// Takes the bytes of a file. Compression is recognised by content. The text is in UTF-8, or in UTF-16
    /// with a byte-order mark.
    ///
    /// # Errors
    /// The bytes cannot be decompressed or decoded, or are past the size limit.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let name = name.into();
        let mut bytes = bytes.into();
        if let Some(compression) = Compression::of(&bytes) {
            let damaged = |error: io::Error| {
                Error::input("damaged", format!("{name} cannot be decompressed: {error}"))
            };
            let mut plain = Vec::new();
            let decoder = compression.decoder(&bytes[..]).map_err(damaged)?;
            decoder
                .take(limits::INPUT_BYTES + 1)
                .read_to_end(&mut plain)
                .map_err(damaged)?;
            bytes = plain;
        }
        check_size(&name, bytes.len() as u64)?;
        let had_mark = Encoding::for_bom(&bytes).is_some();
        let mut bytes = decode(&name, bytes)?;
        // A file whose lines end in a bare CR has no LF at all.
        if memchr::memchr(b'\n', &bytes).is_none() && memchr::memchr(b'\r', &bytes).is_some() {
            let is_smtlib = matches!(bytes.trim_ascii_start(), [b'(' | b';', ..]);
            BareReturns::new(is_smtlib).replace(&mut bytes);
        }
        Ok(Self {
            name,
            bytes,
            had_mark,
        })
    }

    /// Whether the file is plain UTF-8, without a byte-order mark.
    #[doc(hidden)]
    pub fn is_utf8(&self) -> bool {
        !self.had_mark
    }

    #[doc(hidden)]
    pub fn locate(&self, error: Error) -> Error {
        error.locate(&self.name, &self.bytes)
    }
}

fn check_size(name: &str, size: u64) -> Result<()> {
    if size > limits::INPUT_BYTES {
        return Err(Error::limit(format!(
            "{name} is past the limit of {} bytes of input",
            limits::INPUT_BYTES
        )));
    }
    Ok(())
}

fn read_all(name: &str, input: impl Read, size: u64) -> Result<Vec<u8>> {
    check_size(name, size)?;
    // One more byte lets the last read find the end of the file without growing the buffer.
    let mut bytes = pages::prefaulted(size as usize + 1);
    let read = input.take(limits::INPUT_BYTES + 1).read_to_end(&mut bytes);
    read.map_err(|error| Error::io(format!("read {name}"), &error))?;
    Ok(bytes)
}

/// Whether an input that begins with `start` is compressed or in UTF-16.
pub fn needs_decoding(start: &[u8]) -> bool {
    Compression::of(start).is_some()
        || Encoding::for_bom(start).is_some_and(|(encoding, _)| encoding != UTF_8)
}

/// The file's text in UTF-8. A file that is in UTF-8 already keeps its buffer.
fn decode(name: &str, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    match UTF_8.decode(&bytes) {
        (text, encoding, true) => {
            let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
            let error = undecodable(encoding);
            let span = at..at + char::REPLACEMENT_CHARACTER.len_utf8();
            Err(error.at(span).locate(name, text.as_bytes()))
        }
        (Cow::Owned(text), ..) => Ok(text.into()),
        (Cow::Borrowed(text), ..) => {
            let mark = bytes.len() - text.len();
            bytes.drain(..mark);
            Ok(bytes)
        }
    }
}

pub(super) fn undecodable(encoding: &'static Encoding) -> Error {
    Error::input(
        "damaged",
        format!("the text is not valid {}", encoding.name()),
    )
    .with_hint("convert it to UTF-8, for instance with `iconv -f latin1 -t utf-8`")
}

/// Turns the CRs that end lines into LF. In a string literal of SMT-LIB, CR is a character like any other.
pub struct BareReturns {
    is_smtlib: bool,
    /// The byte that ends the comment, literal or quoted symbol in which the text so far ends.
    closer: Option<u8>,
}

impl BareReturns {
    pub fn new(is_smtlib: bool) -> Self {
        Self {
            is_smtlib,
            closer: None,
        }
    }

    /// Replaces the CRs in the next piece of the text.
    pub fn replace(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            self.closer = match (self.closer, *byte) {
                (None, b';') => Some(b'\r'),
                (None, b'"' | b'|') if self.is_smtlib => Some(*byte),
                _ => self.closer.filter(|closer| closer != byte),
            };
            if *byte == b'\r' && self.closer != Some(b'"') {
                *byte = b'\n';
            }
        }
    }
}

/// A piece of a source or of a solver's output as text. What is not UTF-8 becomes U+FFFD.
pub fn characters_of(bytes: &[u8]) -> Cow<'_, str> {
    UTF_8.decode_without_bom_handling(bytes).0
}

/// `bytes` as text, with LF for CRLF. That would change a string literal, so SMT-LIB commands need `source_text`.
pub fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    let text = characters_of(bytes);
    if !text.contains('\r') {
        return text;
    }
    let mut unix = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        match line.strip_suffix('\n') {
            Some(content) => {
                unix.push_str(content.trim_end_matches('\r'));
                unix.push('\n');
            }
            None => unix.push_str(line),
        }
    }
    Cow::Owned(unix)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| {
        extensions
            .iter()
            .any(|known| extension.eq_ignore_ascii_case(known))
    })
}
