//! Round trips between hosts: square matrices, PeerSim's King format, and coordinates.

mod coordinates;
mod king;
mod matrix;
mod measured;

use super::budget::Budget;
use super::digest::short_digest;
use super::error::{InputError, Problem};
use super::report::{Account, counted};
use super::source;
use super::text::{Table, Text};
use crate::engine::random::{Purpose, Streams};
use bytemuck::{Pod, Zeroable};
use std::path::Path;

/// The most hosts with coordinates. A matrix has a lower limit.
pub const HOSTS_MAX: usize = 10_000_000;
/// The longest round trip. Measured sets have outliers of many seconds.
const ROUND_TRIP_US_MAX: f64 = 1e9;
/// A median above this shows a wrong unit.
const MEDIAN_US_MAX: u32 = 10_000_000;
/// Among more hosts, the median of coordinates comes from a sample of as many pairs as these have.
const MEDIAN_HOSTS_MAX: usize = 500;

/// The unit of the numbers in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LatencyUnit {
    /// `ms`
    #[default]
    Milliseconds,
    /// `s`
    Seconds,
    /// `us`
    Microseconds,
}

impl LatencyUnit {
    fn microseconds(self) -> f64 {
        match self {
            Self::Milliseconds => 1e3,
            Self::Seconds => 1e6,
            Self::Microseconds => 1.0,
        }
    }
}

/// A host in a space whose distances are one-way delays in microseconds.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Point {
    pub place: [f32; 3],
    /// The delay of the host's access link.
    pub height: f32,
}

impl Point {
    /// Uses only operations that IEEE 754 fixes, so every CPU gives the same.
    #[inline(always)]
    pub fn round_trip_us(&self, other: &Self) -> u32 {
        let square = |axis: usize| {
            let difference = self.place[axis] - other.place[axis];
            difference * difference
        };
        let distance = (square(0) + square(1) + square(2)).sqrt();
        (2.0 * (distance + (self.height + other.height)) + 0.5) as u32
    }
}

/// At least one host, with a symmetric round trip for every pair.
#[derive(Debug, PartialEq)]
pub enum Hosts {
    /// Row by row, with zeros on the diagonal.
    Matrix {
        count: usize,
        round_trips_us: Vec<u32>,
        median_us: u32,
    },
    Points(Vec<Point>),
}

impl Hosts {
    /// Row by row. Gaps and uneven pairs are mended as they are in a file.
    pub fn from_matrix_ms(matrix: &[f64]) -> Result<Self, InputError> {
        let count = matrix.len().isqrt();
        let complete = || {
            if count * count != matrix.len() {
                return Err(Problem::new(format!(
                    "{} numbers are no square; give one for each pair",
                    matrix.len()
                )));
            }
            let cell = |&ms: &f64| {
                measured::in_microseconds(ms, LatencyUnit::Milliseconds, || ms.to_string())
            };
            measured::complete(
                count,
                matrix.iter().map(cell).collect::<Result<_, _>>().map_err(Problem::new)?,
            )
        };
        complete()
            .map(|(hosts, _)| hosts)
            .map_err(|problem| problem.in_file(Path::new("the round trips")))
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Matrix { count, .. } => *count,
            Self::Points(points) => points.len(),
        }
    }

    /// 0 from a host to itself.
    #[inline(always)]
    pub fn round_trip_us(&self, a: usize, b: usize) -> u32 {
        match self {
            Self::Matrix { count, round_trips_us, .. } => round_trips_us[a * count + b],
            Self::Points(_) if a == b => 0,
            Self::Points(points) => points[a].round_trip_us(&points[b]),
        }
    }

    /// Over pairs of distinct hosts.
    pub fn median_us(&self) -> u32 {
        if let Self::Matrix { median_us, .. } = self {
            return *median_us;
        }
        let (count, draws) = (self.count(), Streams::new(0, Purpose::HostPairs, 0));
        let side = count.min(MEDIAN_HOSTS_MAX);
        let pairs = (0..side).flat_map(|a| (0..a).map(move |b| (a, b)));
        let round_trip = |(a, b): (usize, usize)| {
            if side == count {
                return self.round_trip_us(a, b);
            }
            let mut random = draws.of((a * side + b) as u64);
            let a = random.index(count);
            self.round_trip_us(a, (a + 1 + random.index(count - 1)) % count)
        };
        median(pairs.map(round_trip).collect()).unwrap_or(0)
    }

    pub fn memory_bytes(&self) -> u64 {
        size_of_val(self.words()) as u64
    }

    /// Hexadecimal hash of the content.
    pub fn digest(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&[u8::from(matches!(self, Self::Points(_)))]);
        for words in self.words().chunks(1 << 14) {
            hasher.update(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
        }
        short_digest(&hasher)
    }

    fn words(&self) -> &[u32] {
        match self {
            Self::Matrix { round_trips_us, .. } => round_trips_us,
            Self::Points(points) => bytemuck::cast_slice(points),
        }
    }
}

/// Of an even count, the mean of the middle two.
fn median(mut values: Vec<u32>) -> Option<u32> {
    let (count, last) = (values.len(), values.len().checked_sub(1)?);
    let lower = *values.select_nth_unstable(last / 2).1;
    Some(lower.midpoint(*values.select_nth_unstable(count / 2).1))
}

/// The hosts, and how the file was read.
pub fn read_hosts(
    path: &Path,
    unit: LatencyUnit,
    budget: &Budget,
) -> Result<(Hosts, Account), InputError> {
    source::open_table(path, "a file of latencies", budget, |text| read_text(text, unit))
}

/// Hosts, the name of their format, and remarks that start with a semicolon.
type Found = (Hosts, String, String);

fn read_text(mut text: Text<'_>, unit: LatencyUnit) -> Result<(Hosts, Account), Problem> {
    let (hosts, format, remarks) = match king::pass_hosts(&mut text)? {
        Some(count) => king::read(text, count, unit)?,
        None => {
            let table = Table::open(text)?;
            match coordinates::Columns::of(&table) {
                Some(columns) => coordinates::read(table, &columns, unit)?,
                None => matrix::read(table, unit)?,
            }
        }
    };
    let median_us = hosts.median_us();
    if median_us > MEDIAN_US_MAX {
        return Err(Problem::new(format!(
            "the median round trip is {:.0} seconds, and the limit is {}; give the file's unit \
             with --latency-unit",
            f64::from(median_us) / 1e6,
            MEDIAN_US_MAX / 1_000_000
        )));
    }
    let count = counted(hosts.count() as u64, "host");
    let median_ms = f64::from(median_us) / 1e3;
    Ok((hosts, format!("{format}: {count}, median round trip {median_ms:.1} ms{remarks}").into()))
}
