//! The ways in which runs can differ, apart from the seed.

use crate::report::number;
use crate::simulation::{Kind, PARAMETERS, Parameter};
use std::fmt;

/// The parameters that tune a protocol, with their axis titles. Runs that differ only in these face the
/// same task, so they may share a panel.
const TUNING: [(&str, &str); 27] = [
    ("table_size", "Routing table size"),
    ("view_size", "View size"),
    ("sample_size", "Sample size"),
    ("maintenance", "Maintenance"),
    ("k", "Structural links, k"),
    ("d", "Gateway distance bound, d"),
    ("sampler", "Peer sampling"),
    ("locality", "Exponent of the round trip"),
    ("utility", "Utility"),
    ("extension", "Extension"),
    ("unbounded", "Unbounded tables"),
    ("coverage", "Greedy coverage"),
    ("random_coverage", "Random coverage"),
    ("apt_size", "Access point table size"),
    ("walks", "Walks of a lookup"),
    ("walk_length", "Walk length"),
    ("advertise_every", "Cycles between advertisements"),
    ("advertise_to", "Peers that get an advertisement"),
    ("mesh_degree", "Mesh degree, D"),
    ("mesh_degree_low", "Least mesh degree, D_low"),
    ("mesh_degree_high", "Greatest mesh degree, D_high"),
    ("gossip_degree", "Gossip degree, D_lazy"),
    ("gossip_heartbeats", "Heartbeats that tell of an event"),
    ("topic_peers", "Peers in each topic"),
    ("discovery_every", "Cycles between provider records"),
    ("load_balancing", "Load balancing"),
    ("beta", "Threshold of load balancing"),
];

/// A parameter, the model's version, or the name of a program's own code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dimension {
    /// Its place among a setting's values.
    pub(super) index: usize,
    pub column: &'static str,
}

impl Dimension {
    pub fn all() -> impl Iterator<Item = Self> {
        let columns =
            PARAMETERS.iter().map(|parameter| parameter.name).filter(|name| *name != "seed");
        columns
            .chain(["model_version", "extension"])
            .enumerate()
            .map(|(index, column)| Self { index, column })
    }

    pub fn named(column: &str) -> Option<Self> {
        Self::all().find(|dimension| dimension.column == column)
    }

    pub fn protocol() -> Self {
        Self::named("protocol").expect("the protocol is a parameter")
    }

    pub fn parameter(self) -> Option<&'static Parameter> {
        Parameter::named(self.column)
    }

    pub fn is_extension(self) -> bool {
        self.column == "extension"
    }

    pub fn meaning(self) -> &'static str {
        match self.parameter() {
            Some(parameter) => parameter.help,
            None if self.is_extension() => "The program's own protocol or utility",
            None => "Rises when a seed's result changes",
        }
    }

    pub fn is_tuning(self) -> bool {
        TUNING.iter().any(|(column, _)| *column == self.column)
    }

    /// The name in running text.
    pub fn words(self) -> String {
        self.column.replace('_', " ")
    }

    pub fn axis_title(self) -> String {
        let words = self.words();
        let listed = TUNING.iter().find(|(column, _)| *column == self.column);
        listed.map_or_else(|| words[..1].to_uppercase() + &words[1..], |(_, title)| (*title).into())
    }

    /// Such as "k = 3", or `None` where the dimension does not apply.
    pub fn label(self, value: &Value) -> Option<String> {
        (*value != Value::Unused).then(|| format!("{} = {value}", self.words()))
    }
}

/// Where a run lies on one dimension.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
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

impl Value {
    pub(super) fn parse(kind: Option<Kind>, text: &str) -> Self {
        let word = |rank| Self::Word(rank, text.to_owned());
        let real = text.parse::<f64>().ok().filter(|number| number.is_finite());
        match kind {
            Some(Kind::Choice(words)) => {
                word(words.iter().position(|word| *word == text).unwrap_or(words.len()))
            }
            Some(Kind::File | Kind::Switch) => word(0),
            Some(Kind::Real { .. }) => {
                real.map_or_else(|| word(0), |number| Self::Real(number.to_bits()))
            }
            // pandas turns a column of whole numbers with nulls into floats.
            _ => text.trim_end_matches(".0").parse().map_or_else(|_| word(0), Self::Whole),
        }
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
        match self.to_string().as_str() {
            "vitis" => "Vitis",
            "rvr" => "RVR",
            "opt" => "OPT",
            "tera" => "TERA",
            "flood" => "Flooding",
            "gossipsub" => "GossipSub",
            "vinifera" => "Vinifera",
            "ferry" => "Ferry",
            other => other,
        }
        .to_owned()
    }
}

impl fmt::Display for Value {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tuning_parameter_is_declared() {
        assert_eq!(
            Dimension::all().filter(|dimension| dimension.is_tuning()).count(),
            TUNING.len()
        );
    }
}
