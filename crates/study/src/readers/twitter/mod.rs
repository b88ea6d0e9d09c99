//! A synthetic stand-in for the Twitter crawl of the Vitis paper.
//!
//! Each user gets a count of follows and an expected count of followers from the fitted curves.
//! Part of both lies within the user's community. Follows are then drawn by weight, user by user.

mod degrees;
mod weights;

use crate::readers::graph::Graph;
use crate::readers::labels::Labels;
use bitvec::prelude::*;
use rayon::prelude::*;
use vitis_core::engine::NODES_MAX;
use vitis_core::engine::random::{Purpose, Random, Streams};
use weights::WeightedChoice;

/// The mean of the paper's Figure 9.
const MEAN_DEGREE: f64 = 87.88;
const USERS_MIN: usize = 10;
/// Communities are runs of this many consecutive users, or a tenth of a smaller graph.
const COMMUNITY_USERS: usize = 500;
/// Nobody follows, or is followed by, more than this share of a community as its member.
const COMMUNITY_REACH_MAX: f64 = 0.4;
/// The shares of a user's followers and follows that lie in its community, up to a limit.
const LOCAL_FOLLOWERS_SHARE: f64 = 0.8;
const LOCAL_FOLLOWS_SHARE: f64 = 0.6;

/// The random streams. Their numbers decide the graph of a seed.
#[derive(Clone, Copy)]
enum Stream {
    Prominence = 0,
    FollowerRank = 1,
    FollowRank = 2,
    Follows = 3,
}

/// A valid size for the stand-in.
#[derive(Clone, Copy, Debug)]
pub struct TwitterStandIn {
    users: usize,
    mean_degree: f64,
}

impl TwitterStandIn {
    /// Without a mean degree, takes the paper's, or a quarter of the users if that is less.
    pub fn new(users: usize, mean_degree: Option<f64>) -> Result<Self, String> {
        if !(USERS_MIN..=NODES_MAX).contains(&users) {
            return Err(format!("--nodes must be from {USERS_MIN} to {NODES_MAX}"));
        }
        let highest = users as f64 / 4.0;
        let mean_degree = mean_degree.unwrap_or(MEAN_DEGREE.min(highest));
        if !(1.0..=highest).contains(&mean_degree) {
            return Err(format!("--mean-degree must be from 1 to {highest}, a quarter of --nodes"));
        }
        let needed = (users as f64 * (mean_degree * 4.0 + 100.0)) as u64;
        let limit = vitis_tables::machine::MemoryLimit::of_this_process();
        if needed > limit.bytes.saturating_add(limit.swap_bytes) {
            let needed = bytesize::ByteSize(needed).display().si();
            return Err(format!(
                "this graph needs {needed}, and {limit}; lower --nodes or --mean-degree"
            ));
        }
        Ok(Self { users, mean_degree })
    }

    /// The same graph for a seed on any CPU and any count of threads.
    pub fn generate(self, seed: u64) -> Graph {
        let streams = |stream| Streams::new(seed, Purpose::GraphGenerator, stream as u32);
        let streams: &dyn Fn(Stream) -> Streams = &streams;
        let deal = |curve: degrees::Curve, rank| {
            deal_degrees(
                curve.degrees(self.users, self.mean_degree),
                streams(Stream::Prominence),
                streams(rank),
            )
        };
        let followers = deal(degrees::FOLLOWERS, Stream::FollowerRank);
        let follows = deal(degrees::FOLLOWS, Stream::FollowRank);
        let plan = Plan::new(&follows, &followers);

        let mut starts = vec![0];
        starts.extend(follows.iter().scan(0, |sum, &count| {
            *sum += u64::from(count);
            Some(*sum)
        }));
        let mut topics = vec![0; starts[self.users] as usize];
        let mut rest = &mut topics[..];
        let rows: Vec<_> =
            follows.iter().filter_map(|&count| rest.split_off_mut(..count as usize)).collect();
        let draws = streams(Stream::Follows);
        rows.into_par_iter().enumerate().for_each_init(
            || bitvec![0; self.users],
            |taken, (user, row)| plan.fill_row(user, row, taken, &mut draws.of(user as u64)),
        );
        Graph::new(starts.into(), topics.into(), Labels::counting(self.users), None)
            .marked_synthetic(true)
    }
}

