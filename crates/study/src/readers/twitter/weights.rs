//! Draws by weight, with weights that give each user its share of followers.

use bitvec::slice::BitSlice;
use std::collections::BTreeMap;
use vitis_core::engine::random::Random;

const CALIBRATION_ROUNDS: usize = 40;

/// Users whose degrees agree in their five leading bits.
struct Class {
    users: f64,
    degree: f64,
    /// The weight of a followed user, or the count of draws of a follower.
    factor: f64,
}

fn class_key(degree: u32) -> u32 {
    let dropped = (u32::BITS - degree.leading_zeros()).saturating_sub(5);
    degree >> dropped << dropped
}

/// The classes in a pool of `pool_users` that is a fair sample of all users.
fn classes(degrees: &[u32], pool_users: usize) -> BTreeMap<u32, Class> {
    let mut sums = BTreeMap::<u32, (u64, u64)>::new();
    for &degree in degrees.iter().filter(|&&degree| degree > 0) {
        let (users, total) = sums.entry(class_key(degree)).or_default();
        (*users, *total) = (*users + 1, *total + u64::from(degree));
    }
    let share = pool_users as f64 / degrees.len() as f64;
    let class = |(users, total): (u64, u64)| {
        let degree = total as f64 / users as f64;
        Class { users: users as f64 * share, degree, factor: degree }
    };
    sums.into_iter().map(|(key, sums)| (key, class(sums))).collect()
}

/// Weights under which each user expects followers in proportion to `followers`.
///
/// Nobody follows a user twice, so weights equal to the degrees would leave hubs far short. A
/// follower with `d` draws reaches a user of weight `w` with probability `1 - exp(-d w)`; draws
/// and weights are adjusted in turn until both sides expect their degrees.
pub(super) fn calibrate(follows: &[u32], followers: &[u32], pool_users: usize) -> Vec<f64> {
    let (mut drawing, mut drawn) = (classes(follows, pool_users), classes(followers, pool_users));
    let total = |side: &BTreeMap<u32, Class>| {
        side.values().map(|class| class.users * class.degree).sum::<f64>()
    };
    let (supply, demand) = (total(&drawing), total(&drawn));
    if supply == 0.0 || demand == 0.0 {
        return vec![0.0; followers.len()];
    }
    drawn.values_mut().for_each(|class| class.factor /= demand);
    let adjust = |ours: &mut BTreeMap<u32, Class>, theirs: &BTreeMap<u32, Class>, scale: f64| {
        for class in ours.values_mut() {
            let reached = |other: &Class| -other.users * libm::expm1(-class.factor * other.factor);
            class.factor *= class.degree * scale / theirs.values().map(reached).sum::<f64>();
        }
    };
    for _ in 0..CALIBRATION_ROUNDS {
        adjust(&mut drawing, &drawn, 1.0);
        adjust(&mut drawn, &drawing, supply / demand);
    }
    let weight = |&degree: &u32| {
        drawn
            .get(&class_key(degree))
            .map_or(0.0, |class| class.factor * f64::from(degree) / class.degree)
    };
    followers.iter().map(weight).collect()
}

/// Walker's alias table: a draw costs one random number and one look-up.
pub(super) struct WeightedChoice {
    /// A slot gives itself below its threshold, and else its alias.
    slots: Vec<(u32, u32)>,
    weights: Vec<f64>,
}

impl WeightedChoice {
    /// Weights that are all 0 count as equal.
    pub(super) fn new(weights: Vec<f64>) -> Self {
        let mut slots: Vec<_> = (0..weights.len() as u32).map(|slot| (u32::MAX, slot)).collect();
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        let mut loads: Vec<_> =
            weights.iter().map(|weight| if mean > 0.0 { weight / mean } else { 1.0 }).collect();
        let (mut light, mut heavy): (Vec<_>, Vec<_>) =
            (0..weights.len()).partition(|&slot| loads[slot] < 1.0);
        while let (Some(slot), Some(&donor)) = (light.pop(), heavy.last()) {
            slots[slot] = ((loads[slot] * f64::from(u32::MAX)) as u32, donor as u32);
            loads[donor] -= 1.0 - loads[slot];
            if loads[donor] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        Self { slots, weights }
    }

    fn draw(&self, random: &mut Random) -> u32 {
        let scaled = u128::from(random.bits()) * self.slots.len() as u128;
        let (slot, fraction) = ((scaled >> 64) as u32, (scaled >> 32) as u32);
        let (threshold, alias) = self.slots[slot as usize];
        std::hint::select_unpredictable(fraction < threshold, slot, alias)
    }

    /// Fills `row` with users that are not yet `taken`, and takes them. Slot 0 is user `first`.
    pub(super) fn draw_distinct(
        &self,
        first: usize,
        row: &mut [u32],
        taken: &mut BitSlice,
        random: &mut Random,
    ) {
        let (mut filled, mut draws) = (0, 0);
        while filled < row.len() {
            if draws > self.slots.len() {
                return self.race(first, &mut row[filled..], taken, random);
            }
            // Drawing all before checking any lets the cache misses overlap.
            row[filled..].fill_with(|| self.draw(random));
            draws += row.len() - filled;
            let unchecked = filled..row.len();
            for place in unchecked {
                let user = first + row[place] as usize;
                row[filled] = user as u32;
                filled += usize::from(!taken.replace(user, true));
            }
        }
    }

    /// The same distribution in one pass, for when most draws hit taken users: each user gets the
    /// time at which a draw would first hit it, and the earliest win.
    fn race(&self, first: usize, row: &mut [u32], taken: &mut BitSlice, random: &mut Random) {
        let time = |slot: usize| {
            let time = -libm::log(1.0 - random.unit()) / (self.weights[slot] + 1e-200);
            (time.abs().to_bits(), (first + slot) as u32)
        };
        let mut times: Vec<_> = taken[first..][..self.slots.len()].iter_zeros().map(time).collect();
        times.select_nth_unstable(row.len() - 1);
        for (place, (_, user)) in row.iter_mut().zip(times) {
            *place = user;
            taken.set(user as usize, true);
        }
    }
}
