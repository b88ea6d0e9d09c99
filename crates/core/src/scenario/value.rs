//! The kinds of parameter, and their values apart from any one field.

use crate::kernels::Formula;
use std::fmt;
use std::path::PathBuf;

/// What a parameter accepts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    Whole {
        min: u64,
        max: u64,
    },
    Real {
        min: f64,
        max: f64,
    },
    /// One of these words.
    Choice(&'static [&'static str]),
    /// One of these words, a formula for the utility, or the name of such a formula.
    Formula(&'static [&'static str]),
    /// The word `all`, or a whole number.
    AllOrCount {
        max: u64,
    },
    Switch,
    File,
    /// So many columns of a file, each by its name or number, with commas between them.
    Columns(usize),
    /// A size, such as `512`, `100kB` or `1MiB`. Its value is a whole number of bytes.
    Bytes {
        max: u64,
    },
    /// One number for all nodes, or several that each hold for a share of them, as in `50:0.8+1000:0.2`.
    Classes {
        min: f64,
        max: f64,
    },
}

/// The value of any parameter or metric.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    Whole(u64),
    Real(f64),
    /// One of a parameter's choices.
    Word(&'static str),
    Formula(&'static Formula),
    Switch(bool),
    File(PathBuf),
    /// The names or numbers of columns.
    Columns(Vec<String>),
    /// Numbers, each with its share.
    Classes(Vec<(f64, f64)>),
}

impl Kind {
    /// Any count of columns, by their names.
    pub const ANY_COLUMNS: Self = Self::Columns(0);

    /// Reads a value as a user writes it. `None` unless it is one that this kind accepts.
    pub fn parse(self, text: &str) -> Option<Value> {
        let word = text.trim();
        let is = |name: &str| word.eq_ignore_ascii_case(name);
        let value = match self {
            Self::AllOrCount { .. } if is("all") => Value::Word("all"),
            Self::Whole { .. } | Self::AllOrCount { .. } => Value::Whole(parse_whole(word)?),
            // Adding 0 turns -0 into 0, which would otherwise be a run of its own.
            Self::Real { .. } => Value::Real(word.parse::<f64>().ok()? + 0.0),
            Self::Choice(names) => Value::Word(names.iter().find(|name| is(name))?),
            Self::Formula(names) => match names.iter().find(|name| is(name)) {
                Some(name) => Value::Word(name),
                None => Value::Formula(Formula::parse(text).ok()?),
            },
            Self::Switch if is("true") || is("yes") => Value::Switch(true),
            Self::Switch if is("false") || is("no") => Value::Switch(false),
            Self::File if !text.is_empty() => Value::File(text.into()),
            Self::Columns(_) => {
                Value::Columns(word.split(',').map(|it| it.trim().into()).collect())
            }
            Self::Bytes { .. } => Value::Whole(parse_whole(word).or_else(|| parse_bytes(word))?),
            Self::Classes { .. } => Value::Classes(parse_classes(word)?),
            Self::Switch | Self::File => return None,
        };
        self.is_in_range(&value).then_some(value)
    }

    /// Says why `parse` refuses `text`. It completes a sentence that starts with a parameter's name.
    #[doc(hidden)]
    pub fn refusal(self, text: &str) -> String {
        let mistake = matches!(self, Self::Formula(_)).then(|| Formula::parse(text).err());
        let mistake = mistake.flatten().map(|it| format!("; {it}")).unwrap_or_default();
        format!("takes {self}, not {text:?}{mistake}")
    }

    /// The items of a list. A comma within brackets, as in `min(mine, theirs)`, parts none.
    #[doc(hidden)]
    pub fn split_list(text: &str) -> impl Iterator<Item = &str> {
        let mut depth = 0;
        text.split(move |letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth <= 0
        })
    }

    /// How `--help` shows a value, such as `N` or `on|off`.
    #[doc(hidden)]
    pub fn placeholder(self) -> String {
        match self {
            Self::Whole { .. } => "N".to_owned(),
            Self::Real { .. } => "X".to_owned(),
            Self::Choice(names) => names.join("|"),
            Self::Formula(names) => format!("{}|cosine|overlap|FORMULA", names.join("|")),
            Self::AllOrCount { .. } => "all|N".to_owned(),
            Self::Switch => "true|false".to_owned(),
            Self::File => "FILE".to_owned(),
            Self::Bytes { .. } => "SIZE".to_owned(),
            Self::Classes { .. } => "X|X:SHARE+...".to_owned(),
            Self::Columns(0) => "A,B,...".to_owned(),
            Self::Columns(count) => ["A", "B", "C"][..count.min(3)].join(","),
        }
    }

    #[doc(hidden)]
    pub fn is_in_range(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Whole { min, max }, Value::Whole(number)) => (min..=max).contains(number),
            (Self::Real { min, max }, Value::Real(number)) => (min..=max).contains(number),
            (Self::AllOrCount { max }, Value::Whole(number)) => *number <= max,
            (Self::Choice(names) | Self::Formula(names), Value::Word(word)) => names.contains(word),
            (Self::Columns(count), Value::Columns(names)) => {
                (names.len() == count || self == Self::ANY_COLUMNS)
                    && !names.contains(&String::new())
            }
            (Self::Bytes { max }, Value::Whole(bytes)) => (1..=max).contains(bytes),
            (Self::Classes { min, max }, Value::Classes(classes)) => {
                classes.iter().all(|(number, share)| (min..=max).contains(number) && *share > 0.0)
                    && (classes.iter().map(|class| class.1).sum::<f64>() - 1.0).abs() < 1e-9
            }
            _ => true,
        }
    }
}

