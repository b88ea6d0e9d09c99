//! A scratch folder to run the binary in, and a reader of its tables.

use parquet::file::reader::SerializedFileReader;
use parquet::record::Field;
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::thread::sleep;
use std::time::Duration;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_vitis-sim");
/// A network that takes milliseconds.
pub(crate) const SMALL: &str = "--nodes 120 --topics 100 --subscriptions 8 --cycles 12";
pub(crate) const TABLES: [&str; 5] = ["runs", "cycles", "nodes", "topics", "links"];

pub(crate) struct Scratch(tempfile::TempDir);

pub(crate) struct Ended {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code();
        Self { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Ended {
    #[track_caller]
    pub(crate) fn expect(self, status: i32, on_stderr: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for words in on_stderr {
            assert!(self.stderr.contains(words), "no {words:?} in {:?}", self.stderr);
        }
        self
    }
}

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Users 1000, 1010, 1020 and so on, each following the next three.
    pub(crate) fn write_graph(&self, name: &str, users: u32) {
        let id = |user| 1000 + user % users * 10;
        let follows = (0..users).flat_map(|user| (1..=3).map(move |step| (user, user + step)));
        let lines: String = follows.map(|(a, b)| format!("{} {}\n", id(a), id(b))).collect();
        self.write(name, lines);
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }

    pub(crate) fn call(&self, line: &str) -> Ended {
        self.command(line).output().unwrap().into()
    }

    #[track_caller]
    pub(crate) fn succeed(&self, line: &str) -> Ended {
        self.call(line).expect(0, &[])
    }

    #[track_caller]
    pub(crate) fn json_lines(&self, line: &str) -> Vec<Value> {
        let stdout = self.succeed(&format!("{line} --json")).stdout;
        stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The row that `run` prints for these flags.
    #[track_caller]
    pub(crate) fn run(&self, flags: &str) -> Value {
        let [row] = self.json_lines(&format!("run {flags}")).try_into().unwrap();
        row
    }

    pub(crate) fn rows(&self, table: &str) -> Vec<Value> {
        rows_in(&self.path(table))
    }

    /// The digest of each run in a results folder, by id.
    pub(crate) fn digests(&self, out: &str) -> BTreeMap<String, String> {
        let runs = self.rows(&format!("{out}/runs"));
        runs.iter().map(|run| (text(&run["run_id"]), text(&run["digest"]))).collect()
    }
}

pub(crate) fn text(cell: &Value) -> String {
    cell.as_str().unwrap().to_owned()
}

/// Empty for a folder that does not exist.
pub(crate) fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// Panics if the table's folder holds anything but whole Parquet files.
pub(crate) fn rows_in(table: &Path) -> Vec<Value> {
    files_in(table).iter().flat_map(|file| rows_of(file)).collect()
}

pub(crate) fn rows_of(file: &Path) -> Vec<Value> {
    assert_eq!(file.extension().unwrap(), "parquet");
    let cell = |field: &Field| match field {
        Field::Null => Value::Null,
        Field::Bool(on) => (*on).into(),
        Field::Long(number) => (*number).into(),
        Field::Double(number) if number.is_finite() => (*number).into(),
        Field::Str(text) => text.as_str().into(),
        other => panic!("{other:?} is not a value that all readers take"),
    };
    let rows = SerializedFileReader::new(File::open(file).unwrap()).unwrap().into_iter();
    rows.map(|row| {
        row.unwrap().get_column_iter().map(|(name, field)| (name, cell(field))).collect()
    })
    .collect()
}

pub(crate) fn start(scratch: &Scratch, line: &str) -> Child {
    scratch.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub(crate) fn wait_until(child: &mut Child, condition: impl Fn() -> bool) {
    while !condition() {
        assert!(child.try_wait().unwrap().is_none(), "the command ended too early");
        sleep(Duration::from_millis(5));
    }
}

pub(crate) fn signal(child: Child, name: &str) -> Ended {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    child.wait_with_output().unwrap().into()
}

/// Every row of a results folder, without the columns that tell of the machine.
pub(crate) fn reproducible_rows(scratch: &Scratch, out: &str) -> Vec<Value> {
    let of_machine = ["seconds_", "threads", "memory_", "peak_", "finished_at", "runs_on_overlay"];
    let rows = TABLES.iter().flat_map(|table| scratch.rows(&format!("{out}/{table}")));
    let strip = |mut row: Value| {
        row.as_object_mut()
            .unwrap()
            .retain(|name, _| !of_machine.iter().any(|it| name.starts_with(it)));
        row
    };
    rows.map(strip).collect()
}

#[track_caller]
pub(crate) fn assert_same_rows(scratch: &Scratch, outs: [&str; 2]) {
    let [found, expected] = outs.map(|out| reproducible_rows(scratch, out));
    assert!(!expected.is_empty() && found.len() == expected.len());
    found.iter().zip(expected).for_each(|(found, expected)| assert_eq!(*found, expected));
}
