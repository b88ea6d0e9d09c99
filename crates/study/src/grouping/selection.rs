//! Some of a study's settings, and how they differ from one another.

use super::{Coordinate, Dimension, Setting, panels_of};
use std::collections::{BTreeMap, BTreeSet};

/// Stated under every title, even at their defaults.
const ALWAYS_STATED: [&str; 7] = ["nodes", "topics", "cycles", "events", "table_size", "k", "d"];

#[derive(Clone)]
pub struct Selection<'a> {
    pub settings: Vec<&'a Setting>,
    pub(super) all_dimensions: &'a [Dimension],
    /// Dimensions that proved to make no difference to what is shown.
    pub ignored: Vec<Dimension>,
    /// Dimensions that neither split a chart nor stand under its title, since a table lists them.
    pub unstated: Vec<Dimension>,
}

impl<'a> Selection<'a> {
    /// The values in use, in order.
    pub fn values(&self, dimension: Dimension) -> Vec<&'a Coordinate> {
        let values: BTreeSet<_> =
            self.settings.iter().map(|setting| setting.value(dimension)).collect();
        values.into_iter().filter(|value| **value != Coordinate::Unused).collect()
    }

    pub fn is_unused_by_some(&self, dimension: Dimension) -> bool {
        self.settings.iter().any(|setting| *setting.value(dimension) == Coordinate::Unused)
    }

    /// The dimensions that tell the settings apart.
    pub fn swept(&self) -> Vec<Dimension> {
        self.dimensions().filter(|&dimension| self.values(dimension).len() > 1).collect()
    }

    /// Those of `swept` that say how a protocol goes about its task.
    pub fn choices(&self) -> Vec<Dimension> {
        let is_choice = |it: &Dimension| !it.describes_task() && *it != Dimension::protocol();
        self.swept().into_iter().filter(is_choice).collect()
    }

    /// The settings at each combination of values of `splitting`, under a title such as "k = 3".
    pub fn panels(&self, splitting: &[Dimension]) -> Vec<(String, Vec<&'a Setting>)> {
        let mut settings = self.settings.clone();
        settings.sort_by_cached_key(|setting| setting.values(splitting));
        let keyed = Vec::from_iter(settings.into_iter().map(|setting| {
            let values = setting.values(splitting).into_iter();
            (values.map(|value| (*value != Coordinate::Unused).then_some(value)).collect(), setting)
        }));
        let panels = panels_of(&keyed).into_iter().map(|(key, settings)| {
            let labels = splitting.iter().zip(key).filter_map(|(it, value)| it.label((*value)?));
            (Vec::from_iter(labels).join(", "), settings.into_iter().copied().collect())
        });
        panels.collect()
    }

    /// Lines that are exactly equal would hide each other. So this ignores each dimension, but for
    /// `along`, on which `shown` does not depend, as the ring does not on `d`.
    pub fn merge_equal<T: PartialEq>(
        &mut self,
        along: Option<Dimension>,
        shown: impl Fn(&Setting) -> T,
    ) {
        for dimension in self.swept().into_iter().rev() {
            let others: Vec<_> =
                self.swept().into_iter().filter(|&other| other != dimension).collect();
            let mut groups: BTreeMap<_, Vec<&Setting>> = BTreeMap::new();
            for &setting in &self.settings {
                groups.entry(setting.values(&others)).or_default().push(setting);
            }
            let is_independent = |group: &Vec<&Setting>| match group[..] {
                [only] => *only.value(dimension) == Coordinate::Unused,
                _ => group.windows(2).all(|pair| shown(pair[0]) == shown(pair[1])),
            };
            let stays = dimension == Dimension::protocol()
                || Some(dimension) == along
                || dimension.column == "workload";
            if !stays && groups.values().all(is_independent) {
                self.settings = groups.values().map(|group| group[0]).collect();
                self.ignored.push(dimension);
            }
        }
    }

    /// What the settings have in common, as far as a reader of one plot needs it.
    pub fn describe_fixed(&self) -> Vec<String> {
        let describe = |dimension: Dimension| {
            let [value] = self.values(dimension)[..] else { return None };
            let is_stated = dimension.parameter.is_some() || dimension.naming.is_some();
            let is_usual =
                dimension.is_default(value) && !ALWAYS_STATED.contains(&dimension.column);
            if !is_stated
                || is_usual
                || *value == Coordinate::Unset
                || dimension == Dimension::protocol()
            {
                return None;
            }
            let is_partial = !dimension.is_tuning() && self.is_unused_by_some(dimension);
            Some(dimension.label(value)? + if is_partial { " where used" } else { "" })
        };
        let ignored: Vec<_> =
            self.ignored.iter().rev().map(|dimension| dimension.words()).collect();
        let ignored = (!ignored.is_empty())
            .then(|| format!("the same for each {} tried", ignored.join(" and ")));
        self.dimensions().filter_map(describe).chain(ignored).collect()
    }

    fn dimensions(&self) -> impl Iterator<Item = Dimension> {
        let is_hidden = |it: &Dimension| {
            it.is_covered() || self.ignored.contains(it) || self.unstated.contains(it)
        };
        self.all_dimensions.iter().copied().filter(move |dimension| !is_hidden(dimension))
    }
}
