//! Steering a simulation by hand, with the user's own ids.

use crate::Error;
use crate::readers::{Graph, POST_BYTES_MAX};
use crate::simulation::Simulation;
use anyhow::anyhow;
use std::fmt::Display;
use vitis_core::scenario::Feature;
use vitis_core::simulation::PostRow;
use vitis_core::workload::Intervention;

/// A node or a topic goes by the graph's id for it, or by its number in a generated workload.
///
/// Each of these calls takes effect at once and is part of the run: it changes the run's id, and
/// [`save`](Self::save) keeps it. The first failure, the first change of a subscription, and a
/// subscription that the workload lacks make the simulation lay out its network anew and repeat the
/// cycles so far. Subscriptions between two steps share that work.
impl Simulation {
    /// Publishes one post on the overlay as it is now, and returns its row of the table `posts`.
    /// Without a `publisher` or `bytes`, those of the scenario hold. It counts in no figure of the
    /// run.
    pub fn publish(
        &mut self,
        topic: impl Display,
        publisher: Option<&str>,
        bytes: Option<u64>,
    ) -> Result<PostRow, Error> {
        self.require_a_cycle()?;
        let number = self.topic_labelled(&topic.to_string())?;
        let publisher = publisher.map(|id| self.node_labelled(id)).transpose()?;
        if let Some(bytes) = bytes.filter(|it| !(1..=POST_BYTES_MAX).contains(it)) {
            return Err(Error::input(anyhow!(
                "a post has 1 to {POST_BYTES_MAX} bytes, not {bytes}"
            )));
        }
        self.catch_up()?;
        if !self.course.can_carry(number) {
            return Err(Error::input(anyhow!(
                "this run keeps up no paths for the topic {topic}; start it with --events all and \
                 with --cycles"
            )));
        }
        let bytes = bytes.map(|it| it as u32);
        let row = self.course.publish(number, publisher, bytes, &self.control.watcher())?;
        self.catch_up()?;
        Ok(row)
    }

    /// Lets any node take up any topic. It is due the topic's events from now on, without grace.
    pub fn subscribe(&mut self, node: impl Display, topic: impl Display) -> Result<(), Error> {
        self.hold(&node.to_string(), &topic.to_string(), true)
    }

    /// Lets a node drop a topic, if it holds it.
    pub fn unsubscribe(&mut self, node: impl Display, topic: impl Display) -> Result<(), Error> {
        self.hold(&node.to_string(), &topic.to_string(), false)
    }

    /// Takes a node down for good. The others find out only in the cycles that follow.
    pub fn fail(&mut self, node: impl Display) -> Result<(), Error> {
        let node = self.node_labelled(&node.to_string())?;
        self.course.note(Intervention::Fail { node });
        self.catch_up()
    }

    fn hold(&mut self, node: &str, topic: &str, is_held: bool) -> Result<(), Error> {
        let (node, topic) = (self.node_labelled(node)?, self.topic_labelled(topic)?);
        self.course.note(Intervention::Hold { node, topic, is_held });
        Ok(())
    }

    /// Makes all calls so far take effect.
    pub(crate) fn catch_up(&mut self) -> Result<(), Error> {
        self.work(|course, watcher| course.catch_up(watcher))?;
        self.inputs
            .data
            .digests
            .interventions
            .clone_from(&self.course.request().inputs.digests.interventions);
        Ok(())
    }

    fn node_labelled(&self, id: &str) -> Result<u32, Error> {
        let count = self.inputs.data.nodes_in(&self.course.request().runs[0].scenario);
        match self.inputs.data.content.as_ref().filter(|it| it.node_label(0).is_some()) {
            Some(listed) => (0..count as u32)
                .find(|&node| listed.node_label(node as usize) == Some(id))
                .ok_or_else(|| {
                    Error::input(anyhow!("{id:?} is no node; give an id of --subscription-file"))
                }),
            None => self.number_of(id, "node", count, Graph::node_labelled),
        }
    }

    fn topic_labelled(&self, id: &str) -> Result<u32, Error> {
        let scenario = &self.course.request().runs[0].scenario;
        if !scenario.has(Feature::Topics) {
            return Err(Error::input(anyhow!(
                "--protocol {} has no topics; only its nodes can be failed by hand",
                scenario.definition().name
            )));
        }
        self.number_of(id, "topic", self.inputs.data.topics_in(scenario), Graph::topic_labelled)
    }

    fn number_of(
        &self,
        id: &str,
        noun: &str,
        count: usize,
        find: fn(&Graph, &str) -> Option<usize>,
    ) -> Result<u32, Error> {
        let (found, remedy) = match &self.inputs.graph {
            Some(graph) => (find(graph, id), "give an id of the graph".to_owned()),
            None => {
                (id.parse().ok().filter(|&it| it < count), format!("give a number below {count}"))
            }
        };
        found
            .map(|it| it as u32)
            .ok_or_else(|| Error::input(anyhow!("{id:?} is no {noun}; {remedy}")))
    }
}
