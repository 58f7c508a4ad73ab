//! Files as people save them: compressed, with a byte-order mark, in UTF-16.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::Compression;
use crate::error::{Error, Result};
use crate::limits;

const PAGE: u64 = 4096;
const HUGE_PAGE: u64 = 2 << 20;
/// From this size on, rounding up to huge pages wastes little.
const LARGE_FILE: u64 = 3 << 20;

/// The text of an input, with the name that errors call it by.
#[derive(Clone, Debug)]
pub struct Source {
    #[doc(hidden)]
    pub name: String,
    /// UTF-8, or an ASCII-compatible legacy encoding, which [`text_of`] reads as Latin-1.
    pub bytes: Vec<u8>,
    /// The file is in UTF-16 or UTF-32, or starts with a byte-order mark.
    was_decoded: bool,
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

    /// Takes the bytes of a file. Compression and encoding are recognised by content.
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
        let was_decoded = needs_decoding(&bytes) || bytes.starts_with("\u{feff}".as_bytes());
        let bytes = decode(bytes).ok_or_else(|| {
            Error::input("damaged", format!("{name} is not valid UTF-16 or UTF-32"))
        })?;
        Ok(Self {
            name,
            bytes,
            was_decoded,
        })
    }

    /// Whether the file is plain UTF-8, without a byte-order mark.
    #[doc(hidden)]
    pub fn is_utf8(&self) -> bool {
        !self.was_decoded && std::str::from_utf8(&self.bytes).is_ok()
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
    // Linux aligns a block for huge pages if it is a multiple of their size, with the allocator's header.
    let room = if size < LARGE_FILE {
        size + 1
    } else {
        (size + PAGE).next_multiple_of(HUGE_PAGE) - PAGE / 2
    };
    // The binary's allocator maps the pages of a zeroed block at once, which saves a fault for each.
    let mut bytes = vec![0; room as usize];
    bytes.clear();
    let read = input.take(limits::INPUT_BYTES + 1).read_to_end(&mut bytes);
    read.map_err(|error| Error::io(format!("read {name}"), &error))?;
    Ok(bytes)
}

/// Whether a text that starts so is compressed, or in UTF-16 or UTF-32.
pub fn needs_decoding(start: &[u8]) -> bool {
    Compression::of(start).is_some() || matches!(start, [0xff | 0xfe | 0, ..] | [_, 0, ..])
}

/// Drops a byte-order mark, and turns wide encodings into UTF-8.
fn decode(mut bytes: Vec<u8>) -> Option<Vec<u8>> {
    fn units<const N: usize, T>(
        bytes: &[u8],
        unit: fn([u8; N]) -> T,
    ) -> Option<impl Iterator<Item = T>> {
        let (whole, rest) = bytes.as_chunks::<N>();
        if !rest.is_empty() {
            return None;
        }
        Some(whole.iter().map(move |&chunk| unit(chunk)))
    }
    let utf16 = |unit| {
        char::decode_utf16(units(&bytes, unit)?)
            .map(Result::ok)
            .collect::<Option<String>>()
    };
    let utf32 = |unit| {
        units(&bytes, unit)?
            .map(char::from_u32)
            .collect::<Option<String>>()
    };
    // Without a mark, the zero bytes of the first, ASCII, characters tell.
    let wide = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => Some(utf32(u32::from_le_bytes)?),
        [0, 0, 0xfe, 0xff, ..] => Some(utf32(u32::from_be_bytes)?),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0xff, ..] => Some(utf16(u16::from_le_bytes)?),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, _, 1..=0xff, ..] => Some(utf16(u16::from_be_bytes)?),
        _ => None,
    };
    if let Some(text) = wide {
        bytes = text.into_bytes();
    }
    while bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    // A file whose lines end in a bare CR has no LF at all.
    if memchr::memchr(b'\n', &bytes).is_none() && memchr::memchr(b'\r', &bytes).is_some() {
        let is_smtlib = matches!(bytes.trim_ascii_start(), [b'(' | b';', ..]);
        BareReturns::new(is_smtlib).replace(&mut bytes);
    }
    Some(bytes)
}

/// Turns the CRs that end lines into LF. In a string literal of SMT-LIB, CR is a character like any other.
pub struct BareReturns {
    is_smtlib: bool,
    /// What ends the comment, literal or quoted symbol that the text so far is in.
    closer: Option<u8>,
}

impl BareReturns {
    pub fn new(is_smtlib: bool) -> Self {
        Self {
            is_smtlib,
            closer: None,
        }
    }

    /// Works on the next piece of the text.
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

/// A piece of a source as text. What is not UTF-8 is taken for Latin-1.
pub fn characters_of(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    }
}

/// The same with LF for CRLF. That would change a string literal, so SMT-LIB commands need `source_text`.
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
