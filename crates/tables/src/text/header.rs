//! Finds what stands above the data of a text: lines of title, a header, or a comment with names.

use super::lines::{Line, LineKind, lines_of};
use super::records::Separator;
use crate::cell::{is_gap, is_value, is_word};
use crate::name::Name;
use crate::numbers::{is_numeric, whole};

/// The first rows, on which the choice of a reading rests.
pub(crate) const HEAD_ROWS: usize = 200;
const TITLE_ROWS_MAX: usize = 10;

/// What a reader and its flags say about a table before it is opened.
#[derive(Clone, Copy)]
pub struct Hints<'a> {
    pub separator: Option<Separator>,
    pub has_header: Option<bool>,
    /// The columns that a flag picks, by name or by number from 1.
    pub picked: &'a [String],
    /// Whether the reader knows a column of this name.
    pub knows: &'a (dyn Fn(&Name) -> bool + Sync),
    /// The names of the columns are their only meaning, and one column is enough.
    pub needs_header: bool,
    /// Rows differ in length, and may have a single cell.
    pub has_lists: bool,
    /// Below a header, a line that starts with `#rust` is a row.
    pub has_hashtags: bool,
}

impl Default for Hints<'_> {
    fn default() -> Self {
        Self {
            separator: None,
            has_header: None,
            picked: &[],
            knows: &|_| false,
            needs_header: false,
            has_lists: false,
            has_hashtags: false,
        }
    }
}

impl Hints<'_> {
    pub(super) fn count_known(&self, row: &[String]) -> usize {
        let is_known = |cell: &&String| !is_numeric(cell) && (self.knows)(&Name::new(cell));
        row.iter().take(64).filter(is_known).count()
    }

    fn picks_by_names_in(&self, row: &[String]) -> bool {
        let mut names = self.picked.iter().filter(|it| whole(it).is_none()).peekable();
        names.peek().is_some() && names.all(|name| place_of(name, row).is_some())
    }
}

/// The place of the name `wanted`, in any letter case if none is spelt just so.
pub(crate) fn place_of(wanted: &str, header: &[String]) -> Option<usize> {
    let alike = || header.iter().position(|name| name.to_lowercase() == wanted.to_lowercase());
    header.iter().position(|name| name == wanted).or_else(alike)
}

/// The top of a text, sorted into its parts.
#[derive(Default)]
pub(crate) struct Top {
    pub(crate) titles: Vec<Line>,
    pub(crate) header: Option<Line>,
    /// From the header or from a comment. A column of row names has an empty one.
    pub(crate) names: Option<Vec<String>>,
    pub(crate) data: Vec<Vec<String>>,
}

impl Top {
    pub(crate) fn of(head: &[u8], separator: Separator, hints: &Hints<'_>) -> Self {
        let mut lines =
            lines_of(head, separator).filter(|it| it.kind != LineKind::Blank).peekable();
        let comment = std::iter::from_fn(|| lines.next_if(|line| !line.is_row())).last();
        let is_row = |line: &Line| {
            line.is_row()
                || hints.has_hashtags
                    && line.kind == LineKind::Tagged
                    && line.width >= 2
                    && separator != Separator::Blanks
        };
        let mut rows = Vec::from_iter(lines.filter(is_row).take(HEAD_ROWS));
        if rows.is_empty() {
            return Self::default();
        }
        let body = Body::of(&rows, separator, hints);
        let commented = comment.and_then(|comment| body.names_in(&comment));
        let (header_at, title_count) = match (hints.has_header, body.header()) {
            (Some(false), _) => (None, 0),
            (_, Some(at)) => (Some(at), at),
            (None, None) if commented.is_some() || !hints.needs_header => {
                (None, body.title_count())
            }
            (_, None) => (Some(body.title_count()), body.title_count()),
        };
        let data = rows.split_off(title_count + usize::from(header_at.is_some()));
        let header = header_at.and_then(|_| rows.pop());
        let names = match &header {
            Some(header) => Some(names_above(header, &data, separator)),
            None => commented.filter(|_| hints.has_header.is_none()),
        };
        Self { titles: rows, header, names, data: data.into_iter().map(|it| it.cells).collect() }
    }
}

/// Spaces also part a name from its unit, as in `start (min)`.
fn names_of(row: &Line, separator: Separator) -> Vec<String> {
    let is_unit =
        |_: &String, next: &String| separator == Separator::Blanks && next.starts_with(['(', '[']);
    row.cells.chunk_by(is_unit).map(|words| words.join(" ")).collect()
}

