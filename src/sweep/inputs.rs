//! Reading a run's files once for all the runs that share them.

use crate::input::{
    ContentFiles, Graph, GraphOptions, Hosts, LatencyUnit, RateTopics, Trace, read_content,
    read_graph, read_hosts, read_rates, read_trace, short_digest,
};
use crate::results::{InputDigests, RunId};
use crate::simulation::{Inputs, Settings};
use anyhow::Result;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file, and how it is read.
type Key<How> = Option<(PathBuf, How)>;
type GraphReading = (bool, bool, u8, u8);
/// The graph that names the topics, or the count of generated ones.
type RateReading = (Key<GraphReading>, u32);

/// The file of subscriptions and that of events, which are read together.
type ContentKey = [Option<PathBuf>; 2];

/// Equal for runs that read the same files in the same way. Equal graphs sort together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct InputKey {
    graph: Key<GraphReading>,
    trace: Key<()>,
    hosts: Key<LatencyUnit>,
    rates: Key<RateReading>,
    content: ContentKey,
}

impl InputKey {
    pub fn of(Settings { scenario, files, .. }: &Settings) -> Self {
        let GraphOptions { undirected, bipartite, follower_column, header } = files.graph_options;
        let graph =
            files.graph.clone().zip(Some((undirected, bipartite, follower_column, header as u8)));
        Self {
            trace: files.churn.clone().zip(Some(())),
            hosts: files.latency.clone().zip(Some(files.latency_unit)),
            rates: files.rates.clone().zip(Some((graph.clone(), scenario.topics))),
            content: [files.subscription_file.clone(), files.event_file.clone()],
            graph,
        }
    }
}

/// The content of a run's files, and its hashes.
#[derive(Clone)]
pub struct Loaded {
    pub inputs: Inputs,
    pub digests: InputDigests,
}

impl Loaded {
    pub fn id_of(&self, settings: &Settings) -> RunId {
        RunId::of(&settings.sized_for(&self.inputs), &self.digests)
    }

    pub(super) fn node_count(&self, settings: &Settings) -> u64 {
        self.inputs.node_count().map_or(settings.scenario.nodes.into(), |nodes| nodes as u64)
    }
}

/// The file of one kind that was read last. One graph may fill most of memory, so no more are held.
struct Slot<How, Content>(Key<How>, Option<(Arc<Content>, String)>);

impl<How: PartialEq, Content> Slot<How, Content> {
    const EMPTY: Self = Self(None, None);

    /// The content and its digest. `read` also says how it read the file.
    fn load<Report: Display>(
        &mut self,
        key: Key<How>,
        tell: &dyn Fn(&str),
        read: impl FnOnce(&Path) -> Result<(Content, Report)>,
        digest_of: impl FnOnce(&Content) -> String,
    ) -> Result<(Option<Arc<Content>>, Option<String>)> {
        let Some((path, _)) = &key else { return Ok((None, None)) };
        if key != self.0 {
            *self = Self::EMPTY;
            let (content, report) = read(path)?;
            tell(&format!("Read {}: {report}", path.display()));
            let digest = digest_of(&content);
            *self = Self(key, Some((Arc::new(content), digest)));
        }
        Ok(self.1.clone().unzip())
    }
}

pub struct InputCache<'a> {
    graph: Slot<GraphReading, Graph>,
    rates: Slot<RateReading, Vec<f64>>,
    trace: Slot<(), Trace>,
    hosts: Slot<LatencyUnit, Hosts>,
    content: (ContentKey, Option<Arc<ContentFiles>>),
    /// Hears how each file was read.
    tell: &'a dyn Fn(&str),
}

impl<'a> InputCache<'a> {
    pub fn new(tell: &'a dyn Fn(&str)) -> Self {
        Self {
            graph: Slot::EMPTY,
            rates: Slot::EMPTY,
            trace: Slot::EMPTY,
            hosts: Slot::EMPTY,
            content: Default::default(),
            tell,
        }
    }

    /// Small files go first, so that a mistake in one shows before a large graph is read.
    pub fn load(&mut self, settings: &Settings) -> Result<Loaded> {
        let (key, files, tell) = (InputKey::of(settings), &settings.files, self.tell);
        let (mut inputs, mut digests) = (Inputs::default(), InputDigests::default());
        let read = |path: &Path| Ok(read_hosts(path, files.latency_unit)?);
        (inputs.hosts, digests.latency) = self.hosts.load(key.hosts, tell, read, Hosts::digest)?;
        let read = |path: &Path| Ok(read_trace(path)?);
        (inputs.trace, digests.churn) = self.trace.load(key.trace, tell, read, Trace::digest)?;
        let read = |path: &Path| Ok(read_graph(path, &files.graph_options)?);
        (inputs.graph, digests.graph) = self.graph.load(key.graph, tell, read, Graph::digest)?;
        let generated = RateTopics::Numbered(settings.scenario.topics as usize);
        let topics = inputs.graph.as_deref().map_or(generated, RateTopics::Of);
        let read = |path: &Path| Ok(read_rates(path, topics)?);
        (inputs.rates, digests.rates) =
            self.rates.load(key.rates, tell, read, |rates| digest_of_rates(rates))?;
        inputs.content = self.load_content(key.content)?;
        if let Some(content) = &inputs.content {
            digests.subscriptions.clone_from(&content.subscriptions_digest);
            digests.events.clone_from(&content.events_digest);
        }
        Ok(Loaded { inputs, digests })
    }

    fn load_content(&mut self, key: ContentKey) -> Result<Option<Arc<ContentFiles>>> {
        let [subscriptions, events] = key.each_ref().map(Option::as_deref);
        if subscriptions.or(events).is_none() {
            return Ok(None);
        }
        if key != self.content.0 {
            self.content = Default::default();
            let content = read_content(subscriptions, events, self.tell)?;
            self.content = (key, Some(Arc::new(content)));
        }
        Ok(self.content.1.clone())
    }
}

fn digest_of_rates(rates: &[f64]) -> String {
    let mut hasher = blake3::Hasher::new();
    for rate in rates {
        hasher.update(&rate.to_le_bytes());
    }
    short_digest(&hasher)
}
