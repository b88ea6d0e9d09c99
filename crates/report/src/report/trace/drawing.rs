//! Painting a trace.

use super::layout::TreeLayout;
use super::marks::{MarkKind, NodeMark, marks_of};
use super::{Picture, TracedNode, cause_in_words};
use crate::report::chart::canvas::{
    Anchor, Canvas, Colour, EDGE, Font, Outline, Pen, Position, SMALL_PRINT, Symbol,
};
use crate::report::chart::{Drawing, draw_headings, text};
use crate::report::number::{counted, whole};
use std::collections::BTreeSet;

const SMALL: Font = Font::plain(11.0);
const RED: Colour = "#d55e00";
const WHITE: Colour = "#ffffff";

/// How a node looks. The legend has this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum NodeLook {
    Publisher,
    Rendezvous,
    Gateway,
    Subscriber,
    Relay,
    Missed,
    Down,
}

impl NodeLook {
    fn of(row: &TracedNode) -> Self {
        match row {
            TracedNode { is_up: false, .. } => Self::Down,
            TracedNode { hops: Some(0), .. } => Self::Publisher,
            TracedNode { is_rendezvous: true, .. } => Self::Rendezvous,
            TracedNode { is_gateway: true, .. } => Self::Gateway,
            TracedNode { missed_because: Some(_), .. } => Self::Missed,
            TracedNode { is_subscriber: true, .. } => Self::Subscriber,
            _ => Self::Relay,
        }
    }

    #[rustfmt::skip]
    fn name_and_symbol(self) -> (&'static str, Symbol) {
        let solid = |outline, colour| Symbol { outline, fill: colour, stroke: colour };
        let hollow = |outline, stroke| Symbol { outline, fill: WHITE, stroke };
        match self {
            Self::Publisher => ("publisher", solid(Outline::Polygon(&[(0.0, -6.5), (6.0, 4.5), (-6.0, 4.5)]), "#009e73")),
            Self::Rendezvous => ("rendezvous node", solid(Outline::Polygon(&[(-5.0, -5.0), (5.0, -5.0), (5.0, 5.0), (-5.0, 5.0)]), "#5d3a9b")),
            Self::Gateway => ("gateway", solid(Outline::Polygon(&[(0.0, -5.5), (5.5, 0.0), (0.0, 5.5), (-5.5, 0.0)]), "#e69f00")),
            Self::Subscriber => ("subscriber", solid(Outline::Circle(3.0), "#0072b2")),
            Self::Relay => ("relay node", hollow(Outline::Circle(3.5), "#555555")),
            Self::Missed => ("missed the event", hollow(Outline::Circle(3.2), RED)),
            Self::Down => ("down", solid(Outline::Polygon(&[
                (0.0, -1.0), (3.5, -4.5), (4.5, -3.5), (1.0, 0.0), (4.5, 3.5), (3.5, 4.5),
                (0.0, 1.0), (-3.5, 4.5), (-4.5, 3.5), (-1.0, 0.0), (-4.5, -3.5), (-3.5, -4.5),
            ]), "#222222")),
        }
    }
}

/// The kinds of line, each with its name.
const PENS: [(&str, Pen); 3] = [
    ("relay path", Pen { colour: "#555555", width: 1.6, dashes: "none" }),
    ("relay path that brought no first copy", Pen { colour: "#999999", width: 1.2, dashes: "3 3" }),
    ("passed on", Pen { colour: "#8fbfdc", width: 0.9, dashes: "none" }),
];
const CLUSTER: Symbol =
    Symbol { outline: Outline::Circle(7.0), fill: "#eaf3f9", stroke: "#b5d3e7" };

fn tooltip(row: &TracedNode) -> String {
    let fate = match (row.hops, &row.missed_because) {
        (Some(hops), _) => counted(hops as usize, "hop"),
        (_, Some(cause)) => format!("missed: {}", cause_in_words(cause)),
        _ => "not reached".into(),
    };
    format!("{}: {}, {fate}", row.label, row.role)
}

