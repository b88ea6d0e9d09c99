//! Finding a protocol's probe by its name.

use anyhow::{Context, Result};
use vitis_core::scenario::{Probe, Protocol};

/// Columns by name, all of one length. NaN is null.
pub(super) type Readings = Vec<(&'static str, Vec<f64>)>;

pub(super) fn named(name: &str) -> Result<Probe> {
    let all = || Protocol::ALL.iter().flat_map(|protocol| protocol.definition().probes);
    all().find(|probe| probe.0 == name).copied().with_context(|| {
        let names: Vec<_> = all().map(|probe| probe.0).collect();
        format!("no probe is named {name:?}; choose {}", names.join(" or "))
    })
}
