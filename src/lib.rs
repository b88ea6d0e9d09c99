//! A fast, deterministic simulator of peer-to-peer publish/subscribe.
//!
//! | To | Use |
//! |---|---|
//! | Run one scenario | [`Scenario::simulate`], and read the [`Outcome`] |
//! | Step, measure, steer, cancel, save and restore it | [`Simulation`] |
//! | Give it a graph, rates, posts, a trace or latencies | [`Inputs`] and [`dataset`] |
//! | Get its tables as Arrow or Parquet | [`Simulation::results`] |
//! | Run many, and draw them | [`sweep`], [`report`] and [`reproduce`] |
//! | Time the kernels | [`bench`](mod@bench), and [`sweep::Runner::time_kernels`] |
//! | Add a protocol of your own | [`custom`] |

// `cli` uses the library under its public name, as any other program would.
extern crate self as vitis_sim;

pub mod cli;

pub use vitis_core::{bench, custom};
pub use vitis_report::{report, reproduce};
pub use vitis_study::sweep;
pub use vitis_study::{
    ColumnDefinition, Error, ErrorKind, Inputs, RunResults, Simulation, SimulationBuilder, Table,
    read_results_files, upgrade_folder,
};

/// The version of Arrow whose batches the library takes and gives.
pub use arrow_array;
pub use vitis_core::delivery::{DelayRecord, Metrics, Miss, Percentiles, TopicRecord, TraceRecord};
pub use vitis_core::engine::Link;
#[doc(hidden)]
pub use vitis_core::engine::OUT_OF_MEMORY;
pub use vitis_core::metrics::CycleRecord;
pub use vitis_core::scenario::{Detail, Files, InvalidScenario, Progress, Scenario, Start};
pub use vitis_core::scenario::{Extension, Protocol};
pub use vitis_core::scenario::{Kind, Value};
pub use vitis_core::simulation::{
    LinkRecord, NodeRecord, NodeVolumes, Outcome, PostRow, PostRows, PostStatus, SubscriptionRecord,
};
pub use vitis_core::workload::{
    Churn, ContentWorkload, Events, LatencySettings, LinkSharing, Pattern, Publisher,
    SubscriptionChanges, TopicIds, Traffic, Volume,
};
pub use vitis_core::{Maintenance, PeerSampling};

/// Follow graphs: reading, describing, sampling, generating and writing them.
pub mod dataset {
    pub use vitis_core::scenario::{
        ChurnIds, ChurnUnit, GraphOptions, HeaderChoice, LatencyUnit, SeparatorChoice,
    };
    pub use vitis_study::readers::*;
    pub use vitis_tables::error::InputError;
}
