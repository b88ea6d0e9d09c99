//! Saving a simulation to a checkpoint, and resuming it from there.
//!
//! A checkpoint holds only what has changed since the start. The world follows from the scenario
//! and the inputs, and is built again.

use super::course::{Course, Request};
use super::timetable::first_needed;
use super::variant::Variant;
use crate::catalog::{MODEL_VERSION, RunId};
use crate::engine::{Archive, Medium};
use crate::kernels::NoShelf;
use crate::scenario::{Feature, Length, Reach, Settings};
use crate::workload::Interventions;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::io;

/// What a checkpoint says about itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct CheckpointLabel {
    model_version: u32,
    /// The id that all runs with its links share, from `Request::overlay`.
    pub overlay: String,
    /// The ids of the runs that it was made for.
    pub runs: Vec<String>,
    /// The cycles that have run.
    pub cycle: u32,
    /// The user asked for it to stay when its runs are finished.
    pub is_kept: bool,
    variants: Vec<String>,
    has_node_loads: bool,
    has_elections: bool,
    /// Its runs lasted one cycle, and so kept no election between cycles.
    is_of_one_cycle: bool,
    /// Whether the bytes of its cycle were counted. Format version 1 does not say.
    has_upkeep: Option<bool>,
    /// Whether those bytes were also counted node by node.
    has_volumes: bool,
    /// Every cycle from this one on was measured for means. Format versions 1 and 2 have none.
    measured_from: Option<u32>,
    /// Identifies the build of a user's program that saved it. Format versions 1 and 2 do not say.
    code_digest: Option<String>,
    /// The corrections of the model that its runs already had.
    corrections: BTreeSet<String>,
    /// What a program had done by hand. The request must be `steered` by it.
    pub interventions: Interventions,
    seconds: f64,
}

impl Request {
    /// An id that is equal for all runs that have the same links in every cycle.
    pub fn overlay(&self) -> RunId {
        RunId::up_to(Reach::Links, &self.runs[0], &self.inputs.digests)
    }

    pub fn run_ids(&self) -> Vec<String> {
        self.runs.iter().map(|run| RunId::of(run, &self.inputs.digests).to_string()).collect()
    }

    pub fn can_be_saved(&self) -> bool {
        self.runs[0].scenario.has(Feature::Checkpoints)
    }

    fn counts_node_loads(&self) -> bool {
        self.detail.nodes && self.runs[0].scenario.has(Feature::NodeLoads)
    }
}

impl CheckpointLabel {
    pub fn read(file: impl Medium) -> io::Result<Self> {
        let (mut archive, mut label) = (Archive::open(file)?, Self::default());
        archive.value("label", &mut label);
        archive.finish().map(|()| label)
    }

    /// Why the checkpoint belongs to another model, build or scenario than `request`, if it does.
    pub fn foreign_because(&self, request: &Request) -> Option<String> {
        if self.model_version != MODEL_VERSION {
            let version = self.model_version;
            return Some(format!(
                "it has model version {version}, and this vitis-sim has {MODEL_VERSION}"
            ));
        }
        if self.code_digest.is_some() && self.code_digest != request.code_digest {
            return Some("it was saved by another build of this program".to_owned());
        }
        let is_ours = self.overlay == request.overlay().to_string() && request.can_be_saved();
        (!is_ours).then(|| "it was saved for another scenario or other inputs".to_owned())
    }

    /// Whether a checkpoint of `request` can replace this one, because it has all its variants.
    pub fn is_covered_by(&self, request: &Request) -> bool {
        self.variants.iter().all(|variant| request.runs.iter().any(|run| run.variant() == *variant))
    }

    /// Why `request` cannot resume from the checkpoint, although it has the same overlay.
    pub fn useless_because(&self, request: &Request) -> Option<String> {
        let needs_upkeep = self.cycle > 0
            && (request.measures_after(self.cycle) || request.runs[0].has_final_tables());
        let mut variants = request.runs.iter().map(Settings::variant);
        if let Some(lacking) = variants.find(|variant| !self.variants.contains(variant)) {
            let lacking = if lacking.is_empty() { "the default d and traffic" } else { &lacking };
            Some(format!("it has no state for {lacking}"))
        } else if request.runs.iter().any(|run| run.cycles_max() < self.cycle) {
            Some(format!("it is of cycle {}, which is past the end of a run", self.cycle))
        } else if request.runs[0].length() == Length::UntilElected
            && !self.has_elections
            && !self.is_of_one_cycle
        {
            Some("it does not know when the election settled".to_owned())
        } else if request.counts_node_loads() && !self.has_node_loads {
            Some("it has not counted the loads for the nodes table".to_owned())
        } else if needs_upkeep && self.has_upkeep == Some(false) {
            Some(format!(
                "it has not counted the bytes of cycle {}, with which a run ends",
                self.cycle
            ))
        } else if needs_upkeep && request.detail.load && !self.has_volumes {
            Some("it has not counted the bytes of each node for --tables load".to_owned())
        } else {
            None
        }
    }

