//! The table of topics in a run with a log: each topic as the run leaves it, with all its posts.

use super::Course;
use super::post_rows::PostRow;
use crate::delivery::{Observation, Post, TopicRecord};
use crate::engine::Topic;
use crate::scenario::{Detail, Interrupted, Progress, Watcher};
use std::collections::BTreeMap;

/// Sums over the published posts of one topic.
#[derive(Default)]
struct PostSums {
    posts: u32,
    due: f64,
    reached: f64,
    /// Hops and the two times, over the subscribers reached. `None` where no post has one.
    delays: [Option<f64>; 3],
}

impl PostSums {
    fn add(&mut self, row: PostRow) {
        let reached = f64::from(row.reached);
        self.posts += 1;
        self.due += f64::from(row.due);
        self.reached += reached;
        for (sum, mean) in
            self.delays.iter_mut().zip([row.delay_hops, row.delay_ms, row.payload_ms])
        {
            *sum = mean.map(|mean| sum.unwrap_or(0.0) + mean * reached).or(*sum);
        }
    }
}

impl Course {
    /// A record for each topic on which the log has published so far.
    pub(super) fn topics_of_posts(
        &self,
        variant: usize,
        watcher: Watcher<'_>,
    ) -> Result<Vec<TopicRecord>, Interrupted> {
        let mut sums = BTreeMap::<u32, PostSums>::new();
        for row in self.post_rows(variant).iter().flat_map(|rows| rows.iter()) {
            if row.row.is_some() && row.status.is_published() {
                sums.entry(row.topic).or_default().add(row);
            }
        }
        // A measurement describes only the topics that carry an event, so each gets one from any node.
        let presence = &self.conditions.presence;
        let publisher = (presence.live_count() > 0).then(|| presence.live(0));
        let probe =
            |&topic| Post { number: topic, ticks: 0, topic: Topic(topic), bytes: None, publisher };
        let probes = Vec::from_iter(sums.keys().map(probe));
        let mut plain = self.request.runs[self.variants[variant].example].clone();
        // All at once, they would only queue on that node's link.
        (plain.scenario.traffic, plain.is_message_size_given) = Default::default();
        let total = self.conditions.world.topics().schedule.topics.len() as u64;
        let watch = |done| watcher(Progress::Measuring { done, total });
        let detail = Detail { topics: true, ..Detail::default() };
        let observation = self.conditions.observation(&plain, detail, &watch);
        let observation = Observation { variant, posts: Some(&probes), ..observation };
        let measurement = self.system.measure(&[observation]).ok_or(Interrupted)?.remove(0);

        let all_posts: f64 = sums.values().map(|it| f64::from(it.posts)).sum();
        let with_posts = |record: TopicRecord| {
            let PostSums { posts, due, reached, delays } = sums[&record.topic];
            let [delay_hops, delay_ms, payload_ms] = delays.map(|sum| Some(sum? / reached));
            TopicRecord {
                rate_share: f64::from(posts) / all_posts,
                events: posts,
                hit_ratio: (due > 0.0).then(|| reached / due),
                delay_hops,
                delay_ms,
                payload_ms,
                ..record
            }
        };
        Ok(measurement.topics.into_iter().map(with_posts).collect())
    }
}
