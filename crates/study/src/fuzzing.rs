//! What `fuzz/` feeds its bytes to. Only `cargo fuzz` and the tests compile this.

use crate::readers::{self, RateTopics};
use std::io::Write;
use std::sync::LazyLock;
use vitis_core::scenario::{Files, GraphOptions};
use vitis_tables::budget::Budget;
use vitis_tables::machine::MemoryLimit;

/// Hands a file of these bytes to every reader of data. Each may refuse it, and none may panic.
/// Returns whether any took it.
pub fn read_as_everything(bytes: &[u8]) -> bool {
    // libFuzzer stops at any panic, also at those of the Parquet library, which the reader catches.
    if bytes.starts_with(b"PAR1") {
        return false;
    }
    let mut file = tempfile::NamedTempFile::new().expect("a temporary file");
    file.write_all(bytes).expect("room for it");
    let (path, mut lists) = (file.path(), GraphOptions::default());
    lists.adjacency = true;
    let mut timed = GraphOptions::default();
    timed.follow_times = Some(vec!["3".into(), "4".into()]);
    // Finding the machine's limit would take longer than all the reading.
    static LIMIT: LazyLock<MemoryLimit> = LazyLock::new(MemoryLimit::of_this_process);
    let (files, budget) = (&Files::default(), &Budget::new(*LIMIT));
    let content = |events: Option<&std::path::Path>| {
        let mut files = Files::default();
        (files.subscription_file, files.event_file) = (Some(path.into()), events.map(Into::into));
        files
    };
    readers::read_graph_within(path, &GraphOptions::default(), budget).is_ok()
        | readers::read_graph_within(path, &lists, budget).is_ok()
        | readers::read_rates(path, RateTopics::Numbered(8), files, budget).is_ok()
        | readers::read_graph_within(path, &timed, budget).is_ok()
        | readers::read_posts(path, None, files, budget).is_ok()
        | readers::read_trace(path, files, budget).is_ok()
        | readers::read_hosts(path, files, budget).is_ok()
        | readers::read_content(&content(None), budget, &|_| ()).is_ok()
        | readers::read_content(&content(Some(path)), budget, &|_| ()).is_ok()
        | crate::sweep::Sweep::new(&Default::default()).read_design(path).is_ok()
}

#[test]
fn no_seed_of_the_fuzzer_makes_a_reader_panic() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    for folder in [
        "datasets",
        "tests/datasets/fixtures",
        "fuzz/seeds",
        "tests/commands/fixtures/inputs/churn",
    ] {
        let files = std::fs::read_dir(root.join(folder)).unwrap();
        let seeds = files.filter_map(|file| std::fs::read(file.ok()?.path()).ok());
        // Cut as `scripts/fuzz` cuts them.
        let taken = seeds.filter(|bytes| read_as_everything(&bytes[..bytes.len().min(2_000)]));
        assert!(taken.count() > 0, "{folder}");
    }
}
