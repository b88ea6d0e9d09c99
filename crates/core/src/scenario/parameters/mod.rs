//! The parameters that several protocols share, and the list of all.

mod churn;
mod faults;
mod latency;
mod overlay;
mod traffic;
mod workload;

pub use traffic::{with_events, with_times};

use super::{Settings, TABLE_SIZE_BY_NODES};
use crate::protocols::{Protocol, protocols_with};
use crate::schema::{self, Owner, Parameter, Value};
use std::sync::LazyLock;

pub const CYCLES_MAX: u64 = 1_000_000;

/// The built-in parameters, in the order of their columns. Whether one is used depends only on
/// those before it.
pub static PARAMETERS: LazyLock<Vec<Parameter>> = LazyLock::new(|| {
    let shared = [
        workload::declare,
        churn::declare,
        faults::declare,
        latency::declare,
        traffic::declare,
        overlay::declare,
    ];
    let mut all: Vec<Parameter> = shared.into_iter().flat_map(|declare| declare()).collect();
    for definition in Protocol::ALL.iter().map(|protocol| protocol.definition()) {
        for mut parameter in (definition.parameters)() {
            match all.iter_mut().find(|other| **other == parameter).map(|other| &mut other.owner) {
                Some(Owner::Protocols(owners)) => owners.push(definition.name),
                Some(_) => panic!("{} declares the shared {}", definition.name, parameter.flag()),
                None => {
                    parameter.owner = Owner::Protocols(vec![definition.name]);
                    if parameter.section == schema::OWN_SECTION {
                        parameter.section = definition.title;
                    }
                    let before = parameter.before;
                    schema::place(&mut all, parameter, before, |it| it.name);
                }
            }
        }
    }
    all
});

impl Parameter {
    /// Finds a built-in parameter by its key.
    pub fn named(name: &str) -> Option<&'static Self> {
        PARAMETERS.iter().find(|parameter| parameter.name == name)
    }

    /// Its default, and those of the protocols that have another. `None` if it has none.
    pub fn default_in_words(&self) -> Option<String> {
        if let Some(open) = &self.open {
            return Some(open.words.into());
        }
        let mut words = self.get(&Settings::default())?.to_string();
        let of_protocols = Protocol::ALL.iter().flat_map(|protocol| protocol.definition().defaults);
        for other in of_protocols.filter(|(name, _)| *name == self.name) {
            let value = match other {
                ("table_size", Value::Whole(size)) if *size == u64::from(TABLE_SIZE_BY_NODES) => {
                    "log2 of the nodes".into()
                }
                (_, value) => value.to_string(),
            };
            let exception =
                format!("; for {}, {value}", protocols_with(|it| it.defaults.contains(other)));
            if !words.contains(&exception) {
                words += &exception;
            }
        }
        Some(words)
    }
}
