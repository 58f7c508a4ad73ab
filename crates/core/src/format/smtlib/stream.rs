//! Finds where s-expressions end in bytes that arrive piece by piece.

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Within {
    #[default]
    Nothing,
    Word,
    Comment,
    /// z3's `#| ... |#`, which does not nest.
    BlockComment {
        is_after_bar: bool,
    },
    /// A string or quoted symbol, with its delimiter.
    Quotes(u8),
}

#[derive(Default)]
pub struct Splitter {
    buffer: Vec<u8>,
    /// Where the next expression starts, and how far it has been scanned.
    start: usize,
    scanned: usize,
    depth: usize,
    within: Within,
    /// Whether z3's block comments become spaces. Their line ends stay.
    pub blanks_block_comments: bool,
}

impl Splitter {
    pub fn feed(&mut self, bytes: &[u8]) {
        if self.start > self.buffer.len() / 2 {
            self.buffer.drain(..self.start);
            (self.scanned, self.start) = (self.scanned - self.start, 0);
        }
        self.buffer.extend_from_slice(bytes);
    }

    /// How many bytes wait for their expression to end.
    pub fn pending(&self) -> usize {
        self.buffer.len() - self.start
    }

    /// The next whole expression, with the blanks and comments before it.
    pub fn next_expression(&mut self) -> Option<&[u8]> {
        while let Some(&byte) = self.buffer.get(self.scanned) {
            if self.within == Within::Word && (byte.is_ascii_whitespace() || byte == b'(') {
                self.within = Within::Nothing;
                return Some(self.take());
            }
            self.scanned += 1;
            self.within = match (self.within, byte) {
                (Within::BlockComment { is_after_bar }, _) => self.blank(byte, is_after_bar),
                (Within::Comment, b'\n') => Within::Nothing,
                (Within::Quotes(delimiter), _) if byte == delimiter && self.depth == 0 => {
                    Within::Word
                }
                (Within::Quotes(delimiter), _) if byte == delimiter => Within::Nothing,
                (Within::Comment | Within::Quotes(_), _) => self.within,
                (_, b'|') if self.opens_block_comment() => {
                    self.buffer[self.scanned - 2..self.scanned].fill(b' ');
                    Within::BlockComment {
                        is_after_bar: false,
                    }
                }
                (_, b'"' | b'|') => Within::Quotes(byte),
                (Within::Word, _) => Within::Word,
                (_, b';') => Within::Comment,
                (_, b'(') => {
                    self.depth += 1;
                    Within::Nothing
                }
                (_, b')') if self.depth <= 1 => {
                    self.depth = 0;
                    return Some(self.take());
                }
                (_, b')') => {
                    self.depth -= 1;
                    Within::Nothing
                }
                _ if self.depth == 0 && !byte.is_ascii_whitespace() => Within::Word,
                _ => Within::Nothing,
            };
        }
        None
    }

    fn opens_block_comment(&self) -> bool {
        self.blanks_block_comments && self.buffer[self.start..self.scanned].ends_with(b"#|")
    }

    /// Takes `byte`, which has just been scanned, as a part of a block comment.
    fn blank(&mut self, byte: u8, is_after_bar: bool) -> Within {
        if byte != b'\n' {
            self.buffer[self.scanned - 1] = b' ';
        }
        if is_after_bar && byte == b'#' {
            return Within::Nothing;
        }
        Within::BlockComment {
            is_after_bar: byte == b'|',
        }
    }

    /// The bytes that have not been taken, for a reader that does not go by expressions.
    pub fn untaken(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Drops the first `count` of the untaken bytes.
    pub fn discard(&mut self, count: usize) {
        debug_assert_eq!(self.scanned, self.start, "an expression is half scanned");
        self.start += count;
        self.scanned = self.start;
    }

    /// Takes the bytes that are left at the end of the input.
    pub fn rest(&mut self) -> &[u8] {
        (self.scanned, self.depth, self.within) = (self.buffer.len(), 0, Within::Nothing);
        self.take()
    }

    fn take(&mut self) -> &[u8] {
        let start = std::mem::replace(&mut self.start, self.scanned);
        &self.buffer[start..self.scanned]
    }
}
