//! The parameters that several protocols share, and the list of all.

/// Declares shared parameters, which have a public field in `Scenario` or `Files`, under headings.
/// An entry is the field, its name, its kind, a function that says when it is idle, its help, and
/// then any methods of `Parameter`.
macro_rules! shared_parameters {
    (@in_run_id scenario) => { true };
    (@in_run_id files) => { false };
    ($($section:literal {
        $($part:ident . $($field:ident).+ as $name:literal: $kind:expr, $idle:ident, $help:literal
            $(, $method:ident($argument:expr))*;)+
    })+) => {
        vec![$($($crate::scenario::Parameter {
            section: $section,
            is_in_run_id: shared_parameters!(@in_run_id $part),
            idle_because: $idle,
            field: Some((
                |settings| $crate::scenario::Field::to_value(&settings.$part.$($field).+),
                |settings, value| {
                    settings.$part.$($field).+ = $crate::scenario::Field::from_value(value)
                        .expect("a parameter's kind fits its field");
                },
            )),
            ..$crate::scenario::Parameter::new($name, $kind, $help)
        }$(.$method($argument))*),+),+]
    };
}

mod churn;
mod content;
mod faults;
mod friends;
mod latency;
mod overlay;
mod traffic;
mod workload;

use crate::scenario::{
    Definition, Idle, InputData, Owner, Parameter, Protocol, Scenario, Settings,
    TABLE_SIZE_BY_NODES, Value,
};
use std::fmt;
use std::sync::LazyLock;

/// For a parameter that is never idle.
fn always(_: &Settings) -> Option<&'static str> {
    None
}

/// The built-in parameters, in the order of their columns. Whether a run ignores one ("it is idle")
/// depends only on the parameters before it.
pub static PARAMETERS: LazyLock<Vec<Parameter>> = LazyLock::new(|| {
    let shared = [
        workload::declare,
        friends::declare,
        churn::declare,
        faults::declare,
        latency::declare,
        traffic::declare,
        overlay::declare,
        content::declare,
    ];
    let mut all: Vec<Parameter> = shared.into_iter().flat_map(|declare| declare()).collect();
    for definition in Protocol::ALL.iter().map(|protocol| protocol.definition()) {
        for mut parameter in (definition.parameters)() {
            match all.iter_mut().find(|other| **other == parameter).map(|other| &mut other.owner) {
                Some(Owner::Protocols(owners)) => owners.push(definition.name),
                Some(_) => panic!("{} declares the shared {}", definition.name, parameter.flag()),
                None => {
                    parameter.owner = Owner::Protocols(vec![definition.name]);
                    let place = all.iter().position(|it| Some(it.name) == parameter.before);
                    all.insert(place.unwrap_or(all.len()), parameter);
                }
            }
        }
    }
    all
});

#[doc(hidden)]
impl Parameter {
    /// Finds a built-in parameter by its key.
    pub fn named(name: &str) -> Option<&'static Self> {
        PARAMETERS.iter().find(|parameter| parameter.name == name)
    }

    /// Its default for `--help`, with the protocols that have another. `None` if it has no default.
    pub fn default_in_words(&self) -> Option<String> {
        if let Some(open) = &self.open {
            return Some(open.words.into());
        }
        let usual = self.get(&Settings::default())?;
        let default_in =
            |protocol| self.get(&Settings::of(&Scenario::of(protocol), &InputData::default()));
        let mut words = usual.to_string();
        let others = Protocol::ALL.iter().filter_map(|&protocol| default_in(protocol));
        for other in others.filter(|other| *other != usual && self.name != "protocol") {
            let is_by_nodes =
                self.name == "table_size" && other == Value::Whole(TABLE_SIZE_BY_NODES.into());
            let value = if is_by_nodes { "log2 of the nodes".into() } else { other.to_string() };
            let protocols =
                protocols_with(|protocol, _| default_in(protocol).as_ref() == Some(&other));
            let exception = format!("; for {protocols}, {value}");
            if !words.contains(&exception) {
                words += &exception;
            }
        }
        Some(words)
    }
}

impl fmt::Display for Idle<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = match self {
            Self::Because(reason) => return f.write_str(reason),
            Self::NotIn(Owner::Having(feature)) => protocols_with(|_, it| it.always_has(*feature)),
            Self::NotIn(Owner::Protocols(names)) => {
                protocols_with(|_, it| names.contains(&it.name))
            }
            Self::NotIn(_) => return f.write_str("only this program's own code uses it"),
        };
        write!(f, "only --protocol {names} {} it", if names.contains(' ') { "use" } else { "uses" })
    }
}

/// The built-in protocols that `is_meant` accepts, such as "vitis, rvr and opt".
fn protocols_with(is_meant: impl Fn(Protocol, &Definition) -> bool) -> String {
    let meant =
        Protocol::ALL.iter().filter(|&&it| it != Protocol::Custom && is_meant(it, it.definition()));
    match &meant.map(|protocol| protocol.definition().name).collect::<Vec<_>>()[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        names => names.concat(),
    }
}
