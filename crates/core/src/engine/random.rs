//! Randomness keyed by who, when and why, so that no result depends on the order of work.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// What a random stream is for. The numbers are part of the model: never reuse or change one.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    NodeIds = 1,
    TopicIds = 2,
    Subscriptions = 3,
    RateRanks = 4,
    Events = 5,
    Publishers = 6,
    FirstView = 7,
    ViewPartner = 8,
    ViewTies = 9,
    TablePartner = 10,
    SmallWorldTargets = 11,
    UtilityTies = 12,
    Repair = 13,
    Profiles = 14,
    Bootstrap = 15,
    Interests = 16,
    Flights = 17,
    Probes = 18,
    MassFailure = 20,
    Latecomers = 21,
    Sessions = 22,
    Replay = 23,
    Hosts = 24,
    HostPairs = 25,
    Uplinks = 26,
    Conduct = 27,
    Admission = 28,
    StemAnswers = 29,
    Reactions = 30,
    StreamOrder = 31,
    StreamGaps = 32,
    CoverPartners = 40,
    CoverOrder = 41,
    CoverSearch = 42,
    SubscriptionCounts = 50,
    Swaps = 51,
    Advertisements = 52,
    Walks = 53,
    Joins = 54,
    Merges = 55,
    TrialLookups = 56,
    OwnerWalks = 57,
    OwnerCalls = 58,
    ProviderLookups = 60,
    Greetings = 61,
    Providers = 62,
    KeepAlives = 63,
    MeshChoices = 64,
    GraftLoss = 65,
    PruneLoss = 66,
    Gossip = 67,
    DialTurns = 68,
    FanOut = 69,
    Ranges = 70,
    EventValues = 71,
    EventPublishers = 72,
    ContentEvents = 73,
    AttributeKeys = 74,
    PrimaryTies = 75,
    LoadReports = 76,
    LoadEvents = 77,
    /// For any protocol that needs no purposes of its own: it tells its draws apart by their keys.
    Custom = 80,
    WatchedNodes = 81,
    CustomLookups = 82,
    CustomProbes = 83,
    StandInTrace = 85,
    Benchmark = 99,
    GraphSample = 100,
    GraphGenerator = 101,
}

/// The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit.
#[inline]
pub fn mix64(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// A hash of `words` in their order.
pub fn mix_all(start: u64, words: impl IntoIterator<Item = u32>) -> u64 {
    words.into_iter().fold(mix64(start), |hash, word| mix64(hash ^ u64::from(word)))
}

/// A bijection on 32 bits, chosen by `key`. Distinct inputs never tie.
#[inline]
pub fn permute32(key: u64, value: u32) -> u32 {
    let value = value ^ key as u32;
    let value = (value ^ (value >> 16)).wrapping_mul(0x85eb_ca6b);
    let value = value.wrapping_add((key >> 32) as u32);
    let value = (value ^ (value >> 13)).wrapping_mul(0xc2b2_ae35);
    value ^ (value >> 16)
}

/// The inverse of `permute32`. It undoes the steps, the last first.
#[inline]
pub fn unpermute32(key: u64, value: u32) -> u32 {
    let value = (value ^ (value >> 16)).wrapping_mul(0x7ed1_b41d);
    let value = (value ^ (value >> 13) ^ (value >> 26)).wrapping_sub((key >> 32) as u32);
    let value = value.wrapping_mul(0xa5cb_9243);
    value ^ (value >> 16) ^ key as u32
}

/// The bound that 64 random bits stay below with the given probability.
pub fn chance(probability: f64) -> u64 {
    (probability * 18_446_744_073_709_551_616.0) as u64
}

/// One seed, purpose and cycle. Each node, topic or event draws its own stream from it.
#[derive(Clone, Copy, Debug)]
pub struct Streams(u64);

impl Streams {
    /// Draws that are made before the first cycle use cycle 0.
    pub fn new(seed: u64, purpose: Purpose, cycle: u32) -> Self {
        Self(mix64(mix64(mix64(seed) ^ purpose as u64) ^ u64::from(cycle)))
    }

    /// 64 random bits that belong to `who`.
    #[inline]
    pub fn key(self, who: u64) -> u64 {
        mix64(self.0 ^ who)
    }

    /// A uniform position in a list of `len` items, for whoever needs just one draw.
    #[inline]
    pub fn index(self, who: u64, len: usize) -> usize {
        ((u128::from(self.key(who)) * len as u128) >> 64) as usize
    }

    #[inline]
    pub fn of(self, who: u64) -> Random {
        Random(Xoshiro256PlusPlus::seed_from_u64(self.key(who)))
    }
}

/// A generator. The sampling is ours, so that upgrading a crate cannot move a result.
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform in `0..bound`, with a bias below `bound` / 2^64.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    /// A uniform position in a list of `len` items.
    #[inline]
    pub fn index(&mut self, len: usize) -> usize {
        self.below(len as u64) as usize
    }

    /// Uniform in `[0, 1)`.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Exponential with a mean of 1. It uses libm, which gives the same bits on every processor.
    pub fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.unit())
    }

    /// Standard normal, by Box and Muller's method.
    pub fn normal(&mut self) -> f64 {
        (2.0 * self.exponential()).sqrt() * libm::cos(std::f64::consts::TAU * self.unit())
    }

    /// Fills `chosen` with `count` distinct numbers below `bound`, ascending (Floyd's method).
    pub fn distinct(&mut self, count: usize, bound: usize, chosen: &mut Vec<u32>) {
        chosen.clear();
        for top in bound - count..bound {
            let pick = self.index(top + 1) as u32;
            match chosen.binary_search(&pick) {
                Ok(_) => chosen.push(top as u32),
                Err(at) => chosen.insert(at, pick),
            }
        }
    }
}
