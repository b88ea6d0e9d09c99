//! The ways in which runs can differ, apart from the seed.

use super::naming::{NAMINGS, Naming};
use crate::number;
use crate::results::{ColumnType, OwnColumn};
use std::fmt;
use std::sync::LazyLock;
use vitis_core::catalog::PARAMETERS;
use vitis_core::scenario::{Kind, Owner, Parameter, Protocol, Settings};

/// Tells means over time from the figures of one instant, which runs under churn or loss had
/// before schema version 7.
pub(super) const FIGURES: &str = "figures";
pub(super) const ONE_INSTANT: &str = "one instant";

/// A parameter, a name for several, the model's version, or the name of a program's own code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dimension {
    /// Its place among a setting's values.
    pub(super) index: usize,
    pub column: &'static str,
    pub parameter: Option<&'static Parameter>,
    /// Set for a dimension that sums up several parameters, such as "workload". No table has its `column`.
    pub naming: Option<&'static Naming>,
}

impl Dimension {
    /// The built-in ones, and then the parameters among `own`.
    pub(super) fn all<'a>(own: impl IntoIterator<Item = &'a OwnColumn>) -> Vec<Self> {
        let built_in =
            PARAMETERS.iter().filter(|it| it.name != "seed").map(|it| (it.name, Some(it)));
        let own = own.into_iter().filter(|column| !column.is_metric).map(parameter_of);
        let columns = built_in
            .chain([("model_version", None), ("extension", None), (FIGURES, None)])
            .chain(own.map(|it| (it.name, Some(it))));
        let plain = |(column, parameter)| Self { index: 0, column, parameter, naming: None };
        let named = NAMINGS.iter().map(|it| Self { naming: Some(it), ..plain((it.key, None)) });
        let mut all: Vec<_> = columns.map(plain).collect();
        // Right after the protocol, so that settings sort by their workloads.
        all.splice(1..1, named);
        all.into_iter().enumerate().map(|(index, dimension)| Self { index, ..dimension }).collect()
    }

    /// Finds a built-in one by its column.
    pub fn named(column: &str) -> Option<Self> {
        static BUILT_IN: LazyLock<Vec<Dimension>> = LazyLock::new(|| Dimension::all([]));
        BUILT_IN
            .iter()
            .copied()
            .find(|dimension| dimension.column == column && dimension.naming.is_none())
    }

    pub fn protocol() -> Self {
        Self::named("protocol").expect("the protocol is a parameter")
    }

    pub fn is_extension(self) -> bool {
        self.column == "extension"
    }

    pub fn meaning(self) -> &'static str {
        match (self.parameter, self.naming) {
            (Some(parameter), _) => parameter.help,
            (_, Some(naming)) => naming.meaning,
            _ if self.is_extension() => "The program's own protocol or utility",
            _ if self.column == FIGURES => "Means over time, or the last cycle alone",
            _ => "Rises when a seed's result changes",
        }
    }

    pub(super) fn built_in(self) -> Option<&'static Parameter> {
        self.parameter.filter(|parameter| !matches!(parameter.owner, Owner::Extension))
    }

    /// Whether it only says how to read a file, so that the file's digest says all about it.
    pub fn is_reading_option(self) -> bool {
        self.is_covered()
            && self.parameter.is_some_and(|it| !it.is_in_run_id && it.kind != Kind::File)
    }

    /// Whether the names of a dimension such as "workload" already show its value.
    pub fn is_covered(self) -> bool {
        self.built_in()
            .is_some_and(|it| NAMINGS.iter().any(|naming| naming.covers.contains(&it.name)))
    }

    /// Whether only one kind of workload or churn has it. A run without it is then of another kind.
    pub fn belongs_to_one_kind(self) -> bool {
        self.built_in()
            .is_some_and(|it| NAMINGS.iter().any(|naming| naming.sections.contains(&it.section)))
    }

    /// Runs compete only if they are the same in all such dimensions.
    pub fn describes_task(self) -> bool {
        self.parameter.map_or(!self.is_extension(), Parameter::describes_task)
    }

    pub fn is_default(self, value: &Coordinate) -> bool {
        match (self.parameter, self.naming) {
            (Some(parameter), _) => match parameter.get(&Settings::frozen()) {
                Some(default) => {
                    *value == Coordinate::parse(Some(parameter.kind), &default.label())
                }
                None => *value == Coordinate::Unset,
            },
            (_, naming) => naming.and_then(|it| it.usual) == Some(&value.to_string()),
        }
    }

    /// Runs that differ only in such dimensions face the same task, so they may share a panel.
    pub fn is_tuning(self) -> bool {
        self.is_extension() || self.parameter.is_some_and(|parameter| parameter.title.is_some())
    }

    /// The name in running text.
    pub fn words(self) -> String {
        self.column.replace('_', " ")
    }

    pub fn axis_title(self) -> String {
        let words = self.words();
        let title = self.parameter.and_then(|it| it.title).filter(|title| *title != self.column);
        title.map_or_else(|| words[..1].to_uppercase() + &words[1..], str::to_owned)
    }

    /// Such as "k = 3", or `None` where the dimension does not apply.
    pub fn label(self, value: &Coordinate) -> Option<String> {
        match value {
            Coordinate::Unused => None,
            _ if self.naming.is_some() => Some(value.to_string()),
            _ => Some(format!("{} = {value}", self.words())),
        }
    }
}

