//! Chooses the *cut*: how many of a seeker's most popular topics to leave out of the count. The
//! choice changes no result.
//!
//! A candidate that must share n, of which s is left out, must share n − s in the rest. A longer cut
//! spares the longest lists, but lets more candidates through that have to be checked.

use super::band::{Band, TopicList};
use crate::kernels::friends::lineup::Lineup;

/// About this many lengths of the cut are compared.
const TRIES: u64 = 8;

// Rough costs, where reading one posting of a list costs 1.
/// The fixed cost of checking candidates after a cut.
const COST_OF_CUT: f32 = 300.0;
/// Checking one candidate. With unequal rates a posting costs more, and a check ends sooner.
const COST_OF_CHECK: f32 = 60.0;
const COST_OF_WEIGHTED_CHECK: f32 = 40.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Cut {
    /// How many topics are left out, and their rate together.
    pub lists: usize,
    pub rate: u64,
    /// About so many postings remain.
    pub postings: f32,
    /// The candidates that are expected to need a check by chance alone.
    by_chance: f32,
    /// Near misses grow with this: the postings left, times the part of the need that is cut.
    exposure: f32,
}

/// Real interests cluster, so a cut lets through near misses that chance would not bring. How many
/// differs from workload to workload, and each thread learns it from its recent cuts.
#[derive(Default)]
pub(super) struct NearMisses {
    seen: f32,
    exposure: f32,
}

impl NearMisses {
    /// What is remembered fades by this factor with each search.
    const FADING: f32 = 0.999;

    /// Records that `checked` candidates had to be checked after `cut`.
    #[inline(always)]
    pub(super) fn learn(&mut self, cut: Cut, checked: usize) {
        self.seen = Self::FADING * self.seen + (checked as f32 - cut.by_chance).max(0.01);
        self.exposure = Self::FADING * self.exposure + cut.exposure + 1.0;
    }

    #[inline(always)]
    fn rate(&self) -> f32 {
        self.seen / (self.exposure + 1.0)
    }
}

/// Three sums over the postings of some lists: their count, their rates, and the squares of those.
#[derive(Clone, Copy, Default)]
struct Moments([f64; 3]);

impl Moments {
    #[inline(always)]
    fn add(&mut self, postings: f64, rate: u64) {
        let (Self([count, rates, squares]), rate) = (self, rate as i64 as f64);
        *count += postings;
        *rates += postings * rate;
        *squares += postings * rate * rate;
    }

    /// The share of the candidates that reach `rate` by chance, taking what one shares as a multiple
    /// of a Poisson variable. `None` if it is most of them.
    #[inline(always)]
    fn share_reaching(self, rate: u64, candidates: f32) -> Option<f32> {
        let Self([count, rates, squares]) = self;
        if count < 0.5 || rates <= 0.0 || squares <= 0.0 {
            return Some(0.0);
        }
        let unit = squares / rates;
        let (mean, needed) =
            ((rates / unit) as f32 / candidates, ((rate as i64 as f64 / unit) as f32).max(1.0));
        if needed > 4.0 * mean + 12.0 {
            return Some(0.0);
        }
        // Stirling's formula for the first term of the tail, and a geometric series for the rest.
        let first = (needed - mean + needed * (mean / needed).ln()).exp() / (6.3 * needed).sqrt();
        (needed > mean).then(|| first / (1.0 - mean / (needed + 1.0)))
    }
}

/// The cut with the least estimated cost, for `lists` that have so many `postings` together. It
/// always leaves out less than the rate that is `needed`.
#[inline(always)]
pub(super) fn choose(
    lineup: &Lineup,
    band: &Band,
    lists: &[TopicList],
    postings: u64,
    needed: u64,
    near_misses: &NearMisses,
) -> Cut {
    let mut best = Cut { postings: postings as f32, ..Cut::default() };
    if best.postings <= COST_OF_CUT || needed == 1 {
        return best;
    }
    let mut rest = Moments([postings as f64; 3]);
    if lineup.weights.is_some() {
        rest = Moments::default();
        lists.iter().for_each(|list| rest.add(list.len.into(), lineup.weight(list.topic)));
    }
    let candidates = band.places.len() as f32;
    let (mut cut, mut spared_lists, mut spared_steps, mut best_gain) =
        (Cut::default(), 0, 0.0, 0.0);
    loop {
        let (before, goal) = (cut.lists, cut.rate + needed / TRIES);
        for rate in lists[before..].iter().map(|list| lineup.weight(list.topic)) {
            if cut.rate + rate >= needed || cut.rate > goal {
                break;
            }
            (cut.lists, cut.rate) = (cut.lists + 1, cut.rate + rate);
        }
        if cut.lists == before {
            return best;
        }
        let first_uncut = band.first_uncut_topic(cut.rate);
        while let Some(&list) =
            lists.get(spared_lists).filter(|it| spared_lists < cut.lists || it.topic < first_uncut)
        {
            spared_steps += band.hubs.bitset_of(list).map_or(list.len, |_| band.hubs.cost) as f32;
            rest.add(-f64::from(list.len), lineup.weight(list.topic));
            spared_lists += 1;
        }
        let Some(by_chance) = rest.share_reaching(needed - cut.rate, candidates) else {
            return best;
        };
        (cut.postings, cut.by_chance) = (rest.0[0] as f32, by_chance * candidates);
        cut.exposure = cut.postings * cut.rate as i64 as f32 / needed as i64 as f32;
        let checks = cut.by_chance + near_misses.rate() * cut.exposure;
        let gain = spared_steps
            - checks
                * if lineup.weights.is_some() { COST_OF_WEIGHTED_CHECK } else { COST_OF_CHECK }
            - COST_OF_CUT;
        if gain > best_gain {
            (best, best_gain) = (cut, gain);
        }
        if cut.postings < COST_OF_CUT {
            return best;
        }
    }
}
