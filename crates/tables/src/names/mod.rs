//! What a column holds, by the words of its name. All readers share this.

mod pair;
mod units;

use super::error::{Problem, excerpt};
use super::text::Row;

pub use pair::{Pair, are_names_of_ids};
pub use units::split_unit;

/// Guesses look at no more columns.
pub const COLUMNS_MAX: usize = 64;

/// What the ids in a column stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Follower,
    Followed,
    /// The ends of a directed edge.
    From,
    To,
    /// Somebody who may follow or be followed.
    User,
    /// Something that is followed, and follows nobody.
    Thing,
    /// Ids of an unknown kind, or anything else.
    Unknown,
    /// No ids: times, weights, counts and the like.
    Attribute,
    /// The numbers that a data frame gives its rows.
    Index,
}

/// Earlier roles win, so `from_user` is `From`.
const ROLES: [(Role, &str); 6] = [
    (Role::Follower, "follower followers subscriber subscribers fan citing truster trustor voter"),
    (
        Role::Followed,
        "followed followee followees following follows cited trustee subscribed publisher",
    ),
    (Role::From, "source src from sender origin start ego"),
    (Role::To, "target tgt dst dest destination to receiver recipient end alter"),
    (
        Role::Thing,
        "topic item tag hashtag artist group page channel movie product song subreddit repo",
    ),
    (
        Role::User,
        "user uid node vertex account friend friends peer host person member customer head tail",
    ),
];
/// They say in which form an id stands, and nothing of whose it is.
const ID_WORDS: &str = "id ids idx name screen handle login label key token";
const ATTRIBUTE_WORDS: &str = "time timestamp ts date datetime at since created updated year \
    weight count num n score rating rate value type kind relation relationship predicate \
    interaction sign color colour port status state reason version agent probability distance \
    duration length amount is has";

/// A column's name as lower-case words: `Start time (s)` and `startTime` both begin `start time`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name(Vec<String>);

impl Name {
    pub fn new(text: &[u8]) -> Self {
        let (mut spaced, mut last) = (String::new(), ' ');
        for next in String::from_utf8_lossy(text).chars().take(200) {
            if next.is_uppercase() && last.is_lowercase() || next.is_numeric() != last.is_numeric()
            {
                spaced.push(' ');
            }
            last = if next.is_alphanumeric() { next } else { ' ' };
            spaced.extend(last.to_lowercase());
        }
        Self(spaced.split_whitespace().flat_map(unglued).map(str::to_owned).collect())
    }

    pub fn all(header: &[Vec<u8>]) -> Vec<Self> {
        header.iter().take(COLUMNS_MAX).map(|name| Self::new(name)).collect()
    }

