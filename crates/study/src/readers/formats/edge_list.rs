//! Graphs in text: SNAP, KONECT, Matrix Market, CSV and TSV. All have two ids in each row.

use super::adjacency;
use super::columns::{Columns, Head, is_undirected};
use super::declaration::{Declaration, KONECT};
use super::unmarked::refuse_unmarked_formats;
use crate::readers::edges::{Batch, BatchBuilder, Edges, Ids};
use crate::readers::graph::Graph;
use crate::readers::report::{ReadReport, counted};
use vitis_core::scenario::{GraphOptions, HeaderChoice};
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::names::cells_of;
use vitis_tables::text::formulas::unguarded;
use vitis_tables::text::{
    Fields, LINE_BYTES_MAX, Layout, Records, Separator, Text, is_missing_value, is_numeric, whole,
};

pub fn read(mut text: Text<'_>, options: &GraphOptions) -> Result<(Graph, ReadReport), Problem> {
    let declaration = Declaration::read(&mut text)?;
    let shape = declaration.shape.with(options)?;
    if declaration.matrix_size.is_none() && options.columns.is_none() {
        refuse_unmarked_formats(text.peek(Separator::Blanks)?)?;
    }
    if options.adjacency && declaration.format.is_none() {
        return adjacency::read(text, shape, options, declaration.is_synthetic);
    } else if options.adjacency {
        return Err(Problem::new(
            "this file says that it has one pair in each row; leave out --adjacency",
        ));
    }
    let wanted = options.columns.as_ref().map_or(&[][..], |it| it);
    let mut layout = match declaration.matrix_size {
        Some(_) => Layout::bare(Separator::Blanks),
        None => Layout::read(&mut text, options.header.has_header(), wanted)?,
    };
    layout.mixes_blanks = declaration.format == Some(KONECT);
    let (names, rows) = (layout.names().cloned(), std::mem::take(&mut layout.head));
    let head = Head {
        names: names.as_ref(),
        rows: &rows,
        has_spaces: layout.separator == Separator::Blanks,
        is_declared: declaration.format.is_some(),
    };
    let columns = Columns::of(head, None, shape, options)?;
    let shape = columns.shape;
    layout.columns = columns.ids;
    let (ids, mut edges) = (Ids::new(shape, text.budget), Edges::new(shape, text.budget));
    if let Some((line, rows)) = declaration.rows {
        edges.check_room(rows).map_err(|problem| problem.on_line(line))?;
    }
    // Among numbers, an earlier `NA` is the first bad line.
    let ids_in_head = columns.ids.into_iter().flat_map(|column| cells_of(&rows, column));
    let has_numbers = ids_in_head.filter(|id| !is_missing_value(id)).all(is_numeric);
    let parser = Parser {
        layout: &layout,
        matrix_size: declaration.matrix_size,
        direction: columns.direction,
        has_numbers,
    };
    text.parse_blocks(
        layout.separator,
        |records| parser.parse(records, ids.batch()),
        |batch, lines_before| edges.add(batch, lines_before),
    )
    .map_err(|problem| edges.first_gap().filter(|_| has_numbers).unwrap_or(problem))
    .map_err(|problem| problem.besides(columns.warnings.first()))?;
    let (rows, mirrored) = (edges.row_count(), edges.mirrored);
    declaration.check_rows(rows)?;
    let (graph, dropped) = edges.into_graph(ids)?;

    let mut notes = Vec::from_iter(declaration.note.map(str::to_owned));
    if let Some([rows, columns]) = declaration.matrix_size {
        let declared = if shape.bipartite { rows.saturating_add(columns) } else { rows };
        let found = graph.node_count() + if shape.bipartite { graph.topic_count() } else { 0 };
        if declared > found as u64 {
            notes.push(format!(
                "left out {} without an entry",
                counted(declared - found as u64, "id")
            ));
        }
    }
    let format = declaration.format.unwrap_or("edge list");
    let format = match declaration.matrix_size {
        Some(_) => format.to_owned(),
        None => format!("{format} {layout}"),
    };
    if options.header == HeaderChoice::Auto && layout.may_hide_header() {
        notes.push(
            "note: the first row was read as data; pass --header yes if it names the columns"
                .into(),
        );
    }
    let report = ReadReport {
        format,
        rows,
        dropped,
        notes,
        is_synthetic: declaration.is_synthetic,
        ..ReadReport::default()
    };
    columns.conclude(&graph, report, mirrored, options).map(|report| (graph, report))
}

struct Parser<'a> {
    layout: &'a Layout,
    matrix_size: Option<[u64; 2]>,
    /// The column that says whether a row is directed.
    direction: Option<usize>,
    has_numbers: bool,
}