/// The members that are drawn singly, each with its offset from the centre.
fn members_shown(mark: &NodeMark, rows: &[TracedNode]) -> Vec<(usize, Position)> {
    let mut members = mark.members.clone();
    if let [only] = members[..]
        && mark.shows_members()
    {
        return vec![(only, (0.0, 0.0))];
    } else if !mark.shows_members() {
        // A large cluster shows only its publisher, rendezvous node and gateways. They sit on its
        // left rim, which faces the root of the tree.
        members.retain(|&it| NodeLook::of(&rows[it]) <= NodeLook::Gateway);
        members.sort_by_key(|&it| NodeLook::of(&rows[it]));
        members.truncate(6);
        let on_rim = |(step, member): (usize, usize)| {
            let angle = (members.len() - 1 - step) as f64 * 13.0 / mark.radius() - 0.6;
            (member, (-mark.radius() * angle.cos(), -mark.radius() * angle.sin()))
        };
        return members.iter().copied().enumerate().map(on_rim).collect();
    }
    // Members lie like the seeds of a sunflower. Gateways take the leftmost spots, next to their paths.
    const GOLDEN_ANGLE: f64 = 2.399_963;
    let spot = |place: usize| {
        let (distance, angle) = (6.8 * (place as f64 + 0.5).sqrt(), place as f64 * GOLDEN_ANGLE);
        (distance * angle.cos(), distance * angle.sin())
    };
    let mut spots = Vec::from_iter((0..members.len()).map(spot));
    spots.sort_by(|a, b| a.0.total_cmp(&b.0));
    members.sort_by_key(|&it| (!rows[it].is_gateway, rows[it].hops));
    members.into_iter().zip(spots).collect()
}

impl Picture {
    /// Draws it `width` pixels wide, or wider if its deepest branch needs more.
    pub(crate) fn draw(&self, title: &str, subtitle: &str, width: f64) -> Drawing {
        let (rows, edges) = (&self.rows[..], self.edges());
        let marks = marks_of(self, &edges);
        let layout = TreeLayout::of(rows, &marks, &edges, width - 2.0 * EDGE);
        let width = width.max(layout.size.0 + 2.0 * EDGE);
        let mut canvas = Canvas::default();
        let top = draw_headings(&mut canvas, title, subtitle, width) + EDGE;
        let left = (width - layout.size.0) / 2.0;
        let placed = marks.iter().zip(&layout.centres).filter_map(|(mark, centre)| {
            centre.map(|(x, y)| (mark, (left + x, top + y), members_shown(mark, rows)))
        });
        let placed: Vec<_> = placed.collect();
        let mut positions = vec![None; rows.len()];
        for (mark, (x, y), shown) in &placed {
            mark.members.iter().for_each(|&member| positions[member] = Some((*x, *y)));
            shown.iter().for_each(|&(member, (right, down))| {
                positions[member] = Some((x + right, y + down))
            });
        }

        placed
            .iter()
            .filter(|it| it.0.shows_members())
            .for_each(|it| draw_disc(&mut canvas, it.0, rows, it.1));
        let (mut drawn, mut pens, mut looks) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for edge in &edges {
            let (Some(from), Some(to)) = (positions[edge.from], positions[edge.to]) else {
                continue;
            };
            let pen = if edge.is_on_path { usize::from(!edge.has_carried) } else { 2 };
            if from != to && drawn.insert((pen, [from.0, from.1, to.0, to.1].map(f64::to_bits))) {
                pens.insert(pen);
                canvas.line(PENS[pen].1, &[from, to]);
            }
        }
        for (mark, centre, shown) in &placed {
            if !mark.shows_members() {
                draw_disc(&mut canvas, mark, rows, *centre);
            }
            for (row, position) in
                shown.iter().filter_map(|&(it, _)| Some((&rows[it], positions[it]?)))
            {
                let mut symbol = NodeLook::of(row).name_and_symbol().1;
                if row.is_up && row.missed_because.is_some() {
                    (symbol.fill, symbol.stroke) = (WHITE, RED);
                    looks.insert(NodeLook::Missed);
                }
                looks.insert(NodeLook::of(row));
                canvas.symbol("node", symbol, position, &tooltip(row));
            }
        }

        let has_clusters = placed.iter().any(|it| matches!(it.0.kind, MarkKind::Cluster(_)));
        let mut entries = Vec::from_iter(
            looks
                .into_iter()
                .map(NodeLook::name_and_symbol)
                .map(|(name, it)| (name, Swatch::Symbol(it))),
        );
        entries.extend(has_clusters.then_some(("cluster", Swatch::Symbol(CLUSTER))));
        entries.extend(pens.into_iter().map(|pen| (PENS[pen].0, Swatch::Line(PENS[pen].1))));
        let mut bottom = draw_legend(&mut canvas, &entries, top + layout.size.1 + 16.0, width);
        let mut notes = Vec::new();
        if placed.iter().any(|it| !it.0.shows_members()) {
            notes.push("A number counts the nodes in its mark.".to_owned());
        }
        let left_out = || rows.iter().zip(&positions).filter(|it| it.1.is_none()).map(|it| it.0);
        if left_out().next().is_some() {
            let subscribers =
                counted(left_out().filter(|row| row.is_subscriber).count(), "subscriber");
            let missed = left_out().filter(|row| row.missed_because.is_some()).count();
            notes.push(format!(
                "Not drawn: the branches of {subscribers}, of whom {missed} missed the event."
            ));
        }
        for line in text::wrap(&notes.join(" "), " ", SMALL.size, width - 2.0 * EDGE) {
            bottom += 16.0;
            canvas.text((EDGE, bottom), Anchor::Start, SMALL_PRINT, &line);
        }
        canvas.finish(title, width, bottom + EDGE)
    }
}