/// The parameter of an extension, as far as its column tells. Declarations are few, and last as
/// long as the program.
fn parameter_of(column: &OwnColumn) -> &'static Parameter {
    let kind = match column.form {
        ColumnType::Whole => Kind::Whole { min: 0, max: u64::MAX },
        ColumnType::Real => Kind::Real { min: 0.0, max: f64::MAX },
        ColumnType::Switch => Kind::Switch,
        // Any text.
        ColumnType::Text => Kind::File,
    };
    let parameter = Parameter::new(column.name.clone().leak(), kind, column.meaning.clone().leak());
    Box::leak(Box::new(Parameter {
        owner: Owner::Extension,
        ..parameter.titled(column.title.clone().leak())
    }))
}

/// Where a run lies on one dimension.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coordinate {
    /// An optional parameter that was not given. That is a choice like any other.
    Unset,
    Whole(i64),
    /// The bits of a float. They sort as the numbers do, since no parameter is negative.
    Real(u64),
    /// The place among the declared choices, and the word.
    Word(usize, String),
    /// The run does not depend on it, as RVR does not on `d`: it stands for every value at once.
    Unused,
}

impl Coordinate {
    /// The `cycles` of a run that chose its own length, in which the seeds of a setting differ.
    pub fn long_run() -> Self {
        Self::Word(0, "long run".into())
    }

    /// The protocol of Vitis with covering friends. It sorts right after Vitis.
    pub fn variant() -> Self {
        Self::Word(0, "vitis-covering".into())
    }

    pub(super) fn parse(kind: Option<Kind>, text: &str) -> Self {
        let word = |rank| Self::Word(rank, text.to_owned());
        let real = text.parse::<f64>().ok().filter(|number| number.is_finite());
        match kind {
            Some(Kind::Choice(words) | Kind::Formula(words)) => {
                word(words.iter().position(|word| *word == text).unwrap_or(words.len()))
            }
            Some(Kind::File | Kind::Columns(_) | Kind::Switch) => word(0),
            Some(Kind::Real { .. } | Kind::Classes { .. }) => {
                real.map_or_else(|| word(0), |number| Self::Real(number.to_bits()))
            }
            // pandas turns a column of whole numbers with nulls into floats.
            _ => text.trim_end_matches(".0").parse().map_or_else(|_| word(0), Self::Whole),
        }
    }

    /// `None` where it has no value.
    pub fn text(&self) -> Option<String> {
        (!matches!(self, Self::Unset | Self::Unused)).then(|| self.to_string())
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Whole(number) => Some(*number as f64),
            Self::Real(bits) => Some(f64::from_bits(*bits)),
            _ => None,
        }
    }

    /// How the papers write a protocol's name.
    pub fn protocol_name(&self) -> String {
        if *self == Self::variant() {
            return "Covering Vitis".into();
        }
        let (name, mut definitions) =
            (self.to_string(), Protocol::ALL.iter().map(|it| it.definition()));
        definitions.find(|it| it.name == name).map_or(name, |it| it.title.to_owned())
    }
}

impl fmt::Display for Coordinate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => out.write_str("none"),
            Self::Whole(number) => out.write_str(&number::whole(*number)),
            Self::Real(bits) => f64::from_bits(*bits).fmt(out),
            Self::Word(_, word) => out.write_str(word),
            Self::Unused => out.write_str("–"),
        }
    }
}
