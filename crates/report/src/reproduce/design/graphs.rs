//! The graph of each corner: the user's, a sample of it, or a generated stand-in.

use super::parameter;
use crate::report::cannot_write;
use anyhow::{Context, Result, anyhow, bail};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use vitis_core::catalog::PARAMETERS;
use vitis_core::scenario::{Files, Parameter, Settings};
use vitis_study::inputs::InputCache;
use vitis_study::readers::{self, Graph, GraphFormat, GraphWriter, SampleMethod, TwitterStandIn};
use vitis_study::sweep::Axes;

/// The size of the stand-in for a figure that takes a graph whole.
const STAND_IN_USERS: usize = 100_000;

pub(super) struct GraphSupply<'a> {
    real: Option<(Files, Arc<Graph>)>,
    method: SampleMethod,
    folder: &'a Path,
    /// By size and seed.
    written: BTreeMap<(usize, u64), PathBuf>,
}

/// Whether the parameter only says how to read `--graph`.
pub(super) fn is_reading_option(option: &Parameter) -> bool {
    let mut with_graph = Settings::default();
    with_graph.files.graph = Some(PathBuf::new());
    !option.is_in_run_id
        && option.unused_because(&Settings::default()).is_some()
        && option.unused_because(&with_graph).is_none()
}

impl<'a> GraphSupply<'a> {
    pub(super) fn open(
        flags: &Axes,
        method: SampleMethod,
        folder: &'a Path,
        cache: &mut InputCache,
    ) -> Result<Self> {
        let mut settings = Settings::default();
        let options = PARAMETERS.iter().filter(|option| is_reading_option(option));
        for parameter in options.chain([parameter("graph")]) {
            match flags.values_of(parameter) {
                [] => {}
                [value] => parameter.set(&mut settings, value),
                _ => bail!("{} takes one value here; use one --out for each", parameter.flag()),
            }
        }
        if settings.files.graph.as_deref() == Some(Path::new("-")) {
            bail!("a figure reads --graph more than once; save standard input to a file");
        }
        let real = cache.load(&settings)?.graph.map(|graph| (settings.files, graph));
        Ok(Self { real, method, folder, written: BTreeMap::new() })
    }

    /// The size that a sample of `nodes` has.
    pub(super) fn at_most_whole(&self, nodes: u32) -> u32 {
        self.real.as_ref().map_or(nodes, |(_, graph)| nodes.min(graph.node_count() as u32))
    }

    /// Replaces the generated subscriptions. Each seed has a sample of its own, so that intervals
    /// cover the luck of the sample too.
    pub(super) fn supply(&mut self, settings: &mut Settings, is_sized: bool) -> Result<()> {
        let size = is_sized.then_some(settings.scenario.nodes as usize);
        if let Some((files, graph)) = &self.real
            && size.is_none_or(|size| size >= graph.node_count())
        {
            settings.files.graph.clone_from(&files.graph);
            settings.files.graph_options = files.graph_options.clone();
            return Ok(());
        }
        let key = (size.unwrap_or(STAND_IN_USERS), settings.scenario.seed);
        if !self.written.contains_key(&key) {
            self.written.insert(key, self.write(key.0, key.1)?);
        }
        settings.files.graph = Some(self.written[&key].clone());
        Ok(())
    }

    fn write(&self, size: usize, seed: u64) -> Result<PathBuf> {
        let (kind, graph) = match &self.real {
            Some((_, graph)) => ("sample", readers::sample(graph, self.method, size, seed)),
            None => ("stand-in", TwitterStandIn::new(size, None).map(|it| it.generate(seed))),
        };
        let graph = graph
            .map_err(|cause| anyhow!(cause))
            .with_context(|| format!("cannot make a {kind} of {size} users"))?;
        // Named by content, so that another graph's sample never replaces one that is in use.
        let path = self.folder.join(format!("{kind}-{size}-{:.8}.vsg", graph.digest()));
        fs::create_dir_all(self.folder)
            .and_then(|()| GraphWriter::create(&path, GraphFormat::Converted)?.write(&graph, None))
            .with_context(|| cannot_write(&path))?;
        Ok(path)
    }
}
