//! Compressed files. An input is recognised by its content, and an output is compressed according to its name.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use liblzma::write::XzEncoder;

use super::has_extension;

/// The benchmark library is compressed with zstd's longest window, 2^31 bytes.
const ZSTD_WINDOW_LOG: u32 = 31;
/// The default of the `xz` command.
const XZ_LEVEL: u32 = 6;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Xz,
    Bzip2,
    Zstd,
}

impl Compression {
    /// Recognises a compression by its magic number. A zstd file may also start with a skippable frame.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn decoder<'a>(
        self,
        input: impl io::BufRead + Send + 'a,
    ) -> io::Result<Box<dyn Read + Send + 'a>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(input)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(decoder)
            }
        })
    }

    /// The compression that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extensions = [
            ("gz", Self::Gzip),
            ("xz", Self::Xz),
            ("bz2", Self::Bzip2),
            ("zst", Self::Zstd),
        ];
        extensions
            .into_iter()
            .find(|(extension, _)| has_extension(path, &[extension]))
            .map(|(_, compression)| compression)
    }

    /// Compresses what `content` writes. The outer error is one of the compressor's own writes.
    pub fn encode<T>(
        self,
        output: impl Write,
        content: impl FnOnce(&mut dyn Write) -> T,
    ) -> io::Result<T> {
        fn finished<E: Write, T, W>(
            mut encoder: E,
            content: impl FnOnce(&mut dyn Write) -> T,
            finish: fn(E) -> io::Result<W>,
        ) -> io::Result<T> {
            let result = content(&mut encoder);
            finish(encoder).map(|_| result)
        }
        match self {
            Self::Gzip => finished(
                GzEncoder::new(output, Default::default()),
                content,
                GzEncoder::finish,
            ),
            Self::Xz => finished(XzEncoder::new(output, XZ_LEVEL), content, XzEncoder::finish),
            Self::Bzip2 => finished(
                BzEncoder::new(output, Default::default()),
                content,
                BzEncoder::finish,
            ),
            Self::Zstd => finished(
                zstd::Encoder::new(output, zstd::DEFAULT_COMPRESSION_LEVEL)?,
                content,
                zstd::Encoder::finish,
            ),
        }
    }
}

/// `path` without the extension of a compression.
pub fn uncompressed(path: &Path) -> PathBuf {
    match Compression::of_path(path) {
        Some(_) => path.with_extension(""),
        None => path.into(),
    }
}