    pub fn words(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// Whether it has one of `words`, which spaces part.
    pub fn has(&self, words: &str) -> bool {
        self.words().any(|word| is_among(word, words))
    }

    /// Whether it has words, and none but these.
    pub fn has_only(&self, words: &str) -> bool {
        !self.0.is_empty() && self.words().all(|word| is_among(word, words))
    }

    pub fn role(&self) -> Role {
        let is_index = self.0.is_empty()
            || self.has_only("index row rowid rownames id number num")
                && self.has("index row rowid rownames")
            || matches!(self.0.first().map(String::as_str), Some("unnamed" | "index" | "level"))
                && self.0.len() > 1
                && self.words().all(|word| is_among(word, "unnamed index level") || is_mark(word));
        if is_index {
            return Role::Index;
        } else if self.has(ATTRIBUTE_WORDS) && self.words().next_back() != Some("id") {
            return Role::Attribute;
        }
        let found = ROLES.iter().find(|(_, words)| self.has(words));
        match found.map_or(Role::Unknown, |(role, _)| *role) {
            Role::Followed if self.has("by") => Role::Follower,
            Role::Follower if self.has("of") => Role::Followed,
            role => role,
        }
    }

    /// Whether it says whose ids the column holds.
    pub fn is_of_ids(&self) -> bool {
        !matches!(self.role(), Role::Unknown | Role::Attribute | Role::Index)
    }

    /// The words that are not in `left_out`.
    fn without(&self, left_out: impl Fn(&str) -> bool) -> Vec<&str> {
        self.words().filter(|word| !left_out(word)).collect()
    }
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

fn is_role_word(word: &str) -> bool {
    ROLES.iter().any(|(_, words)| is_among(word, words))
}

/// The `1` or the `b` that tells two columns apart.
fn is_mark(word: &str) -> bool {
    matches!(word, "a" | "b") || word.chars().all(char::is_numeric)
}

/// Parts `fromnodeid` and `starttime`, and leaves `grid` whole.
fn unglued(word: &str) -> Vec<&str> {
    let part = |end: &'static str| {
        let mut words = unglued(word.strip_suffix(end)?);
        let is_known = words.iter().all(|it| is_role_word(it) || is_among(it, ID_WORDS));
        words.push(end);
        is_known.then_some(words)
    };
    ["id", "name", "node", "user", "time", "date"].into_iter().find_map(part).unwrap_or(vec![word])
}

/// The first of the columns `among` that has the earliest of `words`.
pub fn find(names: &[Name], words: &str, among: impl Fn(usize) -> bool) -> Option<usize> {
    words.split(' ').find_map(|word| (0..names.len()).find(|&at| names[at].has(word) && among(at)))
}

/// The cells of one column that are not empty.
pub fn cells_of(rows: &[Row], column: usize) -> impl Iterator<Item = &[u8]> + Clone {
    rows.iter().filter_map(move |row| Some(&row.get(column)?[..])).filter(|cell| !cell.is_empty())
}

pub fn values_of(rows: &[Row], column: usize) -> std::collections::BTreeSet<&[u8]> {
    cells_of(rows, column).collect()
}

/// Whether no two rows have the same cell there.
pub fn is_unique(rows: &[Row], column: usize) -> bool {
    values_of(rows, column).len() == rows.len()
}

/// A column for a message, such as "column 2 (`to`)".
pub fn shown(header: Option<&Row>, column: usize) -> String {
    let name = header.and_then(|names| names.get(column)).filter(|name| !name.is_empty());
    let name = name.map(|name| format!(" ({})", excerpt(name))).unwrap_or_default();
    format!("column {}{name}", column + 1)
}

/// The place of the column that a user calls `wanted`: by its number from 1, or by its name.
pub fn place_of(wanted: &str, header: &[Vec<u8>]) -> Option<usize> {
    if let Ok(number) = wanted.parse::<usize>() {
        return number.checked_sub(1);
    }
    let exact = header.iter().position(|name| name == wanted.as_bytes());
    let is_alike =
        |name: &Vec<u8>| String::from_utf8_lossy(name).to_lowercase() == wanted.to_lowercase();
    exact.or_else(|| header.iter().position(is_alike))
}

/// The columns that `flag` picks, in a table whose first rows are `rows`.
pub fn picked<const N: usize>(
    (flag, wanted): (&str, &[String; N]),
    header: Option<&Row>,
    rows: &[Row],
) -> Result<[usize; N], Problem> {
    let names = header.map_or(&[][..], Vec::as_slice);
    let width = rows.iter().map(Vec::len).fold(names.len(), usize::max);
    let mut places = [0; N];
    for (at, wanted) in wanted.iter().enumerate() {
        // A last column may be empty in all these rows.
        let place = place_of(wanted, names).filter(|&place| place < width.max(N));
        places[at] = place.ok_or_else(|| {
            let listed: Vec<_> = names.iter().take(12).map(|name| excerpt(name)).collect();
            let or_name = header.map(|_| format!(", or one of the names {}", listed.join(", ")));
            Problem::new(format!(
                "{flag} asks for the column {}, and there is none; give a number from 1 to {width}{}",
                excerpt(wanted.as_bytes()),
                or_name.unwrap_or_default()
            ))
        })?;
        if places[..at].contains(&places[at]) {
            let column = shown(header, places[at]);
            return Err(Problem::new(format!(
                "{flag} picks {column} twice; give different columns"
            )));
        }
    }
    Ok(places)
}