/// R gives its column of row names no name, so that the header is one short. Those names are
/// distinct, and stand in quotes, or count the rows, or are the names of the columns once more.
fn names_above(header: &Line, data: &[Line], separator: Separator) -> Vec<String> {
    let mut names = names_of(header, separator);
    let firsts = || data.iter().map(|row| row.cells.first().map_or("", String::as_str));
    let is_short = data.iter().all(|row| row.width == names.len() + 1 && row.width > header.width)
        && data.iter().any(|row| row.cells.len() > names.len())
        && std::collections::BTreeSet::from_iter(firsts()).len() == data.len();
    let are_quoted = data.iter().chain([header]).all(|row| row.text.starts_with('"'));
    // Between commas, the further cell may as well come of a decimal comma.
    let count_rows = data.len() >= 3
        && separator != Separator::COMMA
        && firsts().zip(1..).all(|(first, number)| whole(first) == Some(number));
    if is_short
        && (are_quoted || count_rows || firsts().all(|it| names.iter().any(|name| name == it)))
    {
        names.insert(0, String::new());
    }
    names
}

/// The first rows, and what their lower half shows of the data.
struct Body<'a> {
    rows: &'a [Line],
    separator: Separator,
    hints: &'a Hints<'a>,
    /// The usual count of cells, and the greatest.
    width: usize,
    width_max: usize,
    /// Those that hold numbers, dates or truth values, above which a word stands out.
    value_columns: Vec<usize>,
}

impl<'a> Body<'a> {
    fn of(rows: &'a [Line], separator: Separator, hints: &'a Hints<'a>) -> Self {
        let has_value = |row: &Line| row.cells.iter().take(64).any(|cell| is_value(cell));
        let first_value = rows.iter().take(TITLE_ROWS_MAX + 2).position(has_value).unwrap_or(0);
        let lower = &rows[(rows.len() / 2).clamp(first_value, TITLE_ROWS_MAX + 1)..];
        let mut widths = Vec::from_iter(lower.iter().map(|row| row.cells.len()));
        widths.sort_unstable();
        let (width, width_max) = (widths[widths.len() / 2], widths[widths.len() - 1]);
        let holds_values = |&at: &usize| {
            let cells = lower.iter().filter_map(|row| row.cells.get(at)).take(30);
            let cells = Vec::from_iter(cells.filter(|cell| !cell.is_empty() && !is_gap(cell)));
            cells.iter().filter(|cell| is_value(cell)).count() * 3 > cells.len() * 2
        };
        let value_columns = (0..width_max.min(64)).filter(holds_values).collect();
        Self { rows, separator, hints, width, width_max, value_columns }
    }

    fn in_value_columns(&self, row: &[String], is_it: impl Fn(&String) -> bool) -> bool {
        self.value_columns.iter().filter_map(|&at| row.get(at)).any(is_it)
    }

    /// Whether the cell at this place of a row comes again in the same column below.
    fn recurs(&self, at: usize, place: usize) -> bool {
        let row = &self.rows[at].cells;
        let mut others = self.rows[at + 1..].iter().filter(|other| other.cells != *row);
        row.get(place).is_some_and(|cell| {
            !cell.is_empty() && others.any(|it| it.cells.get(place) == Some(cell))
        })
    }

    /// The row that names the columns. Of several, it is the one with the most known names.
    fn header(&self) -> Option<usize> {
        let top = &self.rows[..self.rows.len().min(TITLE_ROWS_MAX + 1)];
        if let Some(at) = top.iter().position(|row| self.hints.picks_by_names_in(&row.cells)) {
            return Some(at);
        }
        let comes_again = |row: &Line| {
            let mut others = self.rows.iter().filter(|it| it.number != row.number);
            others.any(|it| it.cells.iter().any(|cell| row.cells.contains(cell)))
        };
        // A row that is shaped like the table may be data, and is never dropped as a title.
        let may_be_title = |row: &Line, header: &Line, is_known: bool| {
            let is_prose =
                |cell: &String| is_word(cell) && (cell.contains(' ') || cell.ends_with(':'));
            let is_other = row.cells.len() != header.cells.len() || row.cells.iter().any(is_prose);
            if !self.in_value_columns(&row.cells, |cell| is_value(cell)) {
                return is_other || is_known && !comes_again(row);
            }
            let has_words = self.in_value_columns(&row.cells, |cell| is_word(cell));
            is_word(&row.cells[0]) && (is_known && is_other || has_words)
        };
        let rank = |at: usize| {
            let known = self.hints.count_known(&top[at].cells);
            let is_on_top = top[..at]
                .iter()
                .all(|row| row.cells.is_empty() || may_be_title(row, &top[at], known >= 2));
            (is_on_top && self.is_header(at, known)).then_some((known, at))
        };
        (0..top.len()).filter_map(rank).max().map(|(_, at)| at)
    }

