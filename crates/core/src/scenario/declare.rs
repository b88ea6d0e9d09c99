//! What a protocol's folder needs to declare its parameters, and to check them.

use super::{Kind, Settings};
use crate::workload::Events;

/// Declares a protocol's parameters as one typed struct. An entry is the help as a doc comment, the
/// field with its default, its `Kind`, and then any methods of `Parameter`.
///
/// `declare` lists the parameters, and `of` reads them from a scenario. In a resolved scenario, a
/// parameter that the run has no use for has its default.
macro_rules! parameters {
    ($(#[$about:meta])* $visibility:vis struct $name:ident under $section:literal {
        $($(#[doc = $help:literal])+ $field:ident: $type:ty = $default:expr, $kind:expr $(, $method:ident($argument:expr))*;)+
    }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug)]
        $visibility struct $name {
            $($(#[doc = $help])+ pub $field: $type,)+
        }

        impl $name {
            pub(crate) fn declare() -> Vec<$crate::scenario::Parameter> {
                use $crate::scenario::{Field, Parameter};
                vec![$(Parameter {
                    section: $section,
                    default: <$type as Field>::to_value(&$default),
                    ..Parameter::new(stringify!($field), $kind, concat!($($help),+).trim_start())
                }$(.$method($argument))*),+]
            }

            pub(crate) fn of(scenario: &$crate::scenario::Scenario) -> Self {
                let given = |name| scenario.protocol_values.get(name);
                Self {
                    $($field: given(stringify!($field)).and_then($crate::scenario::Field::from_value).unwrap_or($default),)+
                }
            }
        }
    };
}
pub(crate) use parameters;

/// Returns an `InvalidScenario` with the message, unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::scenario::InvalidScenario(format!($($message)+)));
        }
    };
}
pub(crate) use require;

pub(crate) const SHARE: Kind = Kind::Real { min: 0.0, max: 1.0 };

pub(crate) const fn whole(min: u64, max: u64) -> Kind {
    Kind::Whole { min, max }
}

/// For `idle_if`: a parameter about events is ignored if there are none.
pub(crate) fn with_events(settings: &Settings) -> Option<&'static str> {
    (settings.scenario.events == Events::Sampled(0)).then_some("--events 0 publishes nothing")
}

/// For `idle_if`: a parameter about times is ignored without events, or without latencies.
pub(crate) fn with_times(settings: &Settings) -> Option<&'static str> {
    let advice = "it needs --round-trip-ms, --latency or --synthetic-hosts";
    with_events(settings).or((!settings.has_latency()).then_some(advice))
}
