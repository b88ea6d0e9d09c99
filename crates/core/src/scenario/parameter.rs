//! A parameter, declared once. Its flag, help, TOML key, sweep axis, Parquet column, title in plots
//! and share of the run id all follow from its declaration.

use super::{Extension, Feature, Kind, Scenario, Settings, Value};
use std::ops::RangeInclusive;

/// The declaration of one parameter.
///
/// ```
/// # use vitis_core as vitis_sim;
/// use vitis_sim::custom::Parameter;
///
/// let fanout = Parameter::whole("fanout", 3, 1..=20, "Peers that get each event").titled("Fan-out");
/// assert_eq!(fanout.flag(), "--fanout");
/// ```
#[derive(Clone, Debug)]
pub struct Parameter {
    /// The TOML key and the column. The flag has hyphens for its underscores.
    pub name: &'static str,
    /// What it accepts.
    pub kind: Kind,
    /// One line for `--help`.
    pub help: &'static str,
    /// The heading that it stands under in `--help`.
    pub section: &'static str,
    /// `None` for a shared parameter, whose default is that of its field in `Scenario` or `Files`.
    pub default: Option<Value>,
    /// Set where the run chooses the value itself, unless it is given one.
    pub open: Option<Open>,
    /// Set for a parameter that tunes a protocol. Runs that differ only in such parameters face
    /// the same task, so they may share a panel.
    pub title: Option<&'static str>,
    pub reach: Reach,
    pub owner: Owner,
    /// Says why a run of a protocol that has this parameter still ignores it, if it does.
    pub idle_because: fn(&Settings) -> Option<&'static str>,
    /// Notes that it was given, where the run would otherwise choose another value, or ask.
    pub note_given: fn(&mut Settings),
    /// Whether even its default must be written down to repeat the run.
    pub default_counts: fn(&Settings) -> bool,
    /// Reads and writes the field of a shared parameter. Other values are kept in a map, by name.
    pub field: Option<Access>,
    /// False for files and how they are read: run ids hash the content that results.
    pub is_in_run_id: bool,
    /// A shared parameter that this one can make idle, and must therefore be listed before.
    pub before: Option<&'static str>,
    /// The extensions that its values select, each with its word.
    pub selects: Vec<(&'static str, Extension)>,
}

/// How a run chooses the value of a parameter that was given none.
#[derive(Clone, Copy, Debug)]
pub struct Open {
    /// What it chooses, for `--help`.
    pub words: &'static str,
    /// The size that suits so many nodes and topics. `None` for the run's length.
    pub choose: Option<fn(usize, usize) -> u32>,
}

type Access = (fn(&Settings) -> Option<Value>, fn(&mut Settings, &Value));

/// The earliest step of a run that a parameter changes. Runs that differ only in later steps share
/// the work of the earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Who the best friends of each node are.
    Friends,
    /// The links of the overlay, cycle by cycle.
    Links,
    /// Only how events travel over those links, as with `d`.
    Traffic,
}

