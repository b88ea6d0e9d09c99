//! The cores and memory that runs may use, and refusing a run that cannot fit.

use crate::Error;
use vitis_core::scenario::{Detail, Feature, InputData, Scenario, Settings};
use vitis_core::simulation::estimate_memory_bytes;
use vitis_core::workload::Events;
use vitis_tables::machine::MemoryLimit;

/// What this process may use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Machine {
    pub threads: usize,
    /// No run may need more.
    pub limit: MemoryLimit,
    /// What runs side by side may take together: other programs' memory is left alone.
    pub memory_free_bytes: u64,
}

impl Machine {
    pub(super) fn detect(threads: Option<usize>, max_memory_bytes: Option<u64>) -> Self {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let threads = threads.unwrap_or_else(core_count);
        let limit = MemoryLimit::detect(max_memory_bytes, threads);
        let available = Some(system.available_memory()).filter(|&it| it > 0).unwrap_or(u64::MAX);
        Self { threads, limit, memory_free_bytes: available.min(limit.bytes) }
    }

    /// Why runs that share an overlay do not fit and what to lower, if they do not.
    pub(super) fn refusal(
        &self,
        runs: &[Settings],
        inputs: &InputData,
        detail: Detail,
    ) -> Option<String> {
        let graph = inputs.graph.as_ref().filter(|_| self.limit.counts_mappings);
        let mapped = graph.map_or(0, |graph| graph.mapped_bytes());
        let need_with = |detail, change: &dyn Fn(&mut Scenario)| {
            let mut changed = runs.to_vec();
            changed.iter_mut().for_each(|run| change(&mut run.scenario));
            estimate_memory_bytes(&changed, inputs, detail, self.threads) + mapped
        };
        let need = need_with(detail, &|_| ());
        if need <= self.limit.bytes {
            return None;
        }
        let mut remedies = vec![match inputs.graph {
            Some(_) => "take a part of the graph with `vitis-sim dataset sample`".to_owned(),
            None if inputs.node_count().is_some() => {
                "give --subscription-file fewer rows".to_owned()
            }
            None => {
                let fits = |nodes| need_with(detail, &|s| s.nodes = nodes) <= self.limit.bytes;
                match largest_round_size(runs[0].scenario.nodes, fits) {
                    Some(nodes) => format!("lower --nodes to {nodes}"),
                    None => "lower --nodes, --topics and --subscriptions".to_owned(),
                }
            }
        }];
        // Fewer events save nothing while every topic still holds an election.
        let elect_fewer =
            |s: &mut Scenario| s.set("elect", "published").expect("Vitis declares it");
        let sample = |s: &mut Scenario| {
            s.events = Events::Sampled(200);
            elect_fewer(s);
        };
        let how_to_sample = match runs[0].scenario.has(Feature::ElectionsForAll) {
            true => "use --events 200 with --elect published",
            false => "use --events 200",
        };
        let savings = [
            ("use --elect published", need_with(detail, &elect_fewer)),
            (how_to_sample, need_with(detail, &sample)),
            ("use --tables none", need_with(Detail::default(), &|_| ())),
            ("halve --subscriptions", need_with(detail, &|s| s.subscriptions /= 2)),
            (
                "halve --table-size",
                need_with(detail, &|s| s.table_size = s.k.max(s.table_size / 2)),
            ),
        ];
        let worthwhile = savings.into_iter().filter(|(_, lower)| *lower < need - need / 10);
        remedies.extend(worthwhile.map(|(how, lower)| format!("{how} ({})", show_bytes(lower))));
        Some(format!(
            "needs about {} of memory, and {}; {}",
            show_bytes(need),
            self.limit,
            remedies.join(", or ")
        ))
    }
}

/// Starts the threads that read files and do all else outside a run; by default one for each core.
/// Call it first: it also fits the allocator to `ulimit -v`. A pool that is there already stays.
pub fn start_threads(threads: Option<usize>) -> Result<(), Error> {
    MemoryLimit::detect(None, threads.unwrap_or_else(core_count));
    match rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build_global() {
        Err(error) if std::error::Error::source(&error).is_some() => {
            Err(Error::input(anyhow::anyhow!(
                "cannot start the threads: {error}; lower --threads, or raise `ulimit`"
            )))
        }
        _ => Ok(()),
    }
}

fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The largest size below `nodes` that fits and has two significant digits.
fn largest_round_size(nodes: u32, fits: impl Fn(u32) -> bool) -> Option<u32> {
    let sizes: Vec<u32> = (0..7)
        .flat_map(|zeros| (10..100).map(move |digits| digits * 10u32.pow(zeros)))
        .take_while(|&size| size < nodes)
        .collect();
    sizes[..sizes.partition_point(|&size| fits(size))].last().copied()
}

/// Reads bytes as `--max-memory` takes them.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let size = text.trim().parse::<bytesize::ByteSize>().ok().filter(|size| size.0 > 0);
    size.map(|size| size.0).ok_or("write a size such as 8GB or 512MiB")
}

/// In the decimal units that `--max-memory` reads.
pub fn show_bytes(bytes: u64) -> String {
    bytesize::ByteSize(bytes).display().si().to_string()
}
