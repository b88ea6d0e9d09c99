//! The words of a column's name, and the units of time that they may give.

/// Each with its microseconds. Minutes come late, since `min_duration_s` is in seconds.
const UNITS: [(&str, f64); 7] = [
    ("ns nanos nanoseconds", 1e-3),
    ("us µs μs usec micros microseconds", 1.0),
    ("ms msec millis milliseconds", 1e3),
    ("s sec secs seconds", 1e6),
    ("min mins minute minutes", 60e6),
    ("h hour hours", 3_600e6),
    ("day days", 86_400e6),
];

/// A column's name as lower-case words: `Start time (s)` and `startTime` both begin `start time`.
/// Lists of words that it is compared with have spaces between them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Name(Vec<String>);

impl Name {
    pub(crate) const NONE: Self = Self(Vec::new());

    pub fn new(text: &str) -> Self {
        let (mut spaced, mut last) = (String::new(), ' ');
        for next in text.chars().take(200) {
            if next.is_uppercase() && last.is_lowercase() || next.is_numeric() != last.is_numeric()
            {
                spaced.push(' ');
            }
            last = if next.is_alphanumeric() { next } else { ' ' };
            spaced.extend(last.to_lowercase());
        }
        // `by` turns the meaning of the word before it round, so the two count as one.
        Self(spaced.replace(" by", "_by").split_whitespace().map(str::to_owned).collect())
    }

    pub fn words(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn has(&self, words: &str) -> bool {
        self.words().any(|word| is_listed(word, words))
    }

    /// Whether it has words, and none but these.
    pub fn has_only(&self, words: &str) -> bool {
        !self.0.is_empty() && self.words().all(|word| is_listed(word, words))
    }

    /// Whether all its words are in the `lists`, but for a unit and the `1` or `b` that tells two
    /// columns apart.
    pub(crate) fn is_spelt_from(&self, lists: &[&str]) -> bool {
        let is_mark = |word: &str| is_among(word, "a b") || word.chars().all(char::is_numeric);
        // `min` is as often the least of several values.
        let is_unit = |word: &str| word != "min" && unit_us(word).is_some();
        let is_known = |word: &str| lists.iter().any(|words| is_listed(word, words));
        self.words().all(|word| is_known(word) || is_mark(word) || is_unit(word))
    }

    /// Whether it is what a data frame or a database calls the numbers of its rows.
    pub fn is_of_row_numbers(&self) -> bool {
        const INDEX: &str = "index unnamed row rownames";
        self.0.is_empty() || self.has(INDEX) && self.is_spelt_from(&[INDEX, "level id number num"])
    }

    /// The microseconds of the unit that it names.
    pub fn unit_us(&self) -> Option<f64> {
        let names = |words| self.words().any(|word| is_among(word, words));
        UNITS.iter().find(|(words, _)| names(words)).map(|(_, unit_us)| *unit_us)
    }
}

/// Whether `word` is one of `words`, which spaces part, in any letter case.
pub fn is_among(word: &str, words: &str) -> bool {
    !word.is_empty()
        && words
            .as_bytes()
            .split(|&it| it == b' ')
            .any(|it| it.eq_ignore_ascii_case(word.as_bytes()))
}

/// Also finds `from` in `fromnodeid` and `start` in `starttime`, but not `up` in `update`.
fn is_listed(word: &str, words: &str) -> bool {
    let is_glued = |(ending, least_len): &(&str, usize)| {
        word.strip_suffix(ending).is_some_and(|it| it.len() >= *least_len && is_listed(it, words))
    };
    let endings = [("id", 2), ("name", 2), ("node", 2), ("user", 2), ("time", 3), ("date", 3)];
    is_among(word, words) || endings.iter().any(is_glued)
}

fn unit_us(word: &str) -> Option<f64> {
    UNITS.iter().find(|(words, _)| is_among(word, words)).map(|(_, unit_us)| *unit_us)
}

/// Parts `80 ms` into the number and the microseconds of its unit.
pub(crate) fn split_unit(text: &str) -> (&str, Option<f64>) {
    let digits = text.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1);
    let (number, rest) = text.split_at(digits);
    match (!number.is_empty() && !rest.is_empty()).then(|| unit_us(rest.trim())).flatten() {
        None => (text, None),
        unit_us => (number, unit_us),
    }
}
