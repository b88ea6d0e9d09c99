//! The choices that shape a workload.

/// How generated subscriptions correlate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// Topics from 2 buckets of 50.
    High,
    /// Topics from 5 buckets of 50.
    Low,
    /// Topics drawn uniformly.
    Random,
    /// Topics drawn by a Zipf law, under which topic 0 is the most popular.
    Zipf,
}

/// Who publishes an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Publisher {
    /// A random subscriber of the topic.
    Subscriber,
    /// The followed user, in a follow graph.
    Owner,
    /// A random node.
    Any,
}

/// Which events a measurement publishes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Events {
    /// One on every topic, weighted by its rate.
    All,
    /// So many, on topics drawn by rate. With 0, delivery is not measured.
    Sampled(u32),
}

/// Where topics lie on the ring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TopicIds {
    /// Spread over the ring, as the paper's text says.
    Hashed,
    /// A topic's number is its id, so all share one small arc.
    Sequential,
}
