//! How a table's rows are laid out.

use super::blocks::Text;
use super::fields::{Fields, Separator};
use super::formulas::GUARDED_HEADERS;
use super::header::{self, Row};
use super::numbers::is_numeric;
use super::preamble::LineKind;
use super::records::{Located, Records, records_of};
use crate::account::counted;
use crate::error::{Problem, excerpt};
use crate::names::{Name, Role, are_names_of_ids};
use std::borrow::Cow;
use std::fmt;
use std::slice::from_ref;

/// The rows that guesses rest on.
const SAMPLE_ROWS: usize = 200;

/// How to find two values in each row.
pub struct Layout {
    pub separator: Separator,
    /// Counted from 0, ascending.
    pub columns: [usize; 2],
    pub header: Option<Row>,
    /// The names in a comment, where there is no header.
    commented_header: Option<Row>,
    /// The first rows of data.
    pub head: Vec<Row>,
    /// The rows that were skipped above the header.
    pub title_rows: usize,
    /// Whether any white space parts a row of numbers, as in KONECT.
    pub mixes_blanks: bool,
    /// Files that were joined end to end repeat their header, unless it may also be a row.
    skips_repeated_header: bool,
    /// Whether the first column holds names, of which one could start with `#`.
    pub has_names: bool,
    is_parquet: bool,
    /// We wrote it, with an apostrophe before each label that looks like a formula.
    pub is_guarded: bool,
}

impl Layout {
    /// Two columns and no header.
    pub fn bare(separator: Separator) -> Self {
        Self {
            separator,
            columns: [0, 1],
            header: None,
            commented_header: None,
            head: Vec::new(),
            is_parquet: false,
            is_guarded: false,
            title_rows: 0,
            mixes_blanks: false,
            skips_repeated_header: false,
            has_names: false,
        }
    }

    /// Guesses the layout, and passes over the title and the header. A row with the `wanted` names
    /// is the header. The columns are left at the first two.
    pub fn read(
        text: &mut Text<'_>,
        said_header: Option<bool>,
        wanted: &[String],
    ) -> Result<Self, Problem> {
        let separator = match declared_separator(text)? {
            Some(separator) => separator,
            None => {
                let lines = sample(text.peek(Separator::Blanks)?, Separator::Blanks);
                header::guess_separator(&lines.iter().map(|line| line.record).collect::<Vec<_>>())
            }
        };
        Self::read_with(text, separator, said_header, wanted)
    }

    /// As [`Self::read`], for rows that may hold a single id.
    pub fn read_lists(text: &mut Text<'_>, said_header: Option<bool>) -> Result<Self, Problem> {
        let separator = match declared_separator(text)? {
            Some(separator) => separator,
            None => header::guess_separator_of_lists(
                &sample(text.peek(Separator::Blanks)?, Separator::Blanks)
                    .iter()
                    .map(|it| it.record)
                    .collect::<Vec<_>>(),
            ),
        };
        let sampled = sample(text.peek(separator)?, separator);
        let lone = sampled.first().filter(|it| header::split(it.record, separator).len() == 1);
        let Some(&Located { bytes_through, lines_through, .. }) = lone else {
            return Self::read_with(text, separator, said_header, &[]);
        };
        // A single cell is no title here: it is the header, or a user who follows nobody.
        if said_header == Some(true) {
            text.skip(bytes_through, lines_through);
        }
        Self::read_with(text, separator, Some(false), &[])
    }

    fn read_with(
        text: &mut Text<'_>,
        separator: Separator,
        said_header: Option<bool>,
        wanted: &[String],
    ) -> Result<Self, Problem> {
        let is_parquet = text.is_parquet;
        let sampled = sample(text.peek(separator)?, separator);
        let rows: Vec<_> = sampled.iter().map(|row| header::split(row.record, separator)).collect();
        let through_names =
            header::rows_through_names(&rows, wanted).filter(|_| said_header != Some(false));
        let (above, has_header) = match through_names.or(is_parquet.then_some(1)) {
            Some(above) => (above, true),
            None => header::rows_above_data(&rows, said_header),
        };
        let head = rows.get(above..).unwrap_or_default().to_vec();
        let mut layout = Self { head, is_parquet, ..Self::bare(separator) };
        let is_name = |row: &&Row| row.first().is_some_and(|field| !is_numeric(field));
        layout.has_names = layout.head.iter().filter(is_name).count() * 2 >= layout.head.len();
        if let Some(last) = above.checked_sub(1).filter(|&last| last < rows.len()) {
            layout.title_rows = above - usize::from(has_header);
            if has_header {
                let mut names = rows[last].clone();
                if header::has_row_numbers(&names, &rows[above..]) {
                    names.insert(0, Vec::new());
                }
                layout.header = Some(names);
                layout.is_guarded =
                    GUARDED_HEADERS.iter().any(|it| it.as_bytes() == sampled[last].record);
                layout.skips_repeated_header =
                    header::rows_above_data(&rows, None) == (above, true);
            }
            let Located { bytes_through, lines_through, .. } = sampled[last];
            text.skip(bytes_through, lines_through);
        } else if said_header != Some(false) {
            let names =
                header::commented_header(text.peek(Separator::Blanks)?, separator, &layout.head);
            let are_all_known =
                |names: &Row| Name::all(names).iter().all(|it| it.role() != Role::Unknown);
            let is_wanted =
                |names: &Row| header::rows_through_names(from_ref(names), wanted).is_some();
            layout.commented_header = names.filter(|names| {
                are_all_known(names) || are_names_of_ids(names, &layout.head) || is_wanted(names)
            });
        }
        Ok(layout)
    }