fn draw_disc(canvas: &mut Canvas, mark: &NodeMark, rows: &[TracedNode], (x, y): Position) {
    let (count, radius) = (mark.members.len(), mark.radius());
    let (fill, stroke, noun) = match mark.kind {
        MarkKind::Node(_) => return,
        MarkKind::Cluster(_) | MarkKind::Unlinked if mark.missed(rows) == count => {
            ("#fdf0e6", "#eeb58c", "subscriber")
        }
        MarkKind::Cluster(_) | MarkKind::Wave { are_subscribers: true, .. } => {
            (CLUSTER.fill, CLUSTER.stroke, "subscriber")
        }
        MarkKind::Chain(_) | MarkKind::Detours(_) | MarkKind::Wave { .. } => {
            (WHITE, "#555555", "relay node")
        }
        MarkKind::Unlinked | MarkKind::Down => ("#eeeeee", "#bbbbbb", "subscriber"),
    };
    let disc = Symbol { outline: Outline::Circle(radius), fill, stroke };
    canvas.symbol("mark", disc, (x, y), &counted(count, noun));
    if !mark.shows_members() {
        canvas.text((x, y + 4.0), Anchor::Middle, SMALL, &whole(count as i64));
    }
    if let Some(caption) = mark.caption(rows) {
        let font = Font { colour: if mark.missed(rows) > 0 { RED } else { SMALL.colour }, ..SMALL };
        canvas.text((x, y + radius + 13.0), Anchor::Middle, font, &caption);
    }
}

#[derive(Clone, Copy)]
enum Swatch {
    Symbol(Symbol),
    Line(Pen),
}

/// Draws the legend in rows, and returns the baseline of the last.
fn draw_legend(canvas: &mut Canvas, entries: &[(&str, Swatch)], top: f64, width: f64) -> f64 {
    const SWATCH: f64 = 18.0;
    let (mut left, mut middle) = (EDGE, top);
    for (name, swatch) in entries {
        let length = SWATCH + 4.0 + text::width(name, SMALL.size);
        if left + length > width - EDGE {
            (left, middle) = (EDGE, middle + 18.0);
        }
        canvas.group("legend", name, |canvas| {
            match *swatch {
                Swatch::Symbol(symbol) => {
                    canvas.symbol("swatch", symbol, (left + SWATCH / 2.0, middle), name)
                }
                Swatch::Line(pen) => canvas.line(pen, &[(left, middle), (left + SWATCH, middle)]),
            }
            canvas.text((left + SWATCH + 4.0, middle + 4.0), Anchor::Start, SMALL, name);
        });
        left += length + 10.0;
    }
    middle + 4.0
}
