//! Finds what parts the columns of a text. Majorities decide, so that one damaged row is reported
//! and does not change the choice.

use super::header::{HEAD_ROWS, Hints};
use super::lines::{Line, lines_of};
use super::records::Separator;
use crate::error::Problem;
use crate::numbers::is_numeric;

const MARKS: [(Separator, &str); 5] = [
    (Separator::TAB, "\t"),
    (Separator::SEMICOLON, ";"),
    (Separator::BAR, "|"),
    (Separator::COMMA, ","),
    (Separator::Colons, "::"),
];

/// The first rows, as one separator would part them.
struct Trial {
    separator: Separator,
    rows: Vec<Line>,
    /// The rows that it parts into single values.
    parted: usize,
}

impl Trial {
    fn new(head: &[u8], separator: Separator, hints: &Hints<'_>) -> Self {
        let rows = Vec::from_iter(lines_of(head, separator).filter(Line::is_row).take(HEAD_ROWS));
        let is_parted =
            |row: &&Line| row.width >= 2 && !leaves_values_joined(row, separator, hints);
        Self { separator, parted: rows.iter().filter(is_parted).count(), rows }
    }

    fn fits(&self) -> bool {
        // A single word speaks for no separator, and lines of title may outnumber a few rows.
        let telling = self
            .rows
            .iter()
            .filter(|row| row.width >= 2 || row.text.trim().contains([' ', '\t', ',', ';']));
        let titles = self.rows.iter().take_while(|row| row.width < 2).count();
        let is_all_below_titles = self.parted >= 2 && titles + self.parted == self.rows.len();
        self.parted > 0
            && (self.parted * 2 >= telling.count() || is_all_below_titles && titles <= 10)
    }

    /// Whether it leaves commas only within numbers, in most rows.
    fn shows_decimal_commas(&self) -> bool {
        let is_plain =
            |cell: &String| !cell.contains(',') || is_numeric(cell) && !cell.ends_with(',');
        let rows = self.rows.iter().filter(|row| row.text.contains(','));
        let plain = rows.clone().filter(|row| row.width >= 2 && row.cells.iter().all(is_plain));
        self.separator != Separator::COMMA && plain.count() * 2 > rows.count()
    }
}

/// Whether a cell plainly holds several, which shows that the separator is not the true one.
fn leaves_values_joined(row: &Line, separator: Separator, hints: &Hints<'_>) -> bool {
    let has_two_numbers =
        |cell: &String| cell.split(' ').take(2).filter(|it| is_numeric(it)).count() == 2;
    let starts_list = |cell: &str| hints.has_lists && (cell.contains(": ") || cell.contains(" ->"));
    let first = row.cells.first().map_or("", String::as_str);
    // NetworkX ends a row with attributes, as in `{'weight': 1, 'year': 2}`.
    first.contains(" {'")
        || first.contains(" \"") && first.matches('"').count() % 2 == 1
        || row.cells.iter().any(|it| it.contains(",\"") || it.contains(";\""))
            && separator != Separator::TAB
        || match separator {
            Separator::TAB => row.cells.iter().take(3).any(has_two_numbers),
            Separator::COMMA => row.cells.iter().take(1).any(has_two_numbers) || starts_list(first),
            // Network addresses and the names of C++ have double colons too.
            Separator::Colons => row
                .text
                .trim()
                .split("::")
                .take(2)
                .any(|it| it.contains([' ', '\t', ',', ';', '|'])),
            _ => false,
        }
}

pub(crate) fn find(head: &[u8], hints: &Hints<'_>) -> Result<Separator, Problem> {
    // One flag serves all files of a run, so it holds for those that have its separator.
    if let Some(given) = hints.separator.filter(|&given| Trial::new(head, given, hints).fits()) {
        return Ok(given);
    }
    let blanks = Trial::new(head, Separator::Blanks, hints);
    let occurs = |mark: &str| blanks.rows.iter().any(|row| row.text.contains(mark));
    let tried = MARKS.iter().filter(|it| occurs(it.1)).map(|it| Trial::new(head, it.0, hints));
    let mut fitting: Vec<Trial> = tried.filter(Trial::fits).collect();
    let is_one_column = is_one_column(&blanks.rows, hints);
    let are_numbers = || blanks.rows.iter().skip(1).all(|row| is_numeric(row.text.trim()));
    if fitting.iter().chain([&blanks]).any(Trial::shows_decimal_commas)
        || is_one_column && are_numbers()
    {
        fitting.retain(|trial| trial.separator != Separator::COMMA);
    }
    let most = fitting.iter().map(|trial| trial.parted).max();
    fitting.retain(|trial| Some(trial.parted) == most);
    match &fitting[..] {
        [] if is_one_column => Ok(Separator::Absent),
        [] => Ok(Separator::Blanks),
        // Nobody types a tab into a cell.
        [only] | [only @ Trial { separator: Separator::TAB, .. }, ..] => Ok(only.separator),
        several => Err(several.iter().fold(
            Problem::new("more than one separator parts all its rows"),
            |question, Trial { separator, rows, .. }| {
                let cells = rows[0].cells.iter().take(4).map(crate::error::excerpt);
                let meaning = format!("the first row is {}", Vec::from_iter(cells).join(", "));
                question.or_pass(
                    format!("--separator {}", separator.name().replace(' ', "-")),
                    &meaning,
                )
            },
        )),
    }
}

/// Below a header of one word, spaces belong to the values. Such a word may also be a title.
fn is_one_column(rows: &[Line], hints: &Hints<'_>) -> bool {
    let [first, second, ..] = rows else { return false };
    hints.needs_header
        && first.width == 1
        && !first.text.contains([',', ';', '|'])
        && hints.count_known(&second.cells) < 2
}
