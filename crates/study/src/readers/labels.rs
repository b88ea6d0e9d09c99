//! The ids that a file gives its users and topics.

use std::borrow::Cow;
use vitis_core::engine::random::mix64;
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
    pub fn new(text: &'a str) -> Self {
        let is_plain = matches!(text.as_bytes(), [b'0'] | [b'1'..=b'9', ..]);
        is_plain.then(|| text.parse().ok()).flatten().map_or(Self::Name(text), Self::Number)
    }

    /// The label in a trimmed field, unless it shows signs of damage.
    pub fn checked(field: &'a [u8]) -> Result<Self, String> {
        let refuse = |cause: &str| Err(format!("the id {} {cause}", excerpt(field)));
        let Ok(text) = std::str::from_utf8(field) else {
            return refuse("is not UTF-8; save the file as UTF-8 or UTF-16");
        };
        match Self::new(text) {
            Self::Name(name) if name.len() > NAME_BYTES_MAX => refuse(&format!(
                "is longer than the limit of {NAME_BYTES_MAX} bytes; shorten it, or check the separators"
            )),
            Self::Name(name) if name.contains(|c: char| c.is_control() || c == '\u{fffd}') => {
                refuse(
                    "holds a control character or a damaged one; check the file's encoding and separators",
                )
            }
            Self::Name(name) => reformatted_number(name).map_or(Ok(Self::Name(name)), |form| {
                refuse(&format!(
                    "is a number {form}, as a spreadsheet or data frame rewrites it; export the \
                     ids again as text or as plain whole numbers"
                ))
            }),
            number => Ok(number),
        }
    }

    pub fn text(self) -> Cow<'a, str> {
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
    pub fn counting(count: usize) -> Self {
        Self { numbers: (0..count as u64).collect(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.numbers.len() + self.name_ends.len()
    }

    pub fn get(&self, index: usize) -> Label<'_> {
        match index.checked_sub(self.numbers.len()) {
            None => Label::Number(self.numbers[index]),
            Some(name) => {
                let start = name.checked_sub(1).map_or(0, |before| self.name_ends[before]);
                Label::Name(&self.names[start as usize..self.name_ends[name] as usize])
            }
        }
    }

    pub fn all_names(&self) -> impl Iterator<Item = &str> + Clone {
        let starts = [0].into_iter().chain(self.name_ends.iter().copied());
        starts.zip(&self.name_ends).map(|(start, &end)| &self.names[start as usize..end as usize])
    }

    pub fn position(&self, label: Label<'_>) -> Option<usize> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.get(middle) < label { low = middle + 1 } else { high = middle }
        }
        (low < self.len() && self.get(low) == label).then_some(low)
    }

    pub fn memory_bytes(&self) -> u64 {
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
