//! What became of each post.

use crate::delivery::PostRecord;
use crate::workload::{Clock, LoggedPost, PostLog};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;

/// Whether a post was published, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PostStatus {
    /// By its own publisher, or by the one that `--publisher` chose if it names none.
    Published,
    /// By one that `--publisher` chose, since its own is no node.
    StandIn,
    /// The workload lacks its topic.
    UnknownTopic,
    /// Nobody holds its topic, or none of them was due and so could publish it.
    NoSubscribers,
    /// Its publisher was down.
    PublisherDown,
    /// The owner of its topic was to publish it, and had only just joined, or does not help.
    PublisherNotDue,
    /// The run ended before its time.
    AfterLastCycle,
}

impl PostStatus {
    /// In the order of the variants, by which checkpoints store them.
    const ALL: [(Self, &'static str); 7] = [
        (Self::Published, "published"),
        (Self::StandIn, "stand_in"),
        (Self::UnknownTopic, "unknown_topic"),
        (Self::NoSubscribers, "no_subscribers"),
        (Self::PublisherDown, "publisher_down"),
        (Self::PublisherNotDue, "publisher_not_due"),
        (Self::AfterLastCycle, "after_last_cycle"),
    ];

    /// As the table `posts` has it.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Whether anybody published the post.
    pub fn is_published(self) -> bool {
        matches!(self, Self::Published | Self::StandIn)
    }
}

/// One post, and how it fared. Its counts are 0 and its means `None` unless it was published.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PostRow {
    /// Among the rows of the log, from 1. `None` for a post that a program published.
    pub row: Option<u32>,
    /// As the log has it, with dates as Unix time.
    pub time_seconds: Option<f64>,
    /// The cycle at whose end it comes.
    pub cycle: u32,
    /// The topic's number. That of an unknown topic lies above all others.
    pub topic: u32,
    /// The number of the node that published it, or else of the one that the post names.
    pub publisher: Option<u32>,
    /// The size of one copy.
    pub bytes: u64,
    /// Whether it was published.
    pub status: PostStatus,
    /// Subscribers that should have got it, without its publisher.
    pub due: u32,
    /// Those of them that did.
    pub reached: u32,
    /// Nodes that got it without subscribing.
    pub relayed: u32,
    /// Mean hops of the first copy to reach a subscriber.
    pub delay_hops: Option<f64>,
    /// Mean time until a subscriber is first notified.
    pub delay_ms: Option<f64>,
    /// Mean time until a subscriber holds it.
    pub payload_ms: Option<f64>,
    /// The time until the last one does.
    pub payload_ms_max: Option<f64>,
    /// Of all messages that it caused.
    pub bytes_sent: u64,
}

/// How a post fared, in the small form that a run keeps and saves.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Fate {
    /// NaN stands for none.
    means: [f64; 4],
    bytes_sent: u64,
    status: u64,
    publisher: u32,
    counts: [u32; 3],
}

impl Fate {
    pub(super) fn unpublished(status: PostStatus) -> Self {
        Self { means: [f64::NAN; 4], status: status as u64, ..Self::zeroed() }
    }

    pub(super) fn published(status: PostStatus, publisher: u32, it: &PostRecord) -> Self {
        let means = [it.delay_hops, it.delay_ms, it.payload_ms, it.payload_ms_max];
        Self {
            means: means.map(|mean| mean.unwrap_or(f64::NAN)),
            bytes_sent: it.bytes_sent,
            status: status as u64,
            publisher,
            counts: [it.due, it.reached, it.relayed],
        }
    }

    pub(super) fn status(&self) -> PostStatus {
        PostStatus::ALL[self.status as usize].0
    }

    /// A `post` whose row is 0 is in no log.
    pub(super) fn row(&self, post: LoggedPost, cycle: u32, usual_bytes: u64) -> PostRow {
        let [delay_hops, delay_ms, payload_ms, payload_ms_max] =
            self.means.map(|mean| Some(mean).filter(|it| !it.is_nan()));
        let (status, [due, reached, relayed]) = (self.status(), self.counts);
        let row = Some(post.row).filter(|&row| row > 0);
        PostRow {
            row,
            time_seconds: row.map(|_| post.time_us as f64 / 1e6),
            cycle,
            topic: post.topic,
            publisher: if status.is_published() { Some(self.publisher) } else { post.publisher },
            bytes: post.bytes.map_or(usual_bytes, u64::from),
            status,
            due,
            reached,
            relayed,
            delay_hops,
            delay_ms,
            payload_ms,
            payload_ms_max,
            bytes_sent: self.bytes_sent,
        }
    }
}

/// A row for each post: those of the log by their times, and then those that a program published.
/// Rows are made as they are read, since a log may have millions.
#[derive(Clone, Debug, Default)]
pub struct PostRows {
    pub(super) log: Option<Arc<PostLog>>,
    pub(super) clock: Clock,
    pub(super) usual_bytes: u64,
    /// Those of the log's posts, as far as the run came.
    pub(super) fates: Vec<Fate>,
    pub(super) by_hand: Vec<PostRow>,
}

impl From<PostRow> for PostRows {
    fn from(row: PostRow) -> Self {
        Self { by_hand: vec![row], ..Self::default() }
    }
}

impl PostRows {
    fn logged(&self) -> &[LoggedPost] {
        self.log.as_ref().map_or(&[], |log| log.posts())
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.logged().len() + self.by_hand.len()
    }

    /// Panics unless `place` is below [`count`](Self::count).
    pub fn at(&self, place: usize) -> PostRow {
        let Some(&post) = self.logged().get(place) else {
            return self.by_hand[place - self.logged().len()];
        };
        let unplayed = Fate::unpublished(PostStatus::AfterLastCycle);
        let fate = self.fates.get(place).unwrap_or(&unplayed);
        fate.row(post, self.clock.cycle_of(post.time_us), self.usual_bytes)
    }

    /// All rows, in order.
    pub fn iter(&self) -> impl Iterator<Item = PostRow> {
        (0..self.count()).map(|place| self.at(place))
    }
}
