//! Content-based workloads: ranges over attributes, and events that are points among them.

use super::{GivenContent, Zipf};
use crate::engine::RingId;
use crate::engine::random::{Purpose, Random, Streams};
use crate::kernels::{Ranges, ValueRange};
use std::sync::Arc;

/// The skewed pattern ranks this many equal parts of a domain. Ranking single values would put
/// much of the load on one id, which no node could share.
const ZIPF_PARTS: u64 = 1_000;

/// The shape of generated content-based subscriptions and events.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContentWorkload {
    /// The attributes that every event has a value for.
    pub attributes: u32,
    /// The distinct values of each attribute.
    pub attribute_values: u32,
    /// The share of an attribute's values that a range covers, unless the domain cuts it off.
    pub range_width: f64,
    /// The chance that a subscription constrains an attribute. It constrains at least one.
    pub constraint_share: f64,
    /// The chance that a constraint is an exact value.
    pub exact_share: f64,
}

impl Default for ContentWorkload {
    fn default() -> Self {
        Self {
            attributes: 1,
            attribute_values: 1_000_000,
            range_width: 0.2,
            constraint_share: 0.75,
            exact_share: 0.0,
        }
    }
}

/// The subscriptions and events of a run: those of its files, and else generated ones.
pub struct RangeWorkload {
    shape: ContentWorkload,
    skew: Option<Zipf>,
    files: Option<Arc<GivenContent>>,
    generated_events: usize,
    seed: u64,
}

impl RangeWorkload {
    /// Values are uniform without a `zipf_exponent`.
    pub fn new(
        shape: ContentWorkload,
        zipf_exponent: Option<f64>,
        files: Option<Arc<GivenContent>>,
        generated_events: u32,
        seed: u64,
    ) -> Self {
        let parts = ZIPF_PARTS.min(shape.attribute_values.into()) as usize;
        let skew = zipf_exponent.map(|exponent| Zipf::new(parts, exponent));
        Self { shape, skew, files, generated_events: generated_events as usize, seed }
    }

    pub fn attribute_count(&self) -> usize {
        self.files.as_ref().map_or(self.shape.attributes as usize, |files| files.attribute_count)
    }

    /// The events of each cycle.
    pub fn event_count(&self) -> usize {
        self.files.as_deref().and_then(GivenContent::event_count).unwrap_or(self.generated_events)
    }

    /// Whether the events are a random sample, and not those of a file.
    pub fn are_events_drawn(&self) -> bool {
        self.files.as_deref().and_then(GivenContent::event_count).is_none()
    }

    /// The subscriptions of the nodes with these numbers.
    pub fn ranges(&self, numbers: &[u32]) -> Ranges {
        let listed = self.files.as_deref().and_then(|files| files.ranges.as_ref());
        Ranges::new(numbers.len(), self.attribute_count(), |node, attribute| {
            let number = numbers[node.index()];
            listed
                .map_or_else(|| self.range(number, attribute), |it| it[attribute][number as usize])
        })
    }

    fn range(&self, number: u32, attribute: usize) -> ValueRange {
        let ContentWorkload {
            attribute_values, range_width, constraint_share, exact_share, ..
        } = self.shape;
        let (draws, attributes) = (self.streams(Purpose::Ranges, 0), self.attribute_count());
        let mut choices = draws.of(number.into());
        let chosen: u64 =
            (0..attributes).map(|at| u64::from(choices.unit() < constraint_share) << at).sum();
        let chosen = if chosen == 0 { 1 << choices.index(attributes) } else { chosen };
        if chosen >> attribute & 1 == 0 {
            return ValueRange::ANY;
        }
        let mut random = draws.of((1 + attribute as u64) << 32 | u64::from(number));
        let (centre, top) = (self.value(&mut random), u64::from(attribute_values) - 1);
        let is_exact = random.unit() < exact_share;
        let reach = if is_exact { 0 } else { (range_width * top as f64 / 2.0).round() as u64 };
        let [low, high] = [centre.saturating_sub(reach), top.min(centre + reach)];
        ValueRange { low: self.hash(attribute, low).0, high: self.hash(attribute, high).0 }
    }

    /// Replaces the content of `values` by those of an event. Each cycle draws new events, or
    /// publishes those of the file again.
    pub fn event(&self, cycle: u32, event: usize, values: &mut Vec<RingId>) {
        let attributes = self.attribute_count();
        values.clear();
        if let Some(listed) = self.files.as_deref().and_then(|files| files.events.as_ref()) {
            return values.extend(&listed[event * attributes..][..attributes]);
        }
        let mut random = self.streams(Purpose::EventValues, cycle).of(event as u64);
        values
            .extend((0..attributes).map(|attribute| self.hash(attribute, self.value(&mut random))));
    }

    fn value(&self, random: &mut Random) -> u64 {
        let values = u64::from(self.shape.attribute_values);
        let Some(skew) = &self.skew else { return random.below(values) };
        let part = u64::from(skew.draw(random));
        let [start, end] = [part, part + 1].map(|part| part * values / ZIPF_PARTS.min(values));
        start + random.below(end - start)
    }

    /// The order-preserving hash, which stretches the domain over the ring.
    fn hash(&self, attribute: usize, value: u64) -> RingId {
        let values = u64::from(self.shape.attribute_values);
        RingId(match self.files.as_ref().map_or(&[][..], |files| &files.choices[attribute]) {
            [] => (value * u64::from(u32::MAX) / (values - 1)) as u32,
            choices => choices[(value * choices.len() as u64 / values) as usize],
        })
    }

    fn streams(&self, purpose: Purpose, cycle: u32) -> Streams {
        Streams::new(self.seed, purpose, cycle)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Node;

    #[test]
    fn subscriptions_follow_their_shares_and_constrain_something() {
        let shape = ContentWorkload { attributes: 8, exact_share: 0.2, ..Default::default() };
        let numbers: Vec<u32> = (0..2_000).collect();
        let ranges = RangeWorkload::new(shape, None, None, 0, 1).ranges(&numbers);
        let ends: Vec<_> = (0..8).flat_map(|at| ranges.on(at)).filter_map(|it| it.ends()).collect();
        let widths = || ends.iter().map(|(low, high)| f64::from(high - low) / f64::from(u32::MAX));
        assert!((11_700..12_300).contains(&ends.len()));
        assert!((2_200..2_600).contains(&widths().filter(|&width| width == 0.0).count()));
        assert!(widths().all(|width| width == 0.0 || (0.099..0.201).contains(&width)));
        let sparse = ContentWorkload { constraint_share: 0.0, ..shape };
        let ranges = RangeWorkload::new(sparse, None, None, 0, 1).ranges(&numbers);
        assert!(numbers.iter().all(|&node| ranges.constrained_by(Node(node)).count() == 1));
    }

    #[test]
    fn skewed_events_favour_low_values_by_the_zipf_law() {
        let content = RangeWorkload::new(ContentWorkload::default(), Some(1.0), None, 0, 1);
        let (mut values, mut counts) = (Vec::new(), [0.0f64; 1_001]);
        for event in 0..30_000 {
            content.event(1, event, &mut values);
            counts[(values[0].0 / (u32::MAX / 1_000)) as usize] += 1.0 / 30_000.0;
        }
        // The 1,000th harmonic number is 7.485.
        assert!(
            [1, 2, 10]
                .iter()
                .all(|&rank| (counts[rank - 1] * 7.485 * rank as f64 - 1.0).abs() < 0.15)
        );
    }
}
