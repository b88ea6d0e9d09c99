//! The ids that a file gives its users and topics.

use std::borrow::Cow;
use vitis_core::engine::random::mix64;
use vitis_tables::cell::Cell;
use vitis_tables::error::excerpt;

/// The longest id, in bytes.
const NAME_BYTES_MAX: usize = 1024;

/// An id. A number prints exactly as it was written, so `007` and `-7` are names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Label<'a> {
    Number(u64),
    Name(&'a str),
}

impl<'a> Label<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let is_plain = matches!(text.as_bytes(), [b'0'] | [b'1'..=b'9', ..]);
        is_plain.then(|| text.parse().ok()).flatten().map_or(Self::Name(text), Self::Number)
    }

    /// The label in a cell, unless it shows signs of damage.
    pub(super) fn of_cell(cell: &'a Cell<'_>) -> Result<Self, String> {
        // Below 2^53 a float holds every whole number exactly, and R has no other large ones.
        let is_exact = |number: f64| number.fract() == 0.0 && (0.0..9e15).contains(&number);
        match *cell {
            Cell::Text(ref text) => Self::of_text(text),
            Cell::Whole(number) => Ok(Self::Number(number)),
            Cell::Real(number) if is_exact(number) => Ok(Self::Number(number as u64)),
            _ => Err(format!(
                "{} is no id; ids must be integers or strings, so cast the column, or pick another",
                cell.quoted()
            )),
        }
    }

    /// The same for a text that a spreadsheet or a data frame may have made of a number.
    pub(super) fn of_text(text: &'a str) -> Result<Self, String> {
        let Self::Name(name) = Self::of_string(text)? else { return Ok(Self::new(text)) };
        // R writes 100000 as `1e+05`, and drops no digit. Programs that round keep six digits.
        let is_of_r = name.find("e+").is_some_and(|digits| digits <= 4);
        match (reformatted_number(name), name.parse::<f64>()) {
            (None, _) => Ok(Self::Name(name)),
            (_, Ok(number))
                if is_of_r
                    && number.fract() == 0.0
                    && number < 1e15
                    && name.len() < number.to_string().len() =>
            {
                Ok(Self::Number(number as u64))
            }
            (Some(form), _) => Err(format!(
                "the id {} is a number {form}, as a spreadsheet or data frame rewrites it; export \
                 the ids again as text or as plain whole numbers",
                excerpt(name)
            )),
        }
    }

    /// The same for a text that stands as it was made.
    pub(super) fn of_string(text: &'a str) -> Result<Self, String> {
        let cause = match Self::new(text) {
            Self::Name(name) if name.len() > NAME_BYTES_MAX => &format!(
                "is longer than the limit of {NAME_BYTES_MAX} bytes; shorten it, or check the separators"
            ),
            Self::Name(name) if name.contains('\u{fffd}') => {
                "is not UTF-8, or no single value; save the file as UTF-8 or UTF-16, with one id in a cell"
            }
            Self::Name(name) if name.contains(char::is_control) => {
                "holds a control character; check the file's encoding and separators"
            }
            label => return Ok(label),
        };
        Err(format!("the id {} {cause}", excerpt(text)))
    }

    pub(super) fn text(self) -> Cow<'a, str> {
        match self {
            Self::Number(number) => number.to_string().into(),
            Self::Name(name) => name.into(),
        }
    }
}

pub(super) fn hash_name(name: &str) -> u64 {
    let (words, tail) = name.as_bytes().as_chunks::<8>();
    let last = tail.iter().fold(1, |word, &byte| word << 8 | u64::from(byte));
    mix64(words.iter().fold(last, |hash, &word| mix64(hash) ^ u64::from_le_bytes(word)))
}

/// Recognises `1.2E+17`, `12.0` and `1,234`. Names such as `0704.0001` and `12e345` pass.
fn reformatted_number(name: &str) -> Option<&'static str> {
    if !name.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if let Some((mantissa, exponent)) = name.split_once(['e', 'E']) {
        let has_fraction = mantissa
            .split_once(['.', ','])
            .is_some_and(|(whole, fraction)| is_digits(whole) && is_digits(fraction));
        let is_scientific = match exponent.strip_prefix('+') {
            Some(digits) => is_digits(digits) && (has_fraction || is_digits(mantissa)),
            None => is_digits(exponent) && has_fraction,
        };
        return is_scientific.then_some("in scientific notation, which drops digits");
    }
    let mut groups = name.split([',', '.', '\'', ' ', '\u{a0}', '\u{202f}']);
    let (first, rest) = (groups.next()?, groups.collect::<Vec<_>>());
    let is_grouped =
        first.len() <= 3 && rest.iter().all(|group| group.len() == 3 && is_digits(group));
    match rest[..] {
        _ if !is_digits(first) => None,
        [] => None,
        [zeros] if is_digits(zeros) && zeros.trim_matches('0').is_empty() => Some("with decimals"),
        // Four groups with points could be a network address.
        _ => (is_grouped && !(name.contains('.') && rest.len() == 3))
            .then_some("with grouped digits"),
    }
}

/// Distinct labels in order: numbers ascending, then names by their bytes.
#[derive(Clone, Debug, Default)]
pub(super) struct Labels {
    pub numbers: Vec<u64>,
    /// Where each name ends in `names`.
    pub name_ends: Vec<u64>,
    pub names: String,
}

impl Labels {
    /// The numbers below `count`.
    pub(super) fn counting(count: usize) -> Self {
        Self { numbers: (0..count as u64).collect(), ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.numbers.len() + self.name_ends.len()
    }

    pub(super) fn get(&self, index: usize) -> Label<'_> {
        match index.checked_sub(self.numbers.len()) {
            None => Label::Number(self.numbers[index]),
            Some(name) => {
                let start = name.checked_sub(1).map_or(0, |before| self.name_ends[before]);
                Label::Name(&self.names[start as usize..self.name_ends[name] as usize])
            }
        }
    }

    pub(super) fn all_names(&self) -> impl Iterator<Item = &str> + Clone {
        let starts = [0].into_iter().chain(self.name_ends.iter().copied());
        starts.zip(&self.name_ends).map(|(start, &end)| &self.names[start as usize..end as usize])
    }

    pub(super) fn position(&self, label: Label<'_>) -> Option<usize> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.get(middle) < label { low = middle + 1 } else { high = middle }
        }
        (low < self.len() && self.get(low) == label).then_some(low)
    }

    pub(super) fn memory_bytes(&self) -> u64 {
        (self.len() * 8 + self.names.len()) as u64
    }
}

/// The labels must come in order.
impl<'a> FromIterator<Label<'a>> for Labels {
    fn from_iter<I: IntoIterator<Item = Label<'a>>>(ordered: I) -> Self {
        let mut labels = Self::default();
        for label in ordered {
            match label {
                Label::Number(number) => labels.numbers.push(number),
                Label::Name(name) => {
                    labels.names.push_str(name);
                    labels.name_ends.push(labels.names.len() as u64);
                }
            }
        }
        labels
    }
}
