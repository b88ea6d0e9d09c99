//! Samples of a graph, as the two Vitis papers took them. Labels stay as they are.

mod pruning;

use crate::readers::graph::Graph;
use crate::readers::labels::Labels;
use bitvec::prelude::*;
use pruning::Core;
use vitis_core::engine::random::{Purpose, Random, Streams};

/// How [`sample`] chooses users.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleMethod {
    /// Random users and all whom they follow (the Vitis paper, Section IV-E)
    #[default]
    Bfs,
    /// Breadth-first, keeping only users who follow and are followed (the locality paper, Section 4.3)
    Pruned,
}

impl std::str::FromStr for SampleMethod {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_lowercase().as_str() {
            "bfs" => Ok(Self::Bfs),
            "pruned" => Ok(Self::Pruned),
            _ => Err("expected bfs or pruned"),
        }
    }
}

/// The pruned method starts from one random user for this many of the sample.
const USERS_PER_START: usize = 100;

/// `size` users and the follows among them. The pruned method may have to give a few more.
pub fn sample(
    graph: &Graph,
    method: SampleMethod,
    size: usize,
    seed: u64,
) -> Result<Graph, String> {
    if !(2..=graph.node_count()).contains(&size) {
        return Err(format!("--nodes must be from 2 to the graph's {} users", graph.node_count()));
    }
    let mut search = Search::new(graph, seed);
    let members = match method {
        SampleMethod::Bfs if graph.is_bipartite() => {
            (0..size).filter_map(|_| search.random_user()).map(|user| user as u32).collect()
        }
        SampleMethod::Bfs => search.one_step_from_random_users(size),
        SampleMethod::Pruned if graph.is_bipartite() => {
            return Err("nobody follows the users of a bipartite graph, so pruning leaves none; use --method bfs".into());
        }
        SampleMethod::Pruned => pruned(search, size)?,
    };
    Ok(subgraph(graph, members))
}

/// Users in the order in which a search reaches them.
struct Search<'a> {
    graph: &'a Graph,
    random: Random,
    /// The users that no draw has given yet.
    undrawn: Vec<u32>,
    reached: Vec<u32>,
    is_reached: BitVec,
    /// So many of `reached` have had their follows added.
    expanded: usize,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, seed: u64) -> Self {
        Self {
            graph,
            random: Streams::new(seed, Purpose::GraphSample, 0).of(0),
            undrawn: (0..graph.node_count() as u32).collect(),
            reached: Vec::new(),
            is_reached: bitvec![0; graph.node_count()],
            expanded: 0,
        }
    }

    fn random_user(&mut self) -> Option<usize> {
        let left = self.undrawn.len();
        (left > 0).then(|| self.undrawn.swap_remove(self.random.index(left)) as usize)
    }

    fn reach(&mut self, user: usize) {
        if !self.is_reached.replace(user, true) {
            self.reached.push(user as u32);
        }
    }

    /// Adds whom `user` follows, shuffled, so that cutting the order short favours no label.
    fn expand(&mut self, user: usize) {
        let first = self.reached.len();
        self.graph.topics_of(user).iter().for_each(|&followed| self.reach(followed as usize));
        for last in (first + 1..self.reached.len()).rev() {
            self.reached.swap(last, first + self.random.index(last - first + 1));
        }
    }

    fn one_step_from_random_users(mut self, size: usize) -> Vec<u32> {
        while self.reached.len() < size
            && let Some(user) = self.random_user()
        {
            self.reach(user);
            self.expand(user);
        }
        self.reached.truncate(size);
        self.reached
    }

    /// Goes on breadth first, from a new random user whenever the search runs dry.
    fn grow_to(&mut self, size: usize) {
        while self.reached.len() < size {
            if let Some(&user) = self.reached.get(self.expanded) {
                self.expanded += 1;
                self.expand(user as usize);
            } else if let Some(user) = self.random_user() {
                self.reach(user);
            }
        }
    }
}

/// Pruning shrinks a sample, so this searches too far and then takes the latest users back.
fn pruned(mut search: Search<'_>, size: usize) -> Result<Vec<u32>, String> {
    let graph = search.graph;
    for _ in 0..size.div_ceil(USERS_PER_START) {
        search.random_user().into_iter().for_each(|user| search.reach(user));
    }
    let mut searched = size;
    loop {
        searched = graph.node_count().min(searched + searched.div_ceil(2));
        search.grow_to(searched);
        let mut core = Core::of(graph, &search.reached[..searched]);
        if core.len() >= size {
            core.shrink_towards(size);
            return Ok(core.users());
        } else if searched == graph.node_count() {
            return Err(format!(
                "pruning the whole graph leaves {} users; lower --nodes or use --method bfs",
                core.len()
            ));
        }
    }
}

const OUTSIDE: u32 = u32::MAX;

/// For each of `count` ids, its position in `members`, or [`OUTSIDE`].
fn positions(members: &[u32], count: usize) -> Vec<u32> {
    let mut positions = vec![OUTSIDE; count];
    members.iter().zip(0..).for_each(|(&member, position)| positions[member as usize] = position);
    positions
}

/// The follows among `members`; in a bipartite graph, all their subscriptions.
fn subgraph(graph: &Graph, mut members: Vec<u32>) -> Graph {
    members.sort_unstable();
    let rows = || members.iter().map(|&member| graph.topics_of(member as usize));
    let own_topics = graph.is_bipartite().then(|| {
        let mut is_kept = bitvec![0; graph.topic_count()];
        rows().flatten().for_each(|&topic| is_kept.set(topic as usize, true));
        is_kept.iter_ones().map(|topic| topic as u32).collect::<Vec<_>>()
    });
    let positions = positions(own_topics.as_ref().unwrap_or(&members), graph.topic_count());
    let (mut starts, mut topics) = (vec![0], Vec::new());
    for row in rows() {
        topics.extend(
            row.iter().map(|&topic| positions[topic as usize]).filter(|&topic| topic != OUTSIDE),
        );
        starts.push(topics.len() as u64);
    }
    let pick = |labels: &Labels, kept: &[u32]| {
        kept.iter().map(|&index| labels.get(index as usize)).collect()
    };
    let topic_labels = own_topics.map(|kept| pick(graph.topic_labels(), &kept));
    Graph::new(starts.into(), topics.into(), pick(graph.node_labels(), &members), topic_labels)
        .marked_synthetic(graph.is_synthetic())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_breadth_first_sample_takes_whole_sets_of_follows() {
        // In cliques of five, each random user brings in exactly its clique.
        let clique =
            |user: u32| (user / 5 * 5..user / 5 * 5 + 5).filter(|&other| other != user).collect();
        let graph = Graph::from_rows(&(0..500).map(clique).collect::<Vec<_>>(), 500, false);
        let sampled = sample(&graph, SampleMethod::Bfs, 50, 3).unwrap();
        assert_eq!((sampled.node_count(), sampled.subscription_count()), (50, 200));
    }
}
