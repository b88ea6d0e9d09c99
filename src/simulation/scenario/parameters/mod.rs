//! Each parameter, declared once. Its flag, help, TOML key, sweep axis, Parquet column and share
//! of the run id all follow from its entry in one of these files.

mod churn;
mod content;
mod faults;
mod latency;
mod opt;
mod overlay;
mod rivals;
mod workload;

use super::Settings;
use super::value::{Choice, Field, Kind, Value};
use std::sync::LazyLock;

/// Whether a parameter is used depends only on those before it.
pub static PARAMETERS: LazyLock<Vec<Parameter>> = LazyLock::new(|| {
    let families = [
        workload::declare_run(),
        content::declare_files(),
        workload::declare(),
        churn::declare(),
        faults::declare(),
        latency::declare(),
        opt::declare(),
        overlay::declare(),
        rivals::declare(),
        content::declare(),
    ];
    families.into_iter().flatten().collect()
});

/// The declaration of one parameter.
#[derive(Debug)]
pub struct Parameter {
    /// The TOML key and the column. The flag has hyphens for its underscores.
    pub name: &'static str,
    pub kind: Kind,
    pub help: &'static str,
    /// The heading that it stands under in `--help`.
    pub section: &'static str,
    /// False for files and how they are read: run ids hash the content that results.
    pub is_in_run_id: bool,
    unused_because: fn(&Settings) -> Option<&'static str>,
    get: fn(&Settings) -> Option<Value>,
    set: fn(&mut Settings, &Value),
}

impl Parameter {
    /// Finds a parameter by its key or by its flag without the leading hyphens.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.replace('-', "_");
        PARAMETERS.iter().find(|parameter| parameter.name == name)
    }

    /// The flag, with its leading hyphens.
    pub fn flag(&self) -> String {
        format!("--{}", self.name.replace('_', "-"))
    }

    /// Why a run with these settings ignores this parameter, if it does.
    pub fn unused_because(&self, settings: &Settings) -> Option<&'static str> {
        content::rules_out(self.name, settings).or_else(|| (self.unused_because)(settings))
    }

    /// `None` for an optional parameter that is not set.
    pub fn get(&self, settings: &Settings) -> Option<Value> {
        (self.get)(settings)
    }

    pub fn value_if_used(&self, settings: &Settings) -> Option<Value> {
        self.get(settings).filter(|_| self.unused_because(settings).is_none())
    }

    /// The value must come from this parameter's own `kind`. The protocol brings its own defaults,
    /// so it is set first.
    pub fn set(&self, settings: &mut Settings, value: &Value) {
        let was_content_based = settings.scenario.protocol.is_content_based();
        (self.set)(settings, value);
        if self.name == "protocol" && !was_content_based {
            settings.scenario.take_defaults_of_protocol();
        }
        settings.is_size_given |= self.name == "nodes";
        settings.is_length_given |= self.name == "cycles";
    }
}

impl PartialEq for Parameter {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

fn always(_: &Settings) -> Option<&'static str> {
    None
}

const fn whole(min: u64, max: u64) -> Kind {
    Kind::Whole { min, max }
}

const SHARE: Kind = Kind::Real { min: 0.0, max: 1.0 };
const CYCLES_MAX: u64 = 1_000_000;

macro_rules! parameters {
    (@in_run_id scenario) => { true };
    (@in_run_id files) => { false };
    ($($section:literal {
        $($part:ident . $($field:ident).+ as $name:literal: $kind:expr, $used:ident, $help:literal;)+
    })+) => {
        vec![$($(Parameter {
            name: $name,
            kind: $kind,
            help: $help,
            section: $section,
            is_in_run_id: parameters!(@in_run_id $part),
            unused_because: $used,
            get: |settings| super::Field::to_value(&settings.$part.$($field).+),
            set: |settings, value| {
                settings.$part.$($field).+ =
                    super::Field::from_value(value).expect("a parameter's kind fits its field");
            },
        }),+),+]
    };
}
use parameters;
