//! Where the marks lie: trees that grow to the right, from the rendezvous node or else the publisher.

use super::marks::{MarkKind, NodeMark};
use super::{Edge, TracedNode};
use crate::report::chart::canvas::Position;
use std::cmp::Reverse;
use std::collections::VecDeque;

/// At most this many branches are drawn: the publisher's, then those with most subscribers and misses.
const LEAVES_MAX: usize = 36;
/// The room between marks, across and down.
const GAP: (f64, f64) = (24.0, 9.0);
/// The width and the height of the line of text below a mark.
const CAPTION: (f64, f64) = (74.0, 14.0);

pub(super) struct TreeLayout {
    /// The centre of each mark, or `None` if it is left out.
    pub centres: Vec<Option<Position>>,
    pub size: (f64, f64),
}

impl NodeMark {
    pub(super) fn radius(&self) -> f64 {
        match (self.kind, self.members.len() as f64) {
            (MarkKind::Node(_), _) => 6.0,
            (MarkKind::Chain(_), _) => 10.0,
            (MarkKind::Detours(_), count) => 9.0 + 3.0 * count.log10(),
            (_, count) if self.shows_members() => 4.0 + 7.0 * count.sqrt(),
            (_, count) => 16.0 + 6.0 * count.log10(),
        }
    }

    pub(super) fn missed(&self, rows: &[TracedNode]) -> usize {
        self.members
            .iter()
            .filter(|&&it| rows[it].is_up && rows[it].missed_because.is_some())
            .count()
    }

    /// The text below the mark.
    pub(super) fn caption(&self, rows: &[TracedNode]) -> Option<String> {
        match (self.kind, self.missed(rows)) {
            (MarkKind::Wave { hops, .. }, _) => Some(crate::report::counted(hops as usize, "hop")),
            (MarkKind::Detours(_), _) => Some("lead back".into()),
            (MarkKind::Down, _) => Some("down".into()),
            (_, missed @ 1..) if !self.shows_members() => Some(format!("{missed} missed")),
            _ => None,
        }
    }

    /// Its width and height.
    fn extent(&self, rows: &[TracedNode]) -> (f64, f64) {
        let (across, caption) =
            (2.0 * self.radius(), self.caption(rows).map_or((0.0, 0.0), |_| CAPTION));
        (across.max(caption.0 - GAP.0), across + 2.0 * caption.1)
    }
}

/// A spanning forest of the marks, each after its parent.
struct Forest {
    order: Vec<usize>,
    parents: Vec<Option<usize>>,
}

impl Forest {
    fn of(rows: &[TracedNode], marks: &[NodeMark], edges: &[Edge]) -> Self {
        let mut mark_of = vec![0; rows.len()];
        for (place, mark) in marks.iter().enumerate() {
            mark.members.iter().for_each(|&member| mark_of[member] = place);
        }
        let mut neighbours = vec![Vec::new(); marks.len()];
        // Shortcuts beside the relay paths would bend those out of shape.
        let is_shortcut = |edge: &&Edge| {
            !edge.is_on_path
                && rows[edge.to].next_on_path.is_some()
                && rows[edge.from].next_on_path.is_some()
        };
        for [one, other] in edges
            .iter()
            .filter(|edge| !is_shortcut(edge))
            .map(|it| [mark_of[it.from], mark_of[it.to]])
        {
            neighbours[one].push(other);
            neighbours[other].push(one);
        }
        let standing = |&mark: &usize| {
            let standings = marks[mark].members.iter().map(|&it| &rows[it]).map(|row| {
                (
                    row.is_rendezvous,
                    row.hops == Some(0),
                    row.hops.is_some(),
                    row.next_on_path.is_none(),
                )
            });
            Reverse(standings.max())
        };
        let mut roots = Vec::from_iter(0..marks.len());
        roots.sort_by_cached_key(standing);
        let mut forest = Self { order: Vec::new(), parents: vec![None; marks.len()] };
        let mut is_placed = vec![false; marks.len()];
        for root in roots {
            let mut waiting = VecDeque::from([(root, None)]);
            while let Some((mark, parent)) = waiting.pop_front() {
                if !std::mem::replace(&mut is_placed[mark], true) {
                    forest.order.push(mark);
                    forest.parents[mark] = parent;
                    waiting.extend(neighbours[mark].iter().map(|&next| (next, Some(mark))));
                }
            }
        }
        forest
    }

    /// Keeps the marks that matter most and their ancestors, up to `LEAVES_MAX` branches.
    fn prune(&mut self, rows: &[TracedNode], marks: &[NodeMark]) {
        let weight = |&place: &usize| {
            let (mark, members) =
                (&marks[place], || marks[place].members.iter().map(|&it| &rows[it]));
            let is_essential =
                mark.kind >= MarkKind::Unlinked || members().any(|row| row.hops == Some(0));
            Reverse((
                is_essential,
                members().filter(|row| row.is_subscriber).count() + 2 * mark.missed(rows),
            ))
        };
        let mut by_weight = self.order.clone();
        by_weight.sort_by_cached_key(weight);
        let (mut is_kept, mut has_child, mut leaves) =
            (vec![false; marks.len()], vec![false; marks.len()], 0);
        for mut mark in by_weight {
            if is_kept[mark] || leaves == LEAVES_MAX {
                continue;
            }
            leaves += 1;
            is_kept[mark] = true;
            while let Some(parent) = self.parents[mark] {
                let was_childless = !std::mem::replace(&mut has_child[parent], true);
                if std::mem::replace(&mut is_kept[parent], true) {
                    leaves -= usize::from(was_childless);
                    break;
                }
                mark = parent;
            }
        }
        self.order.retain(|&mark| is_kept[mark]);
    }
}

impl TreeLayout {
    /// Trees that need less than `width` are stretched towards it.
    pub(super) fn of(rows: &[TracedNode], marks: &[NodeMark], edges: &[Edge], width: f64) -> Self {
        let mut forest = Forest::of(rows, marks, edges);
        forest.prune(rows, marks);
        let Forest { order, parents } = forest;
        let extents: Vec<_> = marks.iter().map(|mark| mark.extent(rows)).collect();
        // For each mark: the heights of its children's branches, and the room to its right.
        let (mut below, mut beyond) = (vec![0.0; marks.len()], vec![0.0f64; marks.len()]);
        let height_of = |mark: usize, below: &[f64]| below[mark].max(extents[mark].1 + GAP.1);
        let mut natural = 0.0f64;
        for &mark in order.iter().rev() {
            let length = beyond[mark] + extents[mark].0 + GAP.0;
            natural = natural.max(length);
            if let Some(parent) = parents[mark] {
                below[parent] += height_of(mark, &below);
                beyond[parent] = beyond[parent].max(length);
            }
        }
        let stretch = (width / natural).clamp(1.0, 2.5);
        let (mut centres, mut height) = (vec![None; marks.len()], 0.0);
        // For each mark, the left and the top of its next child.
        let mut cursors = vec![(0.0, 0.0); marks.len()];
        for &mark in &order {
            let (own_width, own_height) =
                (stretch * (extents[mark].0 + GAP.0), height_of(mark, &below));
            let (left, top) = parents[mark].map_or((0.0, height), |parent| cursors[parent]);
            *parents[mark].map_or(&mut height, |parent| &mut cursors[parent].1) += own_height;
            centres[mark] = Some((left + own_width / 2.0, top + own_height / 2.0));
            cursors[mark] = (left + own_width, top + (own_height - below[mark]) / 2.0);
        }
        Self { centres, size: (natural * stretch, height) }
    }
}