impl Parser<'_> {
    fn parse(
        &self,
        records: &mut Records<'_>,
        mut batch: BatchBuilder<'_>,
    ) -> Result<Batch, Problem> {
        batch.reserve(memchr::memchr_iter(b'\n', records.rest()).count() + 1);
        let Layout { columns, separator, .. } = *self.layout;
        let is_plain =
            columns == [0, 1] && separator != Separator::Colons && self.direction.is_none();
        loop {
            if is_plain {
                self.parse_plain_lines(records, &mut batch);
            }
            let Some((line, record)) = records.next_record()? else { return batch.finish() };
            if let Err(cause) = self.parse_record(record, line, &mut batch) {
                let gap = batch.first_gap().filter(|_| self.has_numbers);
                return Err(gap.unwrap_or(Problem::at(line, cause)));
            }
        }
    }

    /// The fast path: takes lines for as long as they start with two plain numbers.
    fn parse_plain_lines(&self, records: &mut Records<'_>, batch: &mut BatchBuilder<'_>) {
        let (bytes, mut len, mut lines) = (records.rest(), 0, 0);
        while let Some((numbers, line_len)) = plain_line(&bytes[len..], self.layout.separator)
            && self.is_in_matrix(numbers)
        {
            batch.push_numbers(numbers);
            (len, lines) = (len + line_len, lines + 1);
        }
        records.skip(len, lines);
    }

    fn parse_record(
        &self,
        record: &[u8],
        line: u64,
        batch: &mut BatchBuilder<'_>,
    ) -> Result<(), String> {
        let Some([first, second]) = self.layout.pair(record)? else { return Ok(()) };
        let Some([rows, columns]) = self.matrix_size else {
            let ids =
                [&first, &second].map(|id| if self.layout.is_guarded { unguarded(id) } else { id });
            let direction =
                self.direction.and_then(|at| Fields::new(record, self.layout.separator).nth(at));
            return match direction {
                Some(cell) if is_undirected(&cell)? => batch.push_both_ways(ids, line),
                _ => batch.push_fields(ids, line),
            };
        };
        let indices = whole(&first).zip(whole(&second)).map(<[u64; 2]>::from);
        let indices = indices.filter(|&indices| self.is_in_matrix(indices)).ok_or_else(|| {
            format!(
                "the entry {} is not in a matrix of {rows} by {columns}, counted from 1; correct it or the size line",
                excerpt(record)
            )
        })?;
        batch.push_numbers(indices);
        Ok(())
    }

    #[inline]
    fn is_in_matrix(&self, [row, column]: [u64; 2]) -> bool {
        self.matrix_size.is_none_or(|[rows, columns]| {
            (1..=rows).contains(&row) && (1..=columns).contains(&column)
        })
    }
}

/// Two numbers with one separator between them, and the length of their line with its end.
/// Anything doubtful gives `None`, and is left to the general path.
#[inline]
fn plain_line(bytes: &[u8], separator: Separator) -> Option<([u64; 2], usize)> {
    let (first, gap) = plain_number(bytes)?;
    if !separator.matches(*bytes.get(gap)?) {
        return None;
    }
    let (second, len) = plain_number(&bytes[gap + 1..])?;
    let mut end = gap + 1 + len;
    if separator.matches(*bytes.get(end)?) {
        end += memchr::memchr3(b'\n', b'\r', b'"', &bytes[end..])?;
    }
    match bytes[end..] {
        _ if end > LINE_BYTES_MAX => None,
        [b'\n', ..] => Some(([first, second], end + 1)),
        [b'\r', b'\n', ..] => Some(([first, second], end + 2)),
        _ => None,
    }
}

/// A number without leading zeros and its length, read eight digits at a time.
#[inline(always)]
fn plain_number(bytes: &[u8]) -> Option<(u64, usize)> {
    const POWERS: [u64; 9] =
        [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let (mut number, mut len) = leading_digits(bytes.first_chunk()?);
    if len == 0 || len > 1 && bytes[0] == b'0' {
        return None;
    }
    let mut count = len;
    while count == 8 {
        let digits;
        (digits, count) = leading_digits(bytes[len..].first_chunk()?);
        number = number.checked_mul(POWERS[count])?.checked_add(digits)?;
        len += count;
    }
    Some((number, len))
}

/// The value and the count of the digits at the start of eight bytes.
#[inline]
fn leading_digits(bytes: &[u8; 8]) -> (u64, usize) {
    const ONES: u64 = u64::MAX / 255;
    let values = u64::from_le_bytes(*bytes) ^ (ONES * 0x30);
    // A byte above 9 gets its top bit. A carry can only reach bytes after the first such one.
    let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80);
    let count = others.trailing_zeros() / 8;
    // With zeros shifted in front, neighbours merge into groups of two, four and eight digits.
    let digits = values.unbounded_shl(64 - 8 * count);
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours * 10_000 + (fours >> 32)) & 0xffff_ffff, count as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::readers::labels::Label;
    use vitis_core::engine::random::mix64;

    #[test]
    fn fast_numbers_equal_the_standard_parser() {
        let random = (0..20_000).map(|index| (mix64(index) >> (index % 64)).to_string());
        let edges = ["0", "00", "07", "99999999", "18446744073709551615", "18446744073709551616"];
        for (text, index) in edges.map(String::from).into_iter().chain(random).zip(0..) {
            let mut bytes = text.clone().into_bytes();
            bytes.push([b' ', b'/', b':', 0xb5, 0xff, 0][index % 6]);
            bytes.extend(mix64(index as u64).to_le_bytes());
            let expected = match Label::new(&text) {
                Label::Number(number) => Some((number, text.len())),
                Label::Name(_) => None,
            };
            assert_eq!(plain_number(&bytes), expected, "{text}");
        }
    }
}
