//! Round trips between hosts, from a matrix or from coordinates.

use crate::engine::random::{Purpose, Streams};
use crate::engine::short_digest;
use bytemuck::{Pod, Zeroable};

/// The most hosts with coordinates. A matrix has a lower limit.
pub const HOSTS_MAX: usize = 10_000_000;
/// With more hosts than this, the median round trip comes from a sample of pairs.
const MEDIAN_HOSTS_MAX: usize = 500;

/// A host in a space whose distances are one-way delays in microseconds.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct HostPoint {
    pub place: [f32; 3],
    /// The delay of the host's access link.
    pub height: f32,
}

impl HostPoint {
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
    /// Round trips row by row, with zeros on the diagonal.
    Matrix {
        count: usize,
        round_trips_us: Vec<u32>,
        median_us: u32,
        /// The running sum of the hosts' weights. Empty if they are equal.
        weight_ends: Vec<u64>,
    },
    Points(Vec<HostPoint>),
}

impl Hosts {
    pub fn count(&self) -> usize {
        match self {
            Self::Matrix { count, .. } => *count,
            Self::Points(points) => points.len(),
        }
    }

    /// Draws a host for the node numbered `key`, by the hosts' weights.
    pub fn draw(&self, draws: Streams, key: u64) -> usize {
        match self.weight_ends() {
            [] => draws.index(key, self.count()),
            ends @ [.., total] => {
                let point = draws.index(key, *total as usize) as u64;
                ends.partition_point(|&end| end <= point)
            }
        }
    }

    fn weight_ends(&self) -> &[u64] {
        if let Self::Matrix { weight_ends, .. } = self { weight_ends } else { &[] }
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

    /// The median round trip between distinct hosts.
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
        hasher.update(bytemuck::cast_slice(self.weight_ends()));
        short_digest(&hasher)
    }

    fn words(&self) -> &[u32] {
        match self {
            Self::Matrix { round_trips_us, .. } => round_trips_us,
            Self::Points(points) => bytemuck::cast_slice(points),
        }
    }
}

/// The median. Of an even count of values, it is the mean of the middle two.
pub fn median(mut values: Vec<u32>) -> Option<u32> {
    let (count, last) = (values.len(), values.len().checked_sub(1)?);
    let lower = *values.select_nth_unstable(last / 2).1;
    Some(lower.midpoint(*values.select_nth_unstable(count / 2).1))
}
