//! The Vinifera paper's Figure 2. Its ranges such as [78, 85] leave out their lower end, which
//! belongs to the node before, so they start one later here.

use super::showering::RangePaths;
use super::stored::StoredTables;
use crate::engine::{Incoming, Links, Node, RingId, Rows};
use crate::kernels::{Cpu, Ranges, ValueRange};
use crate::protocols::common::content::trip::{DeliveryTree, Trip};
use crate::protocols::common::content::{ContentNetwork, Installation, RingMap};

const NAMES: &str = "PQRSTU";
const IDS: [u32; 6] = [10, 30, 60, 78, 90, 110];

fn name(node: Node) -> &'static str {
    &NAMES[node.index()..][..1]
}

/// A ring, and a link from R to T.
fn tables() -> Rows<Node> {
    Rows::build(
        6,
        2,
        || (),
        |(), me, row| {
            let extra = if name(me) == "R" { Node(4) } else { Node::NONE };
            row.copy_from_slice(&[Node((me.0 + 1) % 6), extra]);
        },
    )
}

/// Installs the ranges of P and Q. Returns the stored tables, and for each of `values` the derived
/// links that an event takes from its rendezvous node.
fn install(
    stored: &mut StoredTables,
    cycle: u32,
    wanted: [Option<(u32, u32)>; 2],
    values: &[u32],
) -> (String, Vec<String>) {
    let wanted = |node: usize| wanted.get(node).copied().flatten();
    // The other nodes subscribe on a second attribute, which the figure does not show.
    let primaries: Vec<u8> = (0..6).map(|node| wanted(node).is_none().into()).collect();
    let ranges = Ranges::new(6, 2, |node, attribute| match (wanted(node.index()), attribute) {
        (Some((low, high)), 0) => ValueRange { low, high },
        (None, 1) => ValueRange { low: 0, high: 0 },
        _ => ValueRange::ANY,
    });
    let (tables, ids) = (tables(), IDS.map(RingId));
    let incoming = Incoming::of_tables(&tables);
    let map = RingMap {
        links: Links { answered: &tables, trusted: None, incoming: &incoming },
        ids: &ids,
    };
    let installation = Installation { map, primaries: &primaries, was_up: &|_| true };
    stored.install(cycle, installation, &ranges);
    let mut tables = Vec::new();
    for node in (0..6).map(Node) {
        for (neighbour, spans) in stored.ranges_at(node, 0) {
            let [ValueRange { low, high }] = spans[..] else {
                panic!("{spans:?} were not aggregated")
            };
            tables.push(format!("{}: {} {low}-{high}", name(node), name(neighbour)));
        }
    }
    let paths = RangePaths::new(installation, &ranges);
    let network = ContentNetwork { ranges: &ranges, installation, paths: &paths };
    let way_down = |&value: &u32| {
        let (mut trip, event) = (Trip::default(), [RingId(value), RingId(5)]);
        trip.plan(Cpu::fastest(), &network, |_| Node(5), &event, &mut DeliveryTree::default());
        let root = &trip.messages[trip.meetings[0] as usize];
        let down = trip.messages.iter().filter(|message| message.depth > 0);
        [root].into_iter().chain(down).map(|message| name(message.to)).collect()
    };
    (tables.join(", "), values.iter().map(way_down).collect())
}

#[test]
fn figure_2_installs_aggregates_and_expires() {
    let (p, q, stored) = (Some((80, 100)), Some((75, 85)), &mut StoredTables::new(6));

    let part_a = install(stored, 1, [None, q], &[74, 75, 78, 79, 85, 86]);
    assert_eq!(part_a.0, "R: Q 75-85, S: R 75-85, T: S 79-85");
    assert_eq!(part_a.1, ["S", "SRQ", "SRQ", "TSRQ", "TSRQ", "T"]);

    let (tables, ways) = install(stored, 2, [p, q], &[78, 79, 80, 90, 100, 101]);
    assert_eq!(tables, "Q: P 80-100, R: Q 75-100, S: R 75-78, T: R 79-100, U: T 91-100");
    assert_eq!(ways, ["SRQ", "TRQ", "TRQP", "TRQP", "UTRQP", "U"]);

    // Once P stops renewing its request, its entries expire and R's entry for Q shrinks again.
    assert_eq!(install(stored, 3, [None, q], &[74, 75, 78, 79, 85, 86]), part_a);
    assert_eq!(install(stored, 4, [None, None], &[]).0, "");
}
