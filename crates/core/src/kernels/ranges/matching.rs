//! Which subscriptions an event matches.

use super::Ranges;
use crate::engine::{Node, RingId};
use crate::kernels::Cpu;

/// The nodes whose verdicts stay in the cache while every attribute is tested.
const RUN: usize = 2048;

impl Ranges {
    /// The plain twin of `matching`: whether `event` meets every constraint of `node`.
    pub fn matches(&self, node: Node, event: &[RingId]) -> bool {
        event.iter().enumerate().all(|(attribute, value)| {
            let ends = self.on(attribute)[node.index()].ends();
            ends.is_none_or(|(low, high)| (low..=high).contains(&value.0))
        })
    }

    /// Replaces the content of `nodes` by those that `event` matches, ascending.
    pub fn matching(&self, cpu: Cpu, event: &[RingId], nodes: &mut Vec<Node>) {
        nodes.clear();
        let (mut verdicts, mut found) = ([false; RUN], [Node::NONE; RUN]);
        cpu.run(
            #[inline(always)]
            |_| {
                for first in (0..self.node_count()).step_by(RUN) {
                    let verdicts = &mut verdicts[..RUN.min(self.node_count() - first)];
                    verdicts.fill(true);
                    for (attribute, &value) in event.iter().enumerate() {
                        let spans = &self.on(attribute)[first..];
                        for (verdict, span) in verdicts.iter_mut().zip(spans) {
                            *verdict &= span.admits(value);
                        }
                    }
                    let mut count = 0;
                    for (node, &verdict) in (first..).zip(&*verdicts) {
                        found[count % RUN] = Node::at(node);
                        count += usize::from(verdict);
                    }
                    nodes.extend(&found[..count]);
                }
            },
        );
    }
}
