//! Reading a run's files once for all the runs that share them.

use super::Inputs;
use crate::Error;
use crate::readers::{
    Graph, RateTopics, read_content, read_friends, read_graph_within, read_hosts, read_posts,
    read_rates, read_trace,
};
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use vitis_core::engine::short_digest;
use vitis_core::scenario::{
    ChurnIds, ChurnUnit, Files, GraphOptions, LatencyUnit, Scenario, SeparatorChoice, Settings,
};
use vitis_core::workload::{GivenContent, GivenFriends, Hosts, PostLog, Trace};
use vitis_tables::account::Account;
use vitis_tables::budget::Budget;
use vitis_tables::machine::MemoryLimit;
use vitis_tables::parquet::TablesInMemory;

/// A file, and how it is read.
type FileKey<How> = Option<(PathBuf, How)>;
/// The graph that names the topics, or the count of generated ones.
type RateReading = (TableFlags<2>, FileKey<GraphOptions>, u32);
/// The columns, the rows to keep, the separator, the unit, and the graph whose ids they are.
type PostReading =
    (Option<Vec<String>>, Option<[String; 2]>, SeparatorChoice, ChurnUnit, FileKey<GraphOptions>);
/// With the graph that names the nodes.
type FriendReading = (TableFlags<2>, FileKey<GraphOptions>);
type TraceReading = (TableFlags<3>, ChurnUnit);
/// With the unit, and whether a flag gave that.
type HostReading = (TableFlags<3>, LatencyUnit, bool);

/// What the flags say about the columns and rows of one file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct TableFlags<const N: usize> {
    columns: Option<[String; N]>,
    keep: Option<[String; 2]>,
    separator: SeparatorChoice,
}

/// The file of subscriptions and that of events, which are read together.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ContentKey {
    paths: [Option<PathBuf>; 2],
    keeps: [Option<[String; 2]>; 2],
    attributes: Option<Vec<String>>,
    separator: SeparatorChoice,
}

/// Equal for runs that read the same files in the same way. Equal graphs sort together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct InputKey {
    graph: FileKey<GraphOptions>,
    trace: FileKey<TraceReading>,
    hosts: FileKey<HostReading>,
    rates: FileKey<RateReading>,
    posts: FileKey<PostReading>,
    churn_ids: ChurnIds,
    friends: FileKey<FriendReading>,
    content: ContentKey,
}

impl InputKey {
    pub(crate) fn of(Settings { scenario, files, .. }: &Settings) -> Self {
        let graph = files.graph.clone().zip(Some(files.graph_options.clone()));
        let separator = files.graph_options.separator;
        let flags = |columns: &Option<_>, keep: &Option<_>| TableFlags {
            columns: columns.clone(),
            keep: keep.clone(),
            separator,
        };
        let trace = (flags(&files.churn_columns, &files.churn_keep), files.churn_unit);
        let hosts = flags(&files.latency_columns, &files.latency_keep);
        let rates = TableFlags {
            columns: files.rates_columns.clone(),
            keep: files.rates_keep.clone(),
            separator,
        };
        let (columns, keep) = (files.friends_columns.clone(), files.friends_keep.clone());
        let friends = (TableFlags { columns, keep, separator }, graph.clone());
        let (columns, keep) = (files.posts_columns.clone(), files.posts_keep.clone());
        let posts = (columns, keep, separator, files.posts_unit, graph.clone());
        Self {
            posts: files.posts.clone().zip(Some(posts)),
            churn_ids: files.churn_ids,
            friends: files.friends_file.clone().zip(Some(friends)),
            trace: files.churn.clone().zip(Some(trace)),
            hosts: files.latency.clone().zip(Some((
                hosts,
                files.latency_unit,
                files.is_latency_unit_given,
            ))),
            rates: files.rates.clone().zip(Some((rates, graph.clone(), scenario.topics))),
            content: ContentKey {
                paths: [files.subscription_file.clone(), files.event_file.clone()],
                keeps: [files.subscription_keep.clone(), files.event_keep.clone()],
                attributes: files.attribute_columns.clone(),
                separator,
            },
            graph,
        }
    }
}

impl Inputs {
    /// Reads files as the command does. `tell` hears how each was read. The scenario matters only
    /// for rates without a graph, which name its generated topics.
    pub fn read(files: &Files, scenario: &Scenario, tell: &dyn Fn(&str)) -> Result<Self, Error> {
        let settings =
            Settings { files: files.clone(), ..Settings::of(scenario, &Default::default()) };
        InputCache::new(MemoryLimit::of_this_process(), tell).load(&settings).map_err(Error::input)
    }
}

/// The file of one kind that was read last. One graph may fill most of memory, so no more are held.
struct CachedFile<How, Content> {
    key: FileKey<How>,
    /// With its digest.
    content: Option<(Arc<Content>, String)>,
    warnings: Vec<String>,
}

impl<How: PartialEq, Content> CachedFile<How, Content> {
    const EMPTY: Self = Self { key: None, content: None, warnings: Vec::new() };

    /// The content and its digest. `read` also says how it read the file.
    fn load<Report: Into<Account>>(
        &mut self,
        key: FileKey<How>,
        tell: &dyn Fn(&str),
        all_warnings: &mut Vec<String>,
        read: impl FnOnce(&Path) -> Result<(Content, Report)>,
        digest_of: impl FnOnce(&Content) -> String,
    ) -> Result<(Option<Arc<Content>>, Option<String>)> {
        let Some((path, _)) = &key else { return Ok((None, None)) };
        if key != self.key {
            *self = Self::EMPTY;
            let (content, report) = read(path)?;
            let Account { summary, warnings } = report.into();
            tell(&format!("Read {}: {summary}", path.display()));
            let warnings = warnings.iter().map(|it| format!("{}: {it}", path.display())).collect();
            let digest = digest_of(&content);
            *self = Self { key, content: Some((Arc::new(content), digest)), warnings };
        }
        all_warnings.extend_from_slice(&self.warnings);
        Ok(self.content.clone().unzip())
    }
}