/// The protocols that use a parameter.
#[derive(Clone, Debug)]
pub enum Owner {
    All,
    Having(Feature),
    /// Those that declare it, by name.
    Protocols(Vec<&'static str>),
    Extension,
}

/// Why a run ignores a parameter.
#[derive(Clone, Copy, Debug)]
pub enum Idle<'a> {
    NotIn(&'a Owner),
    Because(&'static str),
}

impl Parameter {
    #[doc(hidden)]
    pub fn new(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self {
            name,
            kind,
            help,
            section: "This program's own",
            default: None,
            open: None,
            title: None,
            reach: Reach::Friends,
            owner: Owner::All,
            idle_because: |_| None,
            note_given: |_| (),
            default_counts: |_| false,
            field: None,
            is_in_run_id: true,
            before: None,
            selects: Vec::new(),
        }
    }

    fn tuning(name: &'static str, kind: Kind, default: Value, help: &'static str) -> Self {
        Self { default: Some(default), title: Some(name), ..Self::new(name, kind, help) }
    }

    /// A whole number. Run ids leave out defaults, so never change one.
    pub fn whole(
        name: &'static str,
        default: u64,
        range: RangeInclusive<u64>,
        help: &'static str,
    ) -> Self {
        Self::tuning(
            name,
            Kind::Whole { min: *range.start(), max: *range.end() },
            Value::Whole(default),
            help,
        )
    }

    /// A number of 0 or more.
    pub fn real(
        name: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
        help: &'static str,
    ) -> Self {
        let (min, max) = range.into_inner();
        Self::tuning(name, Kind::Real { min, max }, Value::Real(default), help)
    }

    /// One of `words`, of which the first is the default.
    pub fn choice(name: &'static str, words: &'static [&'static str], help: &'static str) -> Self {
        Self::tuning(name, Kind::Choice(words), Value::Word(words.first().unwrap_or(&"")), help)
    }

    /// Off unless its flag is given.
    pub fn switch(name: &'static str, help: &'static str) -> Self {
        Self::tuning(name, Kind::Switch, Value::Switch(false), help)
    }

    /// Gives it a title for the axes of plots.
    pub fn titled(self, title: &'static str) -> Self {
        Self { title: Some(title), ..self }
    }

    pub(crate) fn left_open(self, open: Open) -> Self {
        Self { open: Some(open), ..self }
    }

    pub(crate) fn reaching(self, reach: Reach) -> Self {
        Self { reach, ..self }
    }

    pub(crate) fn of(self, feature: Feature) -> Self {
        Self { owner: Owner::Having(feature), ..self }
    }

    pub(crate) fn idle_if(self, idle_because: fn(&Settings) -> Option<&'static str>) -> Self {
        Self { idle_because, ..self }
    }

    pub(crate) fn noted_by(self, note_given: fn(&mut Settings)) -> Self {
        Self { note_given, ..self }
    }

    pub(crate) fn default_counts_if(self, default_counts: fn(&Settings) -> bool) -> Self {
        Self { default_counts, ..self }
    }

    pub(crate) fn before(self, name: &'static str) -> Self {
        Self { before: Some(name), ..self }
    }

    /// The flag, with its leading hyphens.
    pub fn flag(&self) -> String {
        format!("--{}", self.name.replace('_', "-"))
    }
}

#[doc(hidden)]
impl Parameter {
    /// Whether it says what the task is, as the workload and the length do, and not how a protocol
    /// goes about it. Only runs with the same task compete.
    pub fn describes_task(&self) -> bool {
        let is_shared =
            matches!(self.owner, Owner::All | Owner::Having(Feature::Topics | Feature::Content));
        // A settled start stands for an endless run, and so for another length.
        let is_start = self.name == "start" && !matches!(self.owner, Owner::Extension);
        is_start || is_shared && self.title.is_none() && self.name != "protocol"
    }

    /// Why a run with these settings ignores this parameter, if it does.
    pub fn unused_because(&self, settings: &Settings) -> Option<Idle<'_>> {
        let scenario = &settings.scenario;
        let is_owned = match &self.owner {
            Owner::All => true,
            Owner::Having(feature) => scenario.has(*feature),
            Owner::Protocols(names) => names.contains(&scenario.definition().name),
            Owner::Extension => scenario.own_parameters().contains(self),
        };
        if !is_owned {
            return Some(Idle::NotIn(&self.owner));
        } else if !matches!(self.owner, Owner::Extension)
            && scenario.own_parameters().contains(self)
        {
            return Some(Idle::Because("this program has a parameter of its own by that name"));
        }
        (self.idle_because)(settings).map(Idle::Because)
    }

    /// `None` for an optional parameter that is not set.
    pub fn get(&self, settings: &Settings) -> Option<Value> {
        let scenario = &settings.scenario;
        let selected = self.selects.iter().find(|(_, it)| Some(it) == scenario.extension_in_use());
        match (selected, self.field) {
            (Some((word, _)), _) => Some(Value::Word(word)),
            (None, Some((get, _))) => {
                let left_open = Value::Whole(Scenario::LONG_RUN.into());
                get(settings).filter(|it| self.open.is_none() || *it != left_open)
            }
            (None, None) if matches!(self.owner, Owner::Extension) => {
                // Two extensions may declare one parameter, each with a default of its own.
                let declared = scenario.own_parameters().iter().find(|it| *it == self);
                scenario
                    .extension_values
                    .get(self.name)
                    .or(declared.unwrap_or(self).default.as_ref())
                    .cloned()
            }
            (None, None) => {
                let default = self.default.as_ref().filter(|_| self.open.is_none());
                scenario.protocol_values.get(self.name).or(default).cloned()
            }
        }
    }

    pub fn value_if_used(&self, settings: &Settings) -> Option<Value> {
        self.unused_because(settings).is_none().then(|| self.get(settings))?
    }

    /// The value must be of this parameter's `kind`. Set `protocol` first, since a change of
    /// protocol also applies that protocol's defaults.
    pub fn set(&self, settings: &mut Settings, value: &Value) {
        let (before, scenario) = (settings.scenario.definition(), &mut settings.scenario);
        match (self.selects.iter().find(|(word, _)| Value::Word(word) == *value), self.field) {
            (Some((_, extension)), _) => extension.select_in(scenario),
            (None, Some((_, set))) => set(settings, value),
            (None, None) if matches!(self.owner, Owner::Extension) => {
                _ = scenario.extension_values.insert(self.name, value.clone())
            }
            (None, None) => _ = scenario.protocol_values.insert(self.name, value.clone()),
        }
        if settings.scenario.definition().name != before.name {
            let [mut old, mut new] = [(); 2].map(|()| settings.scenario.clone());
            (before.defaults)(&mut old);
            (new.definition().defaults)(&mut new);
            // Between two protocols with the same defaults, what the user has set stays.
            if new != old {
                settings.scenario = new;
            }
        }
        (self.note_given)(settings);
    }
}

impl PartialEq for Parameter {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
