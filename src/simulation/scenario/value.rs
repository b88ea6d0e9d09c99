//! The kinds of parameter, and their values apart from any one field.

use super::{
    Elect, Events, LoadBalancing, Maintenance, Pattern, PeerSampling, Protocol, Publisher, Start,
    TopicIds, Utility,
};
use crate::input::{HeaderChoice, LatencyUnit};
use std::fmt;
use std::path::PathBuf;

/// What a parameter accepts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Whole {
        min: u64,
        max: u64,
    },
    Real {
        min: f64,
        max: f64,
    },
    Choice(&'static [&'static str]),
    /// The word `all`, or a whole number.
    AllOrCount {
        max: u64,
    },
    Switch,
    File,
}

/// The value of any parameter.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Whole(u64),
    Real(f64),
    Word(&'static str),
    Switch(bool),
    File(PathBuf),
}

impl Kind {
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
            Self::Switch if is("true") || is("yes") => Value::Switch(true),
            Self::Switch if is("false") || is("no") => Value::Switch(false),
            Self::File if !text.is_empty() => Value::File(text.into()),
            Self::Switch | Self::File => return None,
        };
        self.is_in_range(&value).then_some(value)
    }

    pub(super) fn is_in_range(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Whole { min, max }, Value::Whole(number)) => (min..=max).contains(number),
            (Self::Real { min, max }, Value::Real(number)) => (min..=max).contains(number),
            (Self::AllOrCount { max }, Value::Whole(number)) => *number <= max,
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
            Self::AllOrCount { max } => write!(f, "all, or a whole number from 0 to {max}"),
            Self::Switch => write!(f, "true or false"),
            Self::File => write!(f, "the name of a file"),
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

impl Value {
    pub fn as_whole(&self) -> Option<u64> {
        u64::from_value(self)
    }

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
            Self::Switch(on) => on.fmt(f),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

/// The type of a field that a parameter stands for.
pub(super) trait Field: Sized {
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

macro_rules! optional_fields {
    ($($type:ty),+) => {$(
        impl Field for Option<$type> {
            fn to_value(&self) -> Option<Value> {
                self.as_ref()?.to_value()
            }

            fn from_value(value: &Value) -> Option<Self> {
                <$type>::from_value(value).map(Some)
            }
        }
    )+};
}

optional_fields!(u32, f64, PathBuf);

impl Field for Events {
    fn to_value(&self) -> Option<Value> {
        match self {
            Self::All => Some(Value::Word("all")),
            Self::Sampled(count) => count.to_value(),
        }
    }

    fn from_value(value: &Value) -> Option<Self> {
        match value {
            Value::Word("all") => Some(Self::All),
            count => u32::from_value(count).map(Self::Sampled),
        }
    }
}

/// An enum whose variants users name by a word.
pub(super) trait Choice {
    const KIND: Kind;
}

macro_rules! choices {
    ($($type:ty { $($variant:ident => $word:literal),+ })+) => {$(
        impl Choice for $type {
            const KIND: Kind = Kind::Choice(&[$($word),+]);
        }

        impl Field for $type {
            fn to_value(&self) -> Option<Value> {
                Some(Value::Word(match self { $(Self::$variant => $word),+ }))
            }

            fn from_value(value: &Value) -> Option<Self> {
                match value {
                    $(Value::Word($word) => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    )+};
}

choices! {
    Protocol { Vitis => "vitis", Rvr => "rvr", Opt => "opt", Tera => "tera", Flood => "flood",
        GossipSub => "gossipsub", Vinifera => "vinifera", Ferry => "ferry", Custom => "custom" }
    LoadBalancing { On => "on", Off => "off" }
    Utility { Paper => "paper", Custom => "custom" }
    Pattern { High => "high", Low => "low", Random => "random", Zipf => "zipf" }
    PeerSampling { Newscast => "newscast", Cyclon => "cyclon" }
    Publisher { Subscriber => "subscriber", Owner => "owner", Any => "any" }
    Start { Random => "random", Settled => "settled" }
    Elect { Published => "published", All => "all" }
    TopicIds { Hashed => "hashed", Sequential => "sequential" }
    Maintenance { Repaired => "repaired", Printed => "printed" }
    LatencyUnit { Milliseconds => "ms", Seconds => "s", Microseconds => "us" }
    HeaderChoice { Auto => "auto", Yes => "yes", No => "no" }
}