/// Hands descending degrees to users. Both kinds share `prominence`, so those with many followers
/// tend to follow many.
fn deal_degrees(descending: Vec<u32>, prominence: Streams, luck: Streams) -> Vec<u32> {
    let rank =
        |user: u32| ((prominence.key(user.into()) >> 1) + (luck.key(user.into()) >> 1), user);
    let mut order: Vec<_> = (0..descending.len() as u32).into_par_iter().map(rank).collect();
    order.par_sort_unstable();
    let mut degrees = vec![0; descending.len()];
    for ((_, user), degree) in order.into_iter().zip(descending) {
        degrees[user as usize] = degree;
    }
    degrees
}

/// Whom users draw their follows from.
struct Plan {
    community_users: usize,
    /// How many of each user's follows are drawn from its community.
    local_follows: Vec<u32>,
    communities: Vec<WeightedChoice>,
    everybody: WeightedChoice,
}

impl Plan {
    fn new(follows: &[u32], followers: &[u32]) -> Self {
        let users = follows.len();
        let community_users = COMMUNITY_USERS.min(users / 10).max(USERS_MIN);
        let local = |degrees: &[u32], share: f64, limit: u32| {
            let part = |(user, &degree): (usize, &u32)| {
                let members = community_users.min(users - user / community_users * community_users);
                let reach = (members - 1) as f64 * COMMUNITY_REACH_MAX;
                limit.min((f64::from(degree) * share).round().min(reach) as u32)
            };
            degrees.par_iter().enumerate().map(part).collect::<Vec<_>>()
        };
        let total = |degrees: &[u32]| degrees.iter().copied().map(u64::from).sum::<u64>();
        let local_followers = local(followers, LOCAL_FOLLOWERS_SHARE, u32::MAX);
        // Communities must give as many follows as they take, which sets the limit on follows.
        let limits = Vec::from_iter(0..community_users as u32);
        let limit = limits.partition_point(|&limit| {
            total(&local(follows, LOCAL_FOLLOWS_SHARE, limit)) < total(&local_followers)
        });
        let local_follows = local(follows, LOCAL_FOLLOWS_SHARE, limit as u32);
        let rest = |all: &[u32], local: &[u32]| {
            all.iter().zip(local).map(|(all, local)| all - local).collect::<Vec<_>>()
        };

        let local_weights = weights::calibrate(&local_follows, &local_followers, community_users);
        let weights = weights::calibrate(
            &rest(follows, &local_follows),
            &rest(followers, &local_followers),
            users,
        );
        Self {
            community_users,
            local_follows,
            communities: local_weights
                .par_chunks(community_users)
                .map(|weights| WeightedChoice::new(weights.to_vec()))
                .collect(),
            everybody: WeightedChoice::new(weights),
        }
    }

    /// `taken` is all clear before and after.
    fn fill_row(&self, user: usize, row: &mut [u32], taken: &mut BitSlice, random: &mut Random) {
        let community = user / self.community_users;
        let first_member = community * self.community_users;
        let (local, global) = row.split_at_mut(self.local_follows[user] as usize);
        taken.set(user, true);
        self.communities[community].draw_distinct(first_member, local, taken, random);
        self.everybody.draw_distinct(0, global, taken, random);
        taken.set(user, false);
        row.iter().for_each(|&followed| taken.set(followed as usize, false));
        row.sort_unstable();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_of_a_community_share_more_topics_than_strangers() {
        let graph = TwitterStandIn::new(10_000, None).unwrap().generate(1);
        let mean_jaccard = |step: usize| {
            let jaccard = |user: usize| {
                let (ours, theirs) = (graph.topics_of(user), graph.topics_of(user + step));
                let shared =
                    ours.iter().filter(|topic| theirs.binary_search(topic).is_ok()).count();
                shared as f64 / (ours.len() + theirs.len() - shared) as f64
            };
            (0..5_000).map(jaccard).sum::<f64>() / 5_000.0
        };
        let (members, strangers) = (mean_jaccard(1), mean_jaccard(COMMUNITY_USERS));
        assert!(members > 3.0 * strangers, "{members} against {strangers}");
    }

    #[test]
    fn every_small_size_gives_sound_rows() {
        for users in (USERS_MIN..40).chain([101, 111, 351]) {
            for mean_degree in [Some(1.0), None] {
                let stand_in = TwitterStandIn::new(users, mean_degree).unwrap();
                let graph = stand_in.generate(users as u64);
                for user in 0..users {
                    let row = graph.topics_of(user);
                    assert!(!row.is_empty() && row.is_sorted_by(|a, b| a < b), "{users} users");
                    assert!(!row.contains(&(user as u32)) && row[row.len() - 1] < users as u32);
                }
                let asked = stand_in.mean_degree * users as f64;
                assert!((graph.subscription_count() as f64 - asked).abs() <= 1.0, "{users} users");
            }
        }
    }
}
