//! The file behind `--out`.

use super::super::console::Console;
use super::super::failure::Failure;
use super::super::signals::INTERRUPTED_STATUS;
use anyhow::{Context, anyhow};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::{fs, process};
use vitis_sim::dataset::{Graph, GraphFormat, GraphWriter, ReadReport};
use vitis_sim::report::counted;

pub(super) struct GraphOutput {
    writer: GraphWriter,
    path: PathBuf,
}

impl GraphOutput {
    /// Fails now, if at all possible, and not after the work.
    pub(super) fn create(
        path: PathBuf,
        usual: GraphFormat,
        source: Option<&Path>,
    ) -> Result<Self, Failure> {
        let real = |path: &Path| fs::canonicalize(path).ok();
        if source.and_then(real).is_some_and(|source| Some(source) == real(&path)) {
            return Err(Failure::input(anyhow!(
                "--out {} would replace the input; name another file",
                path.display()
            )));
        } else if path == Path::new("-")
            && usual == GraphFormat::Converted
            && io::stdout().is_terminal()
        {
            return Err(Failure::input(anyhow!(
                "a converted graph is binary; give --out a file or a pipe"
            )));
        }
        let writer = GraphWriter::create(&path, usual)
            .with_context(|| format!("cannot write --out {}", path.display()))
            .map_err(Failure::input)?;
        if let Some(staged) = writer.staging_path().map(Path::to_owned) {
            // Without a handler, an interrupt merely leaves the hidden file behind.
            let _ = ctrlc::set_handler(move || {
                let _ = fs::remove_file(&staged);
                process::exit(INTERRUPTED_STATUS.into());
            });
        }
        Ok(Self { writer, path })
    }

    /// For temporary files. The system's folder for those may itself lie in memory.
    pub(super) fn folder(&self) -> PathBuf {
        let beside = self.writer.staging_path().and_then(Path::parent);
        beside.map_or_else(std::env::temp_dir, Path::to_owned)
    }

    pub(super) fn write(
        self,
        graph: &Graph,
        source: Option<&ReadReport>,
        console: Console,
    ) -> Result<(), Failure> {
        let Self { writer, path } = self;
        let form = writer.format().name();
        let is_stream = writer.is_stream();
        match console.while_waiting("Writing", || writer.write(graph, source)) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
            written => written
                .with_context(|| {
                    format!(
                        "cannot write {}; free some space, or choose another --out",
                        path.display()
                    )
                })
                .map_err(Failure::run)?,
        }
        let summary = format!(
            "Wrote {}: {}{form} of {}, {} and {}\nDigest {}",
            path.display(),
            if graph.is_synthetic() { "synthetic " } else { "" },
            counted(graph.node_count(), "node"),
            counted(graph.topic_count(), "topic"),
            counted(graph.subscription_count() as usize, "subscription"),
            graph.digest(),
        );
        console.conclude(&summary, is_stream)
    }
}