    pub fn names(&self) -> Option<&Row> {
        self.header.as_ref().or(self.commented_header.as_ref())
    }

    /// What the header calls the two columns.
    fn column_names(&self) -> Option<[&[u8]; 2]> {
        let [first, second] = self.columns.map(|column| self.header.as_ref()?.get(column));
        Some([first?, second?])
    }

    /// Names above names cannot be told from a header with unusual names.
    pub fn may_hide_header(&self) -> bool {
        self.has_names && self.names().is_none()
    }

    /// The two values of a record, or `None` if it is no row of data.
    pub fn pair<'a>(&self, record: &'a [u8]) -> Result<Option<Pair<'a>>, String> {
        let kind = LineKind::of(record);
        if matches!(kind, LineKind::Blank | LineKind::Comment) {
            return Ok(None);
        }
        let is_mixed = self.mixes_blanks
            && self.separator == Separator::Byte(b'\t')
            && self.header.is_none()
            && Fields::new(record, Separator::Blanks).all(|field| is_numeric(&field));
        let pair = self.pick(record, if is_mixed { Separator::Blanks } else { self.separator });
        if kind == LineKind::Tagged {
            return self.tagged_pair(record, pair);
        }
        // Lists of numbers that were edited by hand mix tabs and spaces.
        let spaced = || {
            let is_one_field = self.separator == Separator::Byte(b'\t') && !record.contains(&b'\t');
            let pair = self.pick(record, Separator::Blanks).filter(|_| is_one_field);
            pair.filter(|pair| pair.iter().all(|field| is_numeric(field)))
        };
        let Some(pair) = pair.or_else(spaced) else {
            let [first, second] = self.columns.map(|column| column + 1);
            let other = match Fields::new(record, self.separator).count() {
                1 if is_numeric(record.trim_ascii()) => {
                    ", as a line of counts must go; a list of all that each user follows needs --adjacency"
                }
                _ => "",
            };
            return Err(format!(
                "the row {} is short: it needs a value in column {first} and one in column {second}, \
                 separated by {}; complete or remove it{other}",
                excerpt(record),
                self.separator.name()
            ));
        };
        let is_repeat =
            self.skips_repeated_header && self.column_names() == Some([&pair[0], &pair[1]]);
        Ok((!is_repeat).then_some(pair))
    }

    fn tagged_pair<'a>(
        &self,
        record: &[u8],
        pair: Option<Pair<'a>>,
    ) -> Result<Option<Pair<'a>>, String> {
        match pair {
            Some(pair) if self.has_names && self.header.is_some() => Ok(Some(pair)),
            Some(_)
                if self.has_names
                    && !are_names_of_ids(&header::split(record, self.separator), &[]) =>
            {
                Err(comment_or_row(record))
            }
            _ => Ok(None),
        }
    }

    fn pick<'a>(&self, record: &'a [u8], separator: Separator) -> Option<Pair<'a>> {
        let mut fields = Fields::new(record, separator);
        let first = fields.nth(self.columns[0])?;
        let second = fields.nth(self.columns[1] - self.columns[0] - 1)?;
        (!first.is_empty() && !second.is_empty()).then_some([first, second])
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_parquet {
            return f.write_str("as Parquet");
        }
        let header = if self.header.is_some() { "a header" } else { "no header" };
        write!(f, "with {} and {header}", self.separator.name())?;
        match self.title_rows {
            0 => Ok(()),
            rows => write!(f, ", below {}", counted(rows as u64, "title line")),
        }
    }
}

pub fn comment_or_row(record: &[u8]) -> String {
    format!(
        "{} may be a comment or a row; put a space after the mark of a comment, and quotes around \
         an id that starts with one",
        excerpt(record)
    )
}

type Pair<'a> = [Cow<'a, [u8]>; 2];

/// Reads and passes the `sep=;` that Excel takes as a first line.
pub(super) fn declared_separator(text: &mut Text<'_>) -> Result<Option<Separator>, Problem> {
    if text.is_parquet {
        return Ok(Some(Separator::Byte(b',')));
    }
    let head = text.peek(Separator::Blanks)?;
    let mut records = Records::new(head, Separator::Blanks);
    let Some((_, &[b's', b'e', b'p', b'=', byte @ (b',' | b';' | b'\t' | b'|')])) =
        records.next_record()?
    else {
        return Ok(None);
    };
    let len = head.len() - records.rest().len();
    text.skip(len, 1);
    Ok(Some(Separator::Byte(byte)))
}

/// The first rows. Below the first, a line that starts with a hashtag counts as one.
fn sample(head: &[u8], separator: Separator) -> Vec<Located<'_>> {
    let records = records_of(head, separator).map(|it| (LineKind::of(it.record), it));
    let from_first_row = records.skip_while(|(kind, _)| *kind != LineKind::Row);
    let rows = from_first_row.filter(|(kind, _)| matches!(kind, LineKind::Row | LineKind::Tagged));
    rows.map(|(_, row)| row).take(SAMPLE_ROWS).collect()
}
