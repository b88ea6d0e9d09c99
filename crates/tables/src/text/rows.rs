//! The pass over all rows of a text.

use super::integers::take_plain_lines;
use super::lines::LineKind;
use super::records::{Records, Separator, split_at_blanks};
use crate::cell::Cell;
use crate::error::{Problem, excerpt};
use crate::numbers::is_numeric;
use crate::rows::{IntegerPairs, RowBlock, RowVisitor};

/// Which lines of a text are rows, once its top has been seen.
#[derive(Default)]
pub(crate) struct LineRules {
    /// Files that were joined end to end repeat their header, which is then passed over.
    pub(crate) repeated_header: Option<Vec<String>>,
    /// Where rows start with names, a line that starts with `#rust` and has so many cells may be one.
    pub(crate) tagged_width: Option<usize>,
    /// Such a line is a row for certain.
    pub(crate) has_hashtags: bool,
    /// Any white space parts a row of numbers, also beside tabs.
    pub(crate) mixes_blanks: bool,
}

pub(crate) struct TextRows<'a, 'b> {
    pub(crate) records: &'a mut Records<'b>,
    pub(crate) rules: &'a LineRules,
}

impl TextRows<'_, '_> {
    /// `None` for a line that is no row.
    fn cells<'r>(&mut self, record: &'r str) -> Result<Option<Vec<Cell<'r>>>, String> {
        let (kind, rules) = (LineKind::of(record), self.rules);
        if matches!(kind, LineKind::Blank | LineKind::Comment) {
            return Ok(None);
        }
        let mut cells = self.records.split(record);
        // Lists of numbers that were edited by hand have spaces in some rows and tabs in others.
        if self.records.separator == Separator::TAB && (cells.len() == 1 || rules.mixes_blanks) {
            let spaced = split_at_blanks(record);
            if spaced.iter().all(|cell| is_numeric(&cell.text())) {
                cells = spaced;
            }
        }
        let is_header = |names: &Vec<String>| {
            names.len() <= cells.len()
                && names.iter().zip(&cells).all(|(name, cell)| {
                    *name == cell.text().trim_start_matches(['#', '%']) || *name == cell.text()
                })
        };
        match kind {
            _ if rules.repeated_header.as_ref().is_some_and(is_header) => Ok(None),
            LineKind::Tagged if rules.tagged_width.is_none_or(|it| cells.len() < it) => Ok(None),
            LineKind::Tagged if !rules.has_hashtags => Err(format!(
                "{} may be a comment or a row; put a space after the mark of a comment, and quotes \
                 around an id that starts with one",
                excerpt(record)
            )),
            _ => Ok(Some(cells)),
        }
    }
}

impl RowBlock for TextRows<'_, '_> {
    fn visit(
        &mut self,
        integers: Option<&mut IntegerPairs>,
        visit: &mut RowVisitor<'_>,
    ) -> Result<(), Problem> {
        let mut integers = integers.filter(|pairs| pairs.columns == [0, 1]);
        if let Some(pairs) = &mut integers {
            pairs.small.reserve(memchr::memchr_iter(b'\n', self.records.rest).count() + 1);
        }
        loop {
            if let Some(pairs) = &mut integers {
                take_plain_lines(self.records, pairs);
            }
            let Some((line, record)) = self.records.next_record()? else { return Ok(()) };
            let cells = self.cells(&record).transpose();
            let outcome = cells.map_or(Ok(()), |cells| visit(&cells?, line));
            outcome.map_err(|cause| Problem::at(line, cause))?;
        }
    }
}
