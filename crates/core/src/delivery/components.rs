//! The connected components of a graph, by union-find.

/// Members are numbered from 0. A component's *leader* is its lowest member.
pub(super) struct Components(Vec<u32>);

impl Components {
    pub(super) fn new(members: usize) -> Self {
        Self((0..members as u32).collect())
    }

    pub(super) fn leader_of(&mut self, mut member: u32) -> u32 {
        let Self(above) = self;
        while above[member as usize] != member {
            above[member as usize] = above[above[member as usize] as usize];
            member = above[member as usize];
        }
        member
    }

    pub(super) fn join(&mut self, one: u32, other: u32) {
        let (one, other) = (self.leader_of(one), self.leader_of(other));
        self.0[one.max(other) as usize] = one.min(other);
    }
}
