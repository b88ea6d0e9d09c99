//! Users' files: readers and writers, and the statistics, samples and stand-ins of graphs.
#![warn(unreachable_pub)]

mod content;
mod design;
mod edges;
mod formats;
mod friends;
mod graph;
mod hosts;
mod labels;
mod posts;
mod rates;
mod report;
mod sample;
mod statistics;
mod strays;
#[cfg(test)]
mod tests;
mod times;
mod trace;
mod twitter;
mod write;

pub(crate) use content::{content_from_batches, read_content};
pub(crate) use design::{DesignCell, read_design};
pub(crate) use formats::read_graph_within;
pub use formats::{read_graph, read_large_graph};
pub(crate) use friends::read_friends;
pub use graph::Graph;
pub(crate) use hosts::{hosts_from_matrix_ms, read_hosts};
pub(crate) use posts::{POST_BYTES_MAX, posts_from_batch, read_posts};
pub(crate) use rates::{RateTopics, read_rates};
pub use report::ReadReport;
pub use sample::{SampleMethod, sample};
pub use statistics::{DegreeStatistics, Tail};
pub(crate) use trace::{match_users, read_trace, trace_from_intervals};
pub use twitter::TwitterStandIn;
#[doc(hidden)]
pub use write::shareable_files;
pub use write::{GraphFormat, GraphWriter};

use vitis_core::scenario::SeparatorChoice;
use vitis_tables::text::Separator;

/// `None` leaves it to the table.
fn separator_of(choice: SeparatorChoice) -> Option<Separator> {
    match choice {
        SeparatorChoice::Comma => Some(Separator::COMMA),
        SeparatorChoice::Semicolon => Some(Separator::SEMICOLON),
        SeparatorChoice::Tab => Some(Separator::TAB),
        SeparatorChoice::Bar => Some(Separator::BAR),
        SeparatorChoice::Space => Some(Separator::Blanks),
        SeparatorChoice::DoubleColon => Some(Separator::Colons),
        _ => None,
    }
}
