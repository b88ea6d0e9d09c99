//! Generated up and down times.

use super::Churn;
use crate::engine::Archive;
use crate::engine::random::{Purpose, Random, Streams};
use rayon::prelude::*;

/// A distribution of lengths in cycles. It uses libm, which gives the same bits on every processor.
#[derive(Clone, Copy)]
struct Weibull {
    mean: f64,
    scale: f64,
    inverse_shape: f64,
}

impl Weibull {
    fn new(mean: f64, shape: f64) -> Self {
        Self { mean, scale: mean / libm::tgamma(1.0 + 1.0 / shape), inverse_shape: 1.0 / shape }
    }

    fn draw(self, random: &mut Random) -> f64 {
        self.scale * libm::pow(random.exponential(), self.inverse_shape)
    }

    /// What is left of the time in which a random moment falls. Long times are met more often.
    fn draw_remainder(self, random: &mut Random) -> f64 {
        let met = gamma(random, 1.0 + self.inverse_shape);
        random.unit() * self.scale * libm::pow(met, self.inverse_shape)
    }
}

/// A gamma variate of shape 1 or more, by Marsaglia and Tsang's method.
fn gamma(random: &mut Random, shape: f64) -> f64 {
    let centre = shape - 1.0 / 3.0;
    loop {
        let normal = random.normal();
        let root = 1.0 + normal / (9.0 * centre).sqrt();
        let cube = root * root * root;
        if cube > 0.0
            && -random.exponential()
                < normal * normal / 2.0 + centre * (1.0 - cube + libm::log(cube))
        {
            return centre * cube;
        }
    }
}

pub(super) struct Sessions {
    up_times: Weibull,
    down_times: Option<Weibull>,
    is_up: Vec<bool>,
    /// When each node next fails or returns.
    changes_at: Vec<f64>,
    seed: u64,
}

impl Sessions {
    /// Where nodes return, they start in the steady state.
    pub(super) fn new(churn: &Churn, up_cycles: f64, nodes: usize, seed: u64) -> Self {
        let up_times = Weibull::new(up_cycles, churn.up_shape);
        let down_times = churn.down_cycles.map(|mean| Weibull::new(mean, churn.down_shape));
        let streams = Streams::new(seed, Purpose::Sessions, 0);
        let start = |number: usize| {
            let random = &mut streams.of(number as u64);
            let Some(down_times) = down_times else { return (true, up_times.draw(random)) };
            let is_up = random.unit() * (up_times.mean + down_times.mean) < up_times.mean;
            (is_up, if is_up { up_times } else { down_times }.draw_remainder(random))
        };
        let (is_up, changes_at) = (0..nodes).into_par_iter().map(start).unzip();
        Self { up_times, down_times, is_up, changes_at, seed }
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        archive.flags("in_session", &mut self.is_up);
        archive.items("session_changes_at", &mut self.changes_at);
    }

    pub(super) fn advance(&mut self, cycle: u32, up: &mut [bool]) {
        let Self { up_times, down_times, .. } = *self;
        let (streams, now) = (Streams::new(self.seed, Purpose::Sessions, cycle), f64::from(cycle));
        let nodes = self.is_up.par_iter_mut().zip(&mut self.changes_at).enumerate();
        let changing = nodes.with_min_len(4096).filter(|(_, (_, changes_at))| **changes_at < now);
        changing.for_each(|(number, (is_up, changes_at))| {
            let random = &mut streams.of(number as u64);
            while *changes_at < now {
                *is_up = !*is_up;
                let times = if *is_up { Some(up_times) } else { down_times };
                *changes_at += times.map_or(f64::INFINITY, |times| times.draw(random));
            }
        });
        up.copy_from_slice(&self.is_up);
    }
}