    fn is_header(&self, at: usize, known: usize) -> bool {
        let (row, below) = (&names_of(&self.rows[at], self.separator), &self.rows[at + 1..]);
        // pandas numbers nameless columns from 0, beside an index without a name.
        if row.len() >= 2
            && row[0].is_empty()
            && row[1..].iter().zip(0..).all(|(it, n)| whole(it) == Some(n))
        {
            return true;
        }
        let fits_width = match self.separator {
            // With spaces, any title has several cells.
            Separator::Blanks => (self.width..=self.width_max + 1).contains(&(row.len() + 1)),
            _ => row.len() >= self.width.min(2),
        };
        let has_words = |row: &[String]| self.in_value_columns(row, |cell| is_word(cell));
        let is_above_values =
            has_words(row) && (known > 0 || below.first().is_none_or(|it| !has_words(&it.cells)));
        let has_values = row.iter().any(|cell| is_value(cell));
        let is_like_data =
            row.len() >= self.width && (0..row.len().min(2)).any(|place| self.recurs(at, place));
        if !fits_width && (known < 2 || row.len() > self.width_max || has_values) || is_like_data {
            return false;
        } else if is_above_values && row.len() >= self.width.min(2) {
            return !has_values || known > 0 && self.stands_out(row, below);
        }
        !has_values
            && known >= row.len().min(2)
            && row.len() >= self.width.min(2)
            && self.stands_out(row, below)
    }

    /// Among ids such as `user1` and `user2`, a row of known words is no header.
    fn stands_out(&self, row: &[String], below: &[Line]) -> bool {
        let others = Vec::from_iter(below.iter().filter(|it| it.cells != row).take(12));
        let stem = |cell: &String| Name::new(cell).words().next().map(str::to_owned);
        let stems = Vec::from_iter(others.iter().flat_map(|it| it.cells.iter().take(2)).map(stem));
        let is_numbered = row.iter().take(2).all(|cell| cell.ends_with(char::is_numeric));
        let is_new = |cell: &String| !stems.contains(&stem(cell));
        match is_numbered {
            true => !others.is_empty() && row.iter().take(2).all(is_new),
            false => row.iter().take(2).any(is_new),
        }
    }

    /// The rows of title at the top of a table whose header is not known.
    fn title_count(&self) -> usize {
        let is_title = |&at: &usize| {
            let (row, is_spaced) = (&self.rows[at].cells, self.separator == Separator::Blanks);
            let is_above_values = self.in_value_columns(row, |cell| is_word(cell));
            let is_other = match &row[..] {
                [_] if self.hints.has_lists => is_above_values,
                [only] => {
                    self.hints.needs_header || !self.value_columns.is_empty() || only.contains(' ')
                }
                _ => {
                    is_above_values
                        || is_spaced
                            && row.len() > self.width_max
                            && !self.hints.has_lists
                            && self.value_columns.is_empty()
                }
            };
            is_other
                && row.len() != self.width
                && row.first().is_some_and(|it| is_word(it))
                && !self.recurs(at, 0)
        };
        (0..TITLE_ROWS_MAX.min(self.rows.len() - 1)).take_while(is_title).count()
    }

    /// NumPy and SNAP name the columns in the last comment above the data.
    fn names_in(&self, comment: &Line) -> Option<Vec<String>> {
        let words = comment.comment().as_bytes();
        let ways = [self.separator, Separator::Blanks].into_iter();
        let mut rows = ways.filter_map(|way| Some(names_of(&lines_of(words, way).next()?, way)));
        let names =
            rows.find(|it| it.len() == self.width_max && !it.iter().any(|name| is_numeric(name)))?;
        let is_wanted = self.hints.needs_header && self.rows[0].cells.iter().any(|it| is_value(it));
        (is_wanted || self.hints.count_known(&names) >= 2 || self.hints.picks_by_names_in(&names))
            .then_some(names)
    }
}
