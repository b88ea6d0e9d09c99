//! Inputs from arrays in memory. The same data gives the same run, and the same id, as from a file.

use super::Inputs;
use super::cache::digest_of_rates;
use crate::Error;
use crate::readers::{self, Graph};
use anyhow::anyhow;
use arrow_array::RecordBatch;
use std::sync::Arc;

/// Stands in the tables where the name of a file would.
const IN_MEMORY: &str = "(in memory)";

impl Inputs {
    /// Lets `name` stand for a table, wherever a [`Sweep`](crate::sweep::Sweep) names a file. The table
    /// is read as a Parquet file with its rows would be, and is not copied.
    pub fn with_table(mut self, name: &str, batches: Vec<RecordBatch>) -> Result<Self, Error> {
        let has_one_schema = |first: &RecordBatch| {
            batches.iter().all(|batch| batch.schema_ref().fields() == first.schema_ref().fields())
        };
        if !batches.first().is_some_and(has_one_schema) {
            return Err(Error::input(anyhow!(
                "{name} is no table; give one batch or more, all with the same columns"
            )));
        }
        self.tables.insert(name.into(), batches);
        Ok(self)
    }

    /// In place of generated subscriptions, as `--graph`.
    pub fn with_graph(mut self, graph: impl Into<Arc<Graph>>) -> Self {
        self.data.files.graph = Some(IN_MEMORY.into());
        self.set_graph(Some(graph.into()));
        self.line_up();
        self
    }

    /// A log of posts, with the columns of `--posts`. Its ids are those of the graph, so give that
    /// first.
    pub fn with_posts(mut self, posts: &RecordBatch) -> Result<Self, Error> {
        let log = readers::posts_from_batch(posts, self.graph.as_deref()).map_err(Error::input)?;
        self.data.files.posts = Some(IN_MEMORY.into());
        (self.data.digests.posts, self.data.posts) = (Some(log.digest()), Some(Arc::new(log)));
        self.line_up();
        Ok(self)
    }

    /// The publication rate of each topic by its number, as `--rates`. A graph numbers its topics
    /// in the order of their labels.
    pub fn with_rates(mut self, rates: &[f64]) -> Result<Self, Error> {
        if let Some(topic) = rates.iter().position(|rate| !rate.is_finite() || *rate < 0.0) {
            let rate = rates[topic];
            return Err(Error::input(anyhow!(
                "topic {topic} has the rate {rate}; give it 0 or more"
            )));
        } else if rates.iter().all(|&rate| rate == 0.0) {
            return Err(Error::input(anyhow!("no topic has a rate above 0; give at least one")));
        }
        // Adding 0 turns -0 into 0, which would otherwise be a run of its own.
        let rates: Vec<f64> = rates.iter().map(|rate| rate + 0.0).collect();
        self.data.files.rates = Some(IN_MEMORY.into());
        (self.data.digests.rates, self.data.rates) =
            (Some(digest_of_rates(&rates)), Some(Arc::new(rates)));
        Ok(self)
    }

    /// An availability trace, as `--churn`. An interval is a node's id, and the seconds at which it
    /// comes up and goes down. Infinity stands for an interval without an end.
    pub fn with_trace(mut self, intervals: &[(u64, f64, f64)]) -> Result<Self, Error> {
        let trace = readers::trace_from_intervals(intervals).map_err(Error::input)?;
        self.data.files.churn = Some(IN_MEMORY.into());
        self.data.trace = Some(Arc::new(trace));
        self.line_up();
        Ok(self)
    }

    /// A square matrix of round trips in milliseconds, row by row, as `--latency`. NaN, 0 or less
    /// stands for a pair that was not measured.
    pub fn with_round_trips_ms(mut self, matrix: &[f64]) -> Result<Self, Error> {
        let hosts = readers::hosts_from_matrix_ms(matrix).map_err(Error::input)?;
        self.data.files.latency = Some(IN_MEMORY.into());
        (self.data.digests.latency, self.data.hosts) =
            (Some(hosts.digest()), Some(Arc::new(hosts)));
        Ok(self)
    }

    /// Content-based subscriptions, events or both, with the columns of `--subscription-file` and
    /// `--event-file`.
    pub fn with_content(
        mut self,
        subscriptions: Option<&RecordBatch>,
        events: Option<&RecordBatch>,
    ) -> Result<Self, Error> {
        let files = &mut self.data.files;
        files.subscription_file = subscriptions.map(|_| IN_MEMORY.into());
        files.event_file = events.map(|_| IN_MEMORY.into());
        let read = |_| readers::content_from_batches(subscriptions, events, files);
        let content = subscriptions.or(events).map(read);
        self.set_content(content.transpose().map_err(Error::input)?.map(Arc::new));
        Ok(self)
    }
}