pub struct InputCache<'a> {
    graph: CachedFile<GraphOptions, Graph>,
    rates: CachedFile<RateReading, Vec<f64>>,
    posts: CachedFile<PostReading, PostLog>,
    friends: CachedFile<FriendReading, GivenFriends>,
    trace: CachedFile<TraceReading, Trace>,
    hosts: CachedFile<HostReading, Hosts>,
    content: (ContentKey, Option<Arc<GivenContent>>),
    /// Data that is in memory already. It stands for the files that it names.
    pub given: Inputs,
    /// Those that the names in the slots stand for.
    tables: TablesInMemory,
    /// What `tell` last heard of the trace's ids.
    told_of_ids: String,
    limit: MemoryLimit,
    /// The most memory that reading has needed so far.
    pub needed_bytes: u64,
    /// Hears how each file was read.
    tell: &'a dyn Fn(&str),
}

impl<'a> InputCache<'a> {
    pub(crate) fn new(limit: MemoryLimit, tell: &'a dyn Fn(&str)) -> Self {
        Self {
            graph: CachedFile::EMPTY,
            rates: CachedFile::EMPTY,
            posts: CachedFile::EMPTY,
            friends: CachedFile::EMPTY,
            trace: CachedFile::EMPTY,
            hosts: CachedFile::EMPTY,
            content: Default::default(),
            given: Inputs::default(),
            tables: TablesInMemory::default(),
            told_of_ids: String::new(),
            limit,
            needed_bytes: 0,
            tell,
        }
    }

    /// Small files go first, so that a mistake in one shows before a large graph is read.
    pub fn load(&mut self, settings: &Settings) -> Result<Inputs> {
        let (key, files, tell) = (InputKey::of(settings), &settings.files, self.tell);
        ensure!(
            files.count_standard_input() <= 1,
            "standard input can be read only once, and several flags name it; save one to a file"
        );
        if !self.tables.are_same_as(&self.given.tables) {
            let (given, tables) = (self.given.clone(), self.given.tables.clone());
            *self = Self { given, tables, ..Self::new(self.limit, tell) };
        }
        let mut inputs = self.given.clone();
        inputs.forget_lining_up();
        let given = std::mem::replace(&mut inputs.data.files, files.clone());
        let mut budget = Budget::new(self.limit);
        budget.tables = std::mem::take(&mut inputs.tables);
        let budget = &budget;
        if files.latency != given.latency {
            let read = |path: &Path| Ok(read_hosts(path, files, budget)?);
            (inputs.data.hosts, inputs.data.digests.latency) =
                self.hosts.load(key.hosts, tell, &mut inputs.warnings, read, Hosts::digest)?;
        }
        if files.churn != given.churn {
            let read = |path: &Path| Ok(read_trace(path, files, budget)?);
            (inputs.data.trace, inputs.data.digests.churn) =
                self.trace.load(key.trace, tell, &mut inputs.warnings, read, Trace::digest)?;
        }
        if files.graph != given.graph {
            let read = |path: &Path| Ok(read_graph_within(path, &files.graph_options, budget)?);
            let (graph, _) =
                self.graph.load(key.graph, tell, &mut inputs.warnings, read, Graph::digest)?;
            inputs.set_graph(graph);
        }
        if files.rates != given.rates {
            let generated = RateTopics::Numbered(settings.scenario.topics as usize);
            let topics = inputs.graph.as_deref().map_or(generated, RateTopics::Of);
            let read = |path: &Path| Ok(read_rates(path, topics, files, budget)?);
            (inputs.data.rates, inputs.data.digests.rates) =
                self.rates
                    .load(key.rates, tell, &mut inputs.warnings, read, |it| digest_of_rates(it))?;
        }
        if files.friends_file != given.friends_file {
            let read =
                |path: &Path| Ok(read_friends(path, inputs.graph.as_deref(), files, budget)?);
            (inputs.data.friends, inputs.data.digests.friends) = self.friends.load(
                key.friends,
                tell,
                &mut inputs.warnings,
                read,
                GivenFriends::digest,
            )?;
        }
        if files.posts != given.posts {
            let read = |path: &Path| Ok(read_posts(path, inputs.graph.as_deref(), files, budget)?);
            (inputs.data.posts, inputs.data.digests.posts) =
                self.posts.load(key.posts, tell, &mut inputs.warnings, read, PostLog::digest)?;
        }
        let note = inputs.line_up();
        if !note.is_empty() && note != self.told_of_ids {
            tell(&note);
            self.told_of_ids = note;
        }
        if key.content.paths != [given.subscription_file, given.event_file] {
            inputs.set_content(self.load_content(key.content, files, budget)?);
        }
        self.needed_bytes = self.needed_bytes.max(budget.needed_bytes());
        Ok(inputs)
    }

    fn load_content(
        &mut self,
        key: ContentKey,
        files: &Files,
        budget: &Budget,
    ) -> Result<Option<Arc<GivenContent>>> {
        if key.paths == [None, None] {
            return Ok(None);
        }
        if key != self.content.0 {
            self.content = Default::default();
            let content = read_content(files, budget, self.tell)?;
            self.content = (key, Some(Arc::new(content)));
        }
        Ok(self.content.1.clone())
    }
}

pub(super) fn digest_of_rates(rates: &[f64]) -> String {
    let mut hasher = blake3::Hasher::new();
    for rate in rates {
        hasher.update(&rate.to_le_bytes());
    }
    short_digest(&hasher)
}
