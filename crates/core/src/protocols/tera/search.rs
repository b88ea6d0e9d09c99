//! Algorithm 3: looking for an access point, by random walks on the general overlay.

use super::TeraParameters;
use super::access_points::AccessPoints;
use crate::engine::random::mix64;
use crate::engine::{Node, Topic, prefetch};
use crate::overlay::cyclon::Cyclon;

#[derive(Clone, Copy)]
pub(super) struct WalkSearch<'a> {
    pub general: &'a Cyclon,
    pub tables: &'a AccessPoints,
    pub settings: TeraParameters,
    /// No view has an empty slot, so a step reads only the entry that it draws.
    pub are_views_full: bool,
}

/// One walk, or a look into the asker's own table.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    /// The index of its lookup in `askers`.
    pub lookup: usize,
    /// Its messages so far.
    pub hops: u32,
    /// Fresh random bits for each message.
    pub key: u64,
    /// The time that the walk has taken. Only the caller's `send` writes it.
    pub micros: u64,
    here: Node,
}

impl WalkSearch<'_> {
    /// Runs a lookup for each asker and its random key. All walks advance in turn, so that their
    /// cache misses overlap. `send` says whether a message arrives; a walk that loses one ends.
    /// `found` gets each access point that reaches its asker, by the fewest hops first.
    #[inline(always)]
    pub(super) fn run(
        self,
        topic: Topic,
        askers: &[(Node, u64)],
        mut send: impl FnMut(&mut Walk, Node, Node) -> bool,
        mut found: impl FnMut(&Walk, Node),
    ) {
        let Self { general, tables, settings, are_views_full } = self;
        let mut walks = Vec::with_capacity(askers.len() * settings.walks as usize);
        let (access_point_at, (views, stride)) = (tables.question(topic), general.views.flat());
        let width = general.views.width();
        let pick = |key: u64, len: usize| (((key >> 32) * len as u64) >> 32) as usize;
        let step = |walk: &mut Walk, next: Node| {
            (walk.hops, walk.key) = (walk.hops + 1, mix64(walk.key));
            prefetch(views, next.index() * stride + pick(walk.key, width));
            std::mem::replace(&mut walk.here, next)
        };
        for (lookup, &(asker, key)) in askers.iter().enumerate() {
            let start = Walk { lookup, hops: 0, key, micros: 0, here: asker };
            if let Some(access_point) = access_point_at(asker) {
                found(&start, access_point);
                continue;
            }
            // The order of a view is random, so consecutive entries are distinct samples.
            let view = general.view(asker);
            let firsts = view.iter().cycle().skip(pick(key, view.len()));
            for (nth, first) in (1..=u64::from(settings.walks)).zip(firsts) {
                let mut walk = Walk { key: key ^ nth, ..start };
                step(&mut walk, first.node());
                if send(&mut walk, asker, first.node()) {
                    walks.push(walk);
                }
            }
        }
        while !walks.is_empty() {
            let mut kept = 0;
            for at in 0..walks.len() {
                let mut walk = walks[at];
                if let Some(access_point) = access_point_at(walk.here) {
                    let asker = askers[walk.lookup].0;
                    let holder = step(&mut walk, asker);
                    if send(&mut walk, holder, asker) {
                        found(&walk, access_point);
                    }
                    continue;
                }
                let view = if are_views_full {
                    general.views.row(walk.here)
                } else {
                    general.view(walk.here)
                };
                if walk.hops == settings.walk_length || view.is_empty() {
                    continue;
                }
                let next = view[pick(walk.key, view.len())].node();
                let from = step(&mut walk, next);
                let goes_on = send(&mut walk, from, next);
                walks[kept] = walk;
                kept += usize::from(goes_on);
            }
            walks.truncate(kept);
        }
    }
}
