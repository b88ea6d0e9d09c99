//! Gives the results of `trials.rs` as columns, for the figures of the TERA paper.

use super::trials;
use crate::scenario::{Probe, ProbeColumns, Protocol, Scenario, Settings};
use anyhow::{Result, ensure};

pub(super) const ALL: &[Probe] = &[("access_points", access_points), ("merging", merging)];

fn generated_tera(settings: &Settings) -> Result<&Scenario> {
    ensure!(
        settings.scenario.protocol == Protocol::Tera && settings.files == Default::default(),
        "this probe runs --protocol tera, and reads no file; leave out the others"
    );
    Ok(&settings.scenario)
}

/// A row for each topic with a subscriber.
fn access_points(settings: &Settings) -> Result<ProbeColumns> {
    let counts = trials::count_access_points(generated_tera(settings)?);
    let column = |at: usize| counts.iter().map(|row| f64::from(row[at])).collect::<Vec<_>>();
    let (tables, topics) = (column(1), counts.len() as f64);
    let mean = tables.iter().sum::<f64>() / topics;
    let variance = tables.iter().map(|count| (count - mean) * (count - mean)).sum::<f64>() / topics;
    let spread = vec![variance.sqrt() / mean; counts.len()];
    Ok(vec![
        ("subscribers", column(0)),
        ("mean", vec![mean; counts.len()]),
        ("tables", tables),
        ("spread", spread),
    ])
}

/// A row for each cycle. The subscriptions are spread evenly over the topics, each of which is a trial.
fn merging(settings: &Settings) -> Result<ProbeColumns> {
    let scenario = generated_tera(settings)?;
    let members = scenario.total_subscriptions.unwrap_or(0) / scenario.topics;
    ensure!(members >= 2, "this probe needs --total-subscriptions of at least twice --topics");
    let merges = trials::cycles_to_merge(scenario, members as usize - 1);
    let share_by = |cycle| {
        merges.iter().flatten().filter(|&&at| at <= cycle).count() as f64 / merges.len() as f64
    };
    let cycles = 1..=scenario.cycles;
    Ok(vec![
        ("group", cycles.clone().map(|_| f64::from(members - 1)).collect()),
        ("cycle", cycles.clone().map(f64::from).collect()),
        ("merged", cycles.map(share_by).collect()),
    ])
}
