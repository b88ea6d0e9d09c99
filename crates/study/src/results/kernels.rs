//! The table `kernels`, with a file for each benchmark and a row for each timing.

use super::columns::{SheetBuilder, first_row_as_json};
use super::{ResultsFolder, SCHEMA_VERSION};
use crate::Error;
use arrow_array::RecordBatch;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use sysinfo::{CpuRefreshKind, System};
use vitis_core::Cpu;
use vitis_core::bench::{BUILD, Kernel, PLAIN, Timing};
use vitis_core::catalog::{PARAMETERS, RunId};
use vitis_core::scenario::{InputData, Settings, Value, source};

const FOLDER: &str = "kernels";

/// The timings of one benchmark, with its workload and its machine.
#[derive(Clone, Debug)]
pub struct KernelTimings {
    /// Names its file. No other benchmark has it.
    id: String,
    batch: RecordBatch,
}

impl KernelTimings {
    /// Tries out writing to a results folder, and leaves nothing behind.
    pub fn check_folder(out: &Path) -> Result<(), Error> {
        ResultsFolder::check_table(out, FOLDER).map_err(Error::input)
    }

    pub(crate) fn new(timings: &[Timing], settings: &Settings, inputs: &InputData) -> Self {
        let (now, host) = (SystemTime::now(), System::host_name().unwrap_or_default());
        let hash = |text: &str| blake3::hash(text.as_bytes()).to_hex()[..16].to_owned();
        let id = hash(&format!("{host} {} {now:?} {timings:?}", std::process::id()));
        let since_1970 = now.duration_since(SystemTime::UNIX_EPOCH).ok();
        let columns = SheetBuilder::new(RunId::of(settings, &inputs.digests), timings)
            .text(["bench_id", "16 hex digits", "The name of the file"], |_| Some(&id));
        let columns = with_workload(with_times(columns, timings), settings, inputs);
        let sheet = with_machine(columns, &hash(&host))
            .whole(["finished_at_seconds", "seconds", "Since 1970"], |_| {
                Some(since_1970?.as_secs())
            })
            .whole(["schema_version", "version", "That of all tables"], |_| Some(SCHEMA_VERSION))
            .text(["program_version", "version", "The release of vitis-sim"], |_| {
                Some(env!("CARGO_PKG_VERSION"))
            })
            .finish();
        Self { id, batch: sheet.batch }
    }

    /// Its rows.
    pub fn batch(&self) -> &RecordBatch {
        &self.batch
    }

    /// The same, as an object for each.
    pub fn rows(&self) -> Vec<serde_json::Value> {
        (0..self.batch.num_rows()).map(|at| first_row_as_json(&self.batch.slice(at, 1))).collect()
    }

    /// Adds its file to a results folder, and returns the path.
    pub fn write(&self, out: &Path) -> Result<PathBuf, Error> {
        let path = out.join(FOLDER).join(format!("{}.parquet", self.id));
        let folder = ResultsFolder::open_as_it_is(out);
        folder.and_then(|it| it.add_file(&path, &self.batch)).map_err(Error::failed)?;
        Ok(path)
    }
}

type TimingColumns<'a> = SheetBuilder<'a, Timing>;

fn with_times<'a>(columns: TimingColumns<'a>, timings: &[Timing]) -> TimingColumns<'a> {
    let median = |it: &Timing| it.samples.nanoseconds()[1];
    let twin_of = |it: &Timing| {
        let key = (it.contender.kernel(), PLAIN, it.threads);
        timings.iter().find(|it| (it.contender.kernel(), it.contender.path(), it.threads) == key)
    };
    columns
        .text(["kernel", "name", "What was timed"], |it| Some(it.contender.kernel().name()))
        .text(["path", "name", "The plain twin, or a path"], |it| Some(it.contender.path()))
        .whole(["threads", "threads", "Those that shared the work"], |it| Some(it.threads))
        .text(["unit", "name", "What work is counted in"], |it| Some(it.contender.kernel().unit()))
        .real(["median_ns", "ns", "For a unit, over the samples"], |it| Some(median(it)))
        .real(["min_ns", "ns", "In the fastest sample"], |it| Some(it.samples.nanoseconds()[0]))
        .real(["max_ns", "ns", "In the slowest sample"], |it| Some(it.samples.nanoseconds()[2]))
        .real(["times_as_fast", "ratio", "As the plain twin on as many threads"], |it| {
            Some(median(twin_of(it)?) / median(it))
        })
        .whole(["samples", "samples", "Those that count"], |it| Some(it.samples.count()))
        .whole(["units_timed", "units", "In all samples"], |it| Some(it.samples.total().units))
        .real(["seconds_timed", "seconds", "Of all samples"], |it| Some(it.samples.total().seconds))
}

fn with_workload<'a>(
    mut columns: TimingColumns<'a>,
    settings: &Settings,
    inputs: &InputData,
) -> TimingColumns<'a> {
    let shape = source(&settings.scenario, inputs).shape();
    for parameter in PARAMETERS.iter().filter(|it| Kernel::any_depends_on(it.name)) {
        let value = match parameter.name {
            // A graph sets these two, and readers want them all the same.
            "nodes" => Some(Value::Whole(shape.nodes as u64)),
            "topics" => Some(Value::Whole(shape.topics as u64)),
            _ => parameter.value_if_used(settings),
        };
        let heading = [parameter.name, "", parameter.help];
        columns = columns.declared(heading, parameter.kind.into(), &|_| value.clone());
    }
    columns
        .whole(["subscriptions_total", "subscriptions", "Of all nodes"], |_| {
            Some(shape.subscriptions)
        })
        .text(["graph_digest", "hex digits", "As in runs"], |_| inputs.digests.graph.as_ref())
        .text(["rates_digest", "hex digits", "As in runs"], |_| inputs.digests.rates.as_ref())
}

fn with_machine<'a>(columns: TimingColumns<'a>, host_hash: &str) -> TimingColumns<'a> {
    let mut system = System::new();
    system.refresh_memory();
    system.refresh_cpu_list(CpuRefreshKind::nothing());
    let processor = system.cpus().first().map(|it| it.brand().trim()).filter(|it| !it.is_empty());
    let cores = std::thread::available_parallelism().ok().map(usize::from);
    columns
        .text(["machine_id", "16 hex digits", "A hash of the host's name"], |_| Some(host_hash))
        .text(["processor", "name", "As it calls itself"], |_| processor)
        .whole(["cores", "cores", "Logical ones that the process may use"], |_| cores)
        .text(["fastest_path", "name", "The one that runs take"], |_| Some(Cpu::fastest().name()))
        .whole(["memory_bytes", "bytes", "Of the machine"], |_| Some(system.total_memory()))
        .text(["os", "name", "The operating system"], |_| Some(std::env::consts::OS))
        .text(["arch", "name", "The architecture"], |_| Some(std::env::consts::ARCH))
        .text(["build", "name", "How the kernels were compiled"], |_| Some(BUILD))
}