/// Completes the sentence "It takes ...".
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole { min, max } => write!(f, "a whole number from {min} to {max}"),
            Self::Real { min, max } => write!(f, "a number from {min} to {max}"),
            Self::Choice(names) => write!(f, "one of {}", names.join(", ")),
            Self::Formula(names) => {
                write!(f, "one of {}, cosine, overlap, or a formula", names.join(", "))
            }
            Self::AllOrCount { max } => write!(f, "all, or a whole number from 0 to {max}"),
            Self::Switch => write!(f, "true or false"),
            Self::File => write!(f, "the name of a file"),
            Self::Bytes { max } => {
                write!(f, "a size in bytes from 1 to {}MB, such as 512 or 100kB", max / 1_000_000)
            }
            Self::Classes { min, max } => write!(
                f,
                "a number from {min} to {max}, or several with shares that add up to 1, \
                 such as 50:0.8+1000:0.2"
            ),
            Self::Columns(0) => write!(f, "names of columns, with commas between"),
            Self::Columns(count) => {
                write!(f, "{count} names or numbers of columns, with commas between")
            }
        }
    }
}

/// Reads `1000000`, `1_000_000` and `1e6` alike.
fn parse_whole(text: &str) -> Option<u64> {
    // Below 2^53 a float holds every whole number exactly.
    const EXACT_BELOW: f64 = (1u64 << 53) as f64;
    let digits = text.replace('_', "");
    if !digits.contains(['e', 'E']) {
        return digits.parse().ok();
    }
    let number = digits.parse::<f64>().ok()?;
    (number.fract() == 0.0 && (0.0..EXACT_BELOW).contains(&number)).then_some(number as u64)
}

fn parse_bytes(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    // The parser would read `Mb`, which is bits, as bytes.
    let is_bits = unit.ends_with('b') && unit.starts_with(char::is_uppercase);
    let unit: bytesize::Unit = unit.parse().ok().filter(|_| !is_bits)?;
    let bytes = number.trim().parse::<f64>().ok()? * (unit * 1u64) as f64;
    Some(bytes.round() as u64)
}

