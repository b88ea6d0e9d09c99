//! Draws by a Zipf law: rank r, counted from 1, has the weight r^-exponent.

use crate::engine::random::Random;

/// The weight of the first rank. 2^26 such weights still add up within 63 bits.
const WEIGHT_MAX: f64 = (1u64 << 36) as f64;

/// Ranks are numbered from 0, the likeliest. Costs 8 bytes a rank.
#[derive(Clone, Debug)]
pub struct Zipf {
    /// For each rank, the total weight of the ranks before it; and then the total of all.
    starts: Vec<usize>,
}

impl Zipf {
    /// No weight rounds to 0, so every rank can be drawn.
    pub fn new(ranks: usize, exponent: f64) -> Self {
        // On one thread, so that a rayon task may call it while others wait for the result.
        let mut starts = vec![0; ranks + 1];
        for rank in 1..=ranks {
            let weight = (WEIGHT_MAX * libm::pow(rank as f64, -exponent)) as usize;
            starts[rank] = starts[rank - 1] + weight.max(1);
        }
        Self { starts }
    }

    pub fn draw(&self, random: &mut Random) -> u32 {
        self.rank_at(random.index(self.total()))
    }

    /// Fills `chosen` with `count` distinct ranks, ascending. Each is drawn by weight from those
    /// not drawn before it.
    pub fn draw_distinct(&self, random: &mut Random, count: usize, chosen: &mut Vec<u32>) {
        chosen.clear();
        chosen.resize_with(count, || self.draw(random));
        let mut points = Vec::new();
        loop {
            chosen.sort_unstable();
            chosen.dedup();
            if chosen.len() == count {
                return;
            }
            // Under a steep law, drawing from all ranks again would hit the chosen for ever.
            let left = self.total() - chosen.iter().map(|&rank| self.weight(rank)).sum::<usize>();
            points.resize_with(count - chosen.len(), || random.index(left));
            points.sort_unstable();
            let (known, mut passed, mut skipped) = (chosen.len(), 0, 0);
            for point in points.drain(..) {
                while passed < known && self.starts[chosen[passed] as usize] <= point + skipped {
                    skipped += self.weight(chosen[passed]);
                    passed += 1;
                }
                chosen.push(self.rank_at(point + skipped));
            }
        }
    }

    fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn weight(&self, rank: u32) -> usize {
        self.starts[rank as usize + 1] - self.starts[rank as usize]
    }

    fn rank_at(&self, point: usize) -> u32 {
        self.starts[1..].partition_point(|&end| end <= point) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};

    #[test]
    fn distinct_ranks_are_drawn_by_weight_from_those_left() {
        let (zipf, mut chosen) = (Zipf::new(3, 1.0), Vec::new());
        let mut random = Streams::new(1, Purpose::Subscriptions, 0).of(0);
        let mut left_out = [0.0; 3];
        for _ in 0..50_000 {
            zipf.draw_distinct(&mut random, 2, &mut chosen);
            left_out[(3 - chosen[0] - chosen[1]) as usize] += 1.0 / 50_000.0;
        }
        // The weights are as 6, 3 and 2.
        let both = |a: f64, b: f64| a / 11.0 * b / (11.0 - a) + b / 11.0 * a / (11.0 - b);
        let expected = [both(3.0, 2.0), both(6.0, 2.0), both(6.0, 3.0)];
        for (share, expected) in left_out.into_iter().zip(expected) {
            assert!((share - expected).abs() < 0.01, "{share} for {expected}");
        }
    }

    #[test]
    fn the_steepest_law_still_yields_every_rank() {
        let mut random = Streams::new(1, Purpose::Subscriptions, 0).of(0);
        let mut chosen = Vec::new();
        Zipf::new(2_000, 10.0).draw_distinct(&mut random, 2_000, &mut chosen);
        assert!(chosen.into_iter().eq(0..2_000));
    }
}
