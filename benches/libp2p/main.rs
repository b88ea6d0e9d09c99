//! The real `libp2p-gossipsub`, with its defaults, on many nodes in one process. It prints the
//! figures that `docs/claims/libp2p.md` sets beside those of `scenarios/libp2p.toml`.

use futures::stream::{SelectAll, StreamExt};
use libp2p_core::transport::MemoryTransport;
use libp2p_core::{Multiaddr, Transport, multiaddr::Protocol, upgrade::Version};
use libp2p_gossipsub::{
    Behaviour, ConfigBuilder, DataTransform, Event, IdentTopic, IdentityTransform, Message,
    MessageAuthenticity, RawMessage, TopicHash, ValidationMode,
};
use libp2p_identity::Keypair;
use libp2p_swarm::{Swarm, SwarmEvent};
use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

const NODES: usize = 200;
/// Each node dials so many others, and so has about twice as many connections.
const DIALS: usize = 15;
const EVENTS: usize = 20;
const EVENT_BYTES: usize = 100;
const FORMING: Duration = Duration::from_secs(40);

/// The copies that have come to all nodes together.
static COPIES: AtomicUsize = AtomicUsize::new(0);

/// The library passes each copy through this, before it looks whether that is a duplicate.
#[derive(Clone)]
struct CopyCounter;

impl DataTransform for CopyCounter {
    fn inbound_transform(&self, raw: RawMessage) -> std::io::Result<Message> {
        COPIES.fetch_add(1, Relaxed);
        IdentityTransform.inbound_transform(raw)
    }

    fn outbound_transform(&self, _: &TopicHash, data: Vec<u8>) -> std::io::Result<Vec<u8>> {
        Ok(data)
    }
}

type Node = Swarm<Behaviour<CopyCounter>>;

fn address_of(node: usize) -> Multiaddr {
    Protocol::Memory(node as u64 + 1).into()
}

fn new_node(number: usize) -> Node {
    let keys = Keypair::generate_ed25519();
    let id = keys.public().to_peer_id();
    let transport = MemoryTransport::default()
        .upgrade(Version::V1)
        .authenticate(libp2p_plaintext::Config::new(&keys))
        .multiplex(libp2p_yamux::Config::default());
    // Signatures would only take time.
    let config = ConfigBuilder::default().validation_mode(ValidationMode::Permissive).build();
    let author = MessageAuthenticity::Author(id);
    let behaviour = Behaviour::new_with_transform(author, config.unwrap(), CopyCounter).unwrap();
    let patient = libp2p_swarm::Config::with_tokio_executor()
        .with_idle_connection_timeout(Duration::from_secs(3_600));
    let mut node = Swarm::new(transport.boxed(), behaviour, id, patient);
    node.listen_on(address_of(number)).unwrap();
    node
}

/// Lets the nodes run, and returns how many events they have delivered.
async fn run_for(nodes: &mut [Node], time: Duration) -> usize {
    let events = SelectAll::from_iter(nodes).take_until(tokio::time::sleep(time));
    let is_delivery = |it: &_| matches!(it, SwarmEvent::Behaviour(Event::Message { .. }));
    events.filter(|it| std::future::ready(is_delivery(it))).count().await
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let subscribes_first = std::env::args().any(|it| it == "--subscribe-first");
    let (topic, random) = (IdentTopic::new("topic"), RandomState::new());
    let mut nodes = Vec::from_iter((0..NODES).map(new_node));
    let subscribe = |node: &mut Node| _ = node.behaviour_mut().subscribe(&topic).unwrap();
    nodes.iter_mut().filter(|_| subscribes_first).for_each(subscribe);
    let mut pairs = BTreeSet::new();
    for me in 0..NODES {
        let draws = (0..).map(|nth| random.hash_one((me, nth)) as usize % NODES);
        let new = draws.filter(|&peer| peer != me && pairs.insert((me.min(peer), me.max(peer))));
        new.take(DIALS).for_each(|peer| nodes[me].dial(address_of(peer)).unwrap());
        run_for(&mut nodes, Duration::from_millis(100)).await;
    }
    for me in (0..NODES).filter(|_| !subscribes_first) {
        subscribe(&mut nodes[me]);
        run_for(&mut nodes, Duration::from_millis(20)).await;
    }
    run_for(&mut nodes, FORMING).await;

    let mut deliveries = 0;
    for nth in 0..EVENTS {
        let publisher = nodes[random.hash_one(nth) as usize % NODES].behaviour_mut();
        publisher.publish(topic.clone(), vec![0; EVENT_BYTES]).unwrap();
        deliveries += run_for(&mut nodes, Duration::from_secs(1)).await;
    }
    deliveries += run_for(&mut nodes, Duration::from_secs(5)).await;
    let mean = |count: &dyn Fn(&Node) -> usize| {
        nodes.iter().map(count).sum::<usize>() as f64 / NODES as f64
    };
    println!(
        "connections {:.2}, mesh {:.2}, hit_ratio {:.4}, duplicates_per_delivery {:.2}",
        mean(&|node| node.connected_peers().count()),
        mean(&|node| node.behaviour().mesh_peers(&topic.hash()).count()),
        deliveries as f64 / (EVENTS * (NODES - 1)) as f64,
        (COPIES.load(Relaxed) - deliveries) as f64 / deliveries as f64,
    );
}