/// Sorted, so that the order in which they are written makes no other run.
fn parse_classes(text: &str) -> Option<Vec<(f64, f64)>> {
    let parse_class = |class: &str| {
        let (number, share) = class.split_once(':').unwrap_or((class, "1"));
        Some((number.trim().parse::<f64>().ok()?, share.trim().parse::<f64>().ok()?))
    };
    let mut classes = text.split('+').map(parse_class).collect::<Option<Vec<_>>>()?;
    classes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    Some(classes)
}

impl Value {
    /// `None` for a value of another kind.
    pub fn as_whole(&self) -> Option<u64> {
        u64::from_value(self)
    }

    /// `None` for a value of another kind.
    pub fn as_real(&self) -> Option<f64> {
        f64::from_value(self)
    }

    /// How results show the value. A file loses its folder, which differs between machines.
    pub fn label(&self) -> String {
        match self {
            Self::File(path) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            other => other.to_string(),
        }
    }
}

/// The form that `Kind::parse` reads back. Run ids hash it, so it must never change.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(number) => number.fmt(f),
            Self::Real(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
            Self::Formula(formula) => formula.fmt(f),
            Self::Switch(on) => on.fmt(f),
            Self::File(path) => path.display().fmt(f),
            Self::Columns(names) => names.join(",").fmt(f),
            Self::Classes(classes) => match classes[..] {
                [(number, 1.0)] => number.fmt(f),
                _ => {
                    let each = classes.iter().map(|(number, share)| format!("{number}:{share}"));
                    each.collect::<Vec<_>>().join("+").fmt(f)
                }
            },
        }
    }
}

/// The type of a field that a parameter stands for.
pub trait Field: Sized {
    /// `None` for an optional field that is not set.
    fn to_value(&self) -> Option<Value>;
    /// `None` for a value of another kind.
    fn from_value(value: &Value) -> Option<Self>;
}

macro_rules! plain_fields {
    ($($type:ty => $variant:ident),+) => {$(
        impl Field for $type {
            fn to_value(&self) -> Option<Value> {
                Some(Value::$variant(self.to_owned().into()))
            }

            fn from_value(value: &Value) -> Option<Self> {
                let Value::$variant(inner) = value else { return None };
                inner.to_owned().try_into().ok()
            }
        }
    )+};
}

plain_fields!(u8 => Whole, u32 => Whole, u64 => Whole, f64 => Real, bool => Switch, PathBuf => File);
plain_fields!(Vec<(f64, f64)> => Classes);

impl<T: Field> Field for Option<T> {
    fn to_value(&self) -> Option<Value> {
        self.as_ref()?.to_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }
}

impl<const N: usize> Field for [String; N] {
    fn to_value(&self) -> Option<Value> {
        Some(Value::Columns(self.to_vec()))
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Value::Columns(names) = value else { return None };
        names.clone().try_into().ok()
    }
}

impl Field for Vec<String> {
    fn to_value(&self) -> Option<Value> {
        Some(Value::Columns(self.clone()))
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Columns(names) = value { Some(names.clone()) } else { None }
    }
}

/// An enum whose variants users name by a word.
pub trait Choice {
    const KIND: Kind;
}

/// Gives each variant of an enum its word.
macro_rules! choices {
    ($($type:ty { $($variant:ident => $word:expr),+ })+) => {$(
        impl $crate::scenario::Choice for $type {
            const KIND: $crate::scenario::Kind = $crate::scenario::Kind::Choice(&[$($word),+]);
        }

        impl $crate::scenario::Field for $type {
            fn to_value(&self) -> Option<$crate::scenario::Value> {
                Some($crate::scenario::Value::Word(match self { $(Self::$variant => $word),+ }))
            }

            fn from_value(value: &$crate::scenario::Value) -> Option<Self> {
                [$(Self::$variant),+].into_iter().find(|it| it.to_value().as_ref() == Some(value))
            }
        }
    )+};
}
pub(crate) use choices;
