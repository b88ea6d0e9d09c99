//! The connected parts of a graph, from its links one by one.

/// Members are numbered from 0. A part's *leader* is its lowest.
pub struct Components(Vec<u32>);

impl Components {
    pub fn new(members: usize) -> Self {
        Self((0..members as u32).collect())
    }

    pub fn leader_of(&mut self, mut member: u32) -> u32 {
        let Self(above) = self;
        while above[member as usize] != member {
            above[member as usize] = above[above[member as usize] as usize];
            member = above[member as usize];
        }
        member
    }

    pub fn join(&mut self, one: u32, other: u32) {
        let (one, other) = (self.leader_of(one), self.leader_of(other));
        self.0[one.max(other) as usize] = one.min(other);
    }
}