    /// Why `request` has to repeat the checkpoint's cycles, which lack something that it needs.
    pub fn lacks(&self, request: &Request) -> Option<&'static str> {
        let mut needed = request.runs.iter().filter_map(first_needed);
        let run = &request.runs[0];
        let mut corrections = request.runs.iter().flat_map(Settings::corrections);
        if corrections.any(|name| !self.corrections.contains(name)) {
            Some("it was saved before the model of these runs was corrected")
        } else if needed
            .any(|first| first <= self.cycle && self.measured_from.is_none_or(|it| it > first))
        {
            Some("it has not measured the cycles that the run's means take in")
        } else if self.is_of_one_cycle
            && run.length() != Length::OneCycle
            && run.scenario.has(Feature::Elections)
        {
            Some("it was saved without `--cycles`, and so holds no election in progress")
        } else {
            None
        }
    }
}

impl Course {
    /// The request must be one that `can_be_saved`.
    pub fn save(&mut self, file: impl Medium, is_kept: bool) -> io::Result<CheckpointLabel> {
        let request = &self.request;
        let is_current = |variant: &&Variant| variant.history.cycles.len() as u32 == self.cycle;
        let mut label = CheckpointLabel {
            model_version: MODEL_VERSION,
            overlay: request.overlay().to_string(),
            runs: request.run_ids(),
            cycle: self.cycle,
            is_kept,
            variants: self.variants.iter().filter(is_current).map(|it| it.name.clone()).collect(),
            has_node_loads: request.counts_node_loads(),
            has_elections: request.runs[0].length() == Length::UntilElected,
            is_of_one_cycle: request.runs[0].length() == Length::OneCycle,
            has_upkeep: Some(self.upkeep.is_some()),
            has_volumes: self.upkeep.as_ref().is_some_and(|it| !it.by_node.is_empty()),
            measured_from: self.timetable.as_ref().map(|timetable| timetable.first),
            code_digest: request.code_digest.clone(),
            corrections: request
                .runs
                .iter()
                .flat_map(Settings::corrections)
                .map(String::from)
                .collect(),
            interventions: request.inputs.interventions.clone(),
            seconds: self.seconds(),
        };
        let mut archive = Archive::create(file);
        archive.value("label", &mut label);
        self.state(&label, &mut archive);
        archive.finish().map(|()| label)
    }

    /// `label` must come from `file`, and have passed `foreign_because` and `useless_because`.
    pub fn restore(
        request: Request,
        file: impl Medium,
        label: &CheckpointLabel,
    ) -> io::Result<Self> {
        let mut archive = Archive::open(file)?;
        let mut course =
            Self::build(request, true, &|_| true, &NoShelf).map_err(io::Error::other)?;
        course.state(label, &mut archive);
        for (timetable, first) in course.timetable.iter_mut().zip(label.measured_from) {
            timetable.first = timetable.first.min(first);
        }
        (course.cycle, course.seconds_before) = (label.cycle, label.seconds);
        course.acts_done = label.interventions.acts.len();
        course.lacks_measurements = label.cycle > 0;
        archive.finish().map(|()| course)
    }

    fn state(&mut self, label: &CheckpointLabel, archive: &mut Archive) {
        if label.has_upkeep == Some(true) {
            archive.within("upkeep", |archive| self.upkeep.get_or_insert_default().state(archive));
        }
        archive.within("conditions", |archive| self.conditions.state(archive));
        archive.within("system", |archive| self.system.state(archive));
        let has_posts = self.request.inputs.posts.is_some() || !label.interventions.acts.is_empty();
        let variants = self.variants.iter_mut().enumerate();
        for (place, variant) in variants.filter(|(_, it)| label.variants.contains(&it.name)) {
            archive.within(&format!("variant({})", variant.name), |archive| {
                variant.state(archive);
                if has_posts {
                    archive.within("posts", |archive| variant.posts.state(archive));
                }
                self.system.variant_state(place, archive);
            });
        }
    }
}
