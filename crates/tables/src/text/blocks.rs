//! Cuts text into blocks of whole records, and parses them in parallel.

use super::foreign::refuse_other_formats;
use super::lines::{Line, lines_of};
use super::records::{LINE_BYTES_MAX, Records, Separator, count_lines, whole_records_len};
use crate::budget::Budget;
use crate::error::Problem;
use crate::mapping::Mapping;
use rayon::prelude::*;
use std::io::Read;
use std::ops::{Deref, Range};

/// More than the longest record, so that a block without a whole record holds an error.
const BLOCK_BYTES: usize = 4 * LINE_BYTES_MAX;
/// Blocks that wait to be parsed take at most this many times [`BLOCK_BYTES`], twice over.
const BATCH_BLOCKS_MAX: usize = 32;
/// A block of short rows grows by about this factor while it is parsed.
const GROWTH: u64 = 16;

/// UTF-8 text that is read once, from start to end.
pub struct Text<'a> {
    supply: ByteSupply<'a>,
    lines_passed: u64,
    pub budget: &'a Budget,
}

enum ByteSupply<'a> {
    Mapped { mapping: Mapping, position: usize },
    Streamed { reader: Box<dyn Read + 'a>, buffer: Vec<u8> },
}

impl<'a> Text<'a> {
    pub(crate) fn mapped(mapping: Mapping, budget: &'a Budget) -> Result<Self, Problem> {
        Self::new(ByteSupply::Mapped { mapping, position: 0 }, budget)
    }

    pub(crate) fn streamed(
        reader: Box<dyn Read + 'a>,
        budget: &'a Budget,
    ) -> Result<Self, Problem> {
        Self::new(ByteSupply::Streamed { reader, buffer: Vec::new() }, budget)
    }

    /// Refuses text that is plainly no table, and passes a byte-order mark.
    fn new(supply: ByteSupply<'a>, budget: &'a Budget) -> Result<Self, Problem> {
        const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
        let mut text = Self { supply, lines_passed: 0, budget };
        while text.peek(Separator::Blanks)?.starts_with(BYTE_ORDER_MARK) {
            text.take(BYTE_ORDER_MARK.len());
        }
        refuse_other_formats(text.peek(Separator::Blanks)?)?;
        Ok(text)
    }

    /// The lines of the next few megabytes, parted at blanks, for formats that say what they are.
    pub fn first_lines(&mut self) -> Result<impl Iterator<Item = Line>, Problem> {
        Ok(lines_of(self.peek(Separator::Blanks)?, Separator::Blanks))
    }

    /// The whole records among the next few megabytes, without passing them.
    pub(crate) fn peek(&mut self, separator: Separator) -> Result<&[u8], Problem> {
        let (window, len) = self.window(BLOCK_BYTES, separator)?;
        // Whoever reads a window that holds no whole record meets the cause.
        Ok(if len == 0 { window } else { &window[..len] })
    }

    /// The next `bytes`, and the length of the whole records among them.
    fn window(&mut self, bytes: usize, separator: Separator) -> Result<(&[u8], usize), Problem> {
        let window = match &mut self.supply {
            ByteSupply::Mapped { mapping, position } => &mapping[*position..],
            ByteSupply::Streamed { reader, buffer } => {
                let wanted = bytes.saturating_sub(buffer.len());
                buffer.reserve_exact(wanted);
                if let Err(error) = reader.take(wanted as u64).read_to_end(buffer) {
                    let line = self.lines_passed + count_lines(buffer) + 1;
                    return Err(Problem::at(line, error.to_string()));
                }
                buffer
            }
        };
        Ok(match window.get(..bytes) {
            Some(window) => (window, whole_records_len(window, separator)),
            None => (window, window.len()),
        })
    }

    /// Passes over one of the first lines, and all above it.
    pub fn skip_through(&mut self, line: &Line) {
        self.take(line.bytes_through);
        self.lines_passed += line.lines_through;
    }

    fn take(&mut self, len: usize) -> TextBlock {
        match &mut self.supply {
            ByteSupply::Mapped { mapping, position } => {
                *position += len;
                TextBlock::Mapped(mapping.clone(), *position - len..*position)
            }
            ByteSupply::Streamed { buffer, .. } => {
                let rest = buffer.split_off(len);
                buffer.shrink_to_fit();
                TextBlock::Owned(std::mem::replace(buffer, rest))
            }
        }
    }

    /// Runs `parse` on blocks in parallel while this thread reads on, and gives each result to
    /// `collect` in file order, with the count of lines before its block. `parse` must read all
    /// its records, and counts lines from its block's start. The first problem in the file wins.
    pub(crate) fn parse_blocks<T: Send>(
        &mut self,
        separator: Separator,
        parse: impl Fn(&mut Records<'_>) -> Result<T, Problem> + Sync,
        mut collect: impl FnMut(T, u64) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let parse_block = |block: TextBlock| {
            let mut records = Records::new(&block, separator);
            parse(&mut records).map(|parsed| (parsed, records.lines_passed))
        };
        let mut lines = std::mem::take(&mut self.lines_passed);
        let (mut batch, mut reading) = self.next_batch(separator);
        while !batch.is_empty() {
            let (current, mut results) = (std::mem::take(&mut batch), Vec::new());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| results = current.into_par_iter().map(parse_block).collect());
                if reading.is_ok() {
                    (batch, reading) = self.next_batch(separator);
                }
            });
            for result in results {
                let (parsed, count) = result.map_err(|problem| problem.after_lines(lines))?;
                collect(parsed, lines)?;
                lines += count;
            }
        }
        reading.map_err(|problem| problem.after_lines(lines))
    }

    /// The next blocks, and what cut them short.
    fn next_batch(&mut self, separator: Separator) -> (Vec<TextBlock>, Result<(), Problem>) {
        let blocks = BATCH_BLOCKS_MAX.min(4 * rayon::current_num_threads());
        let affordable = self.budget.buffer_bytes() / GROWTH / blocks as u64;
        let (bytes, mut batch) = (affordable.clamp(1 << 14, BLOCK_BYTES as u64), Vec::new());
        while batch.len() < blocks {
            let len = match self.window(bytes as usize, separator).map(|(_, len)| len) {
                Ok(0) => self.peek(separator).map(<[u8]>::len),
                len => len,
            };
            match len {
                Ok(0) => break,
                Ok(len) => batch.push(self.take(len)),
                Err(problem) => return (batch, Err(problem)),
            }
        }
        (batch, Ok(()))
    }
}

enum TextBlock {
    Mapped(Mapping, Range<usize>),
    Owned(Vec<u8>),
}

impl Deref for TextBlock {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(mapping, range) => &mapping[range.clone()],
            Self::Owned(bytes) => bytes,
        }
    }
}

impl Drop for TextBlock {
    fn drop(&mut self) {
        if let Self::Mapped(mapping, range) = self {
            mapping.release(range.clone());
        }
    }
}
