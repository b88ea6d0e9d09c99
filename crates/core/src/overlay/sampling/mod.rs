//! Peer sampling: a small, random and ever changing view of the network for each node.

mod newscast;

use super::cyclon::{Cyclon, filled};
use crate::engine::{Archive, Mail, Node, Rows, prefetch};
use crate::kernels::Descriptor;
use crate::workload::{Now, Wire};
use newscast::Newscast;

/// The gossip that keeps each node's view of the network random.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PeerSampling {
    /// Two nodes copy each other's views, and keep the freshest entries.
    Newscast,
    /// Two nodes trade entries, so that all are listed about equally often.
    Cyclon,
}

#[derive(Clone, Copy, Debug)]
pub struct SamplerSettings {
    pub method: PeerSampling,
    pub view_size: usize,
    pub sample_size: usize,
}

/// Each node's view, freshest first. An empty slot, at the end, names the node itself.
/// Newscast's views of 20 cost 84 bytes a node, and 80 of spare memory.
pub struct Sampler {
    method: SamplerMethod,
    sample_size: usize,
}

enum SamplerMethod {
    Newscast(Rows<Descriptor>, Newscast),
    Cyclon(Cyclon),
}

/// A random view for every node that is up at the start, and an empty one for every other.
pub(super) fn random_views(view_size: usize, wire: Wire<'_>) -> Rows<Descriptor> {
    let nodes = wire.node_count();
    Rows::build(nodes, view_size.min(nodes - 1), Vec::new, |others, me, view| {
        wire.first_view(me, view.len(), others);
        view.fill(Descriptor::vacant(me));
        view.iter_mut().zip(others).for_each(|(slot, other)| *slot = Descriptor::fresh(*other));
    })
}

impl Sampler {
    /// Every node that is up at the start gets a random view.
    pub fn new(settings: SamplerSettings, wire: Wire<'_>) -> Self {
        let (nodes, view_size) = (wire.node_count(), settings.view_size);
        let method = match settings.method {
            PeerSampling::Newscast => {
                SamplerMethod::Newscast(random_views(view_size, wire), Newscast::new(nodes))
            }
            PeerSampling::Cyclon => SamplerMethod::Cyclon(Cyclon::new(view_size, wire)),
        };
        Self { method, sample_size: settings.sample_size.min(view_size).min(nodes - 1) }
    }

    pub fn bytes_for(nodes: usize, settings: SamplerSettings) -> u64 {
        let views = Rows::<Descriptor>::bytes_for(nodes, settings.view_size.min(nodes - 1));
        match settings.method {
            PeerSampling::Newscast => views + 4 * nodes as u64,
            PeerSampling::Cyclon => Cyclon::bytes_for(nodes, settings.view_size),
        }
    }

    /// The memory with that of `spare_len`, for a protocol that has none to lend to `exchange`.
    pub fn bytes_alone(nodes: usize, settings: SamplerSettings) -> u64 {
        Self::bytes_for(nodes, settings) + 4 * Self::spare_len(nodes, settings) as u64
    }

    /// How many 32-bit words of working space `exchange` needs.
    pub fn spare_len(nodes: usize, settings: SamplerSettings) -> usize {
        match settings.method {
            PeerSampling::Newscast => {
                Rows::<Descriptor>::spare_len(nodes, settings.view_size.min(nodes - 1))
            }
            PeerSampling::Cyclon => 0,
        }
    }

    /// One exchange for each node. Returns the messages sent.
    pub fn exchange(&mut self, now: Now<'_>, mail: &mut Mail, spare: &mut [u32]) -> u64 {
        match &mut self.method {
            SamplerMethod::Newscast(views, newscast) => newscast.exchange(views, now, mail, spare),
            SamplerMethod::Cyclon(cyclon) => {
                let messages = cyclon.exchange(now);
                // Stable, so that empty slots stay last and no tie goes by node number.
                cyclon.views.par_update(|_, view| view.sort_by_key(|entry| entry.age()));
                messages
            }
        }
    }

    #[inline(always)]
    fn views(&self) -> &Rows<Descriptor> {
        match &self.method {
            SamplerMethod::Newscast(views, _) => views,
            SamplerMethod::Cyclon(cyclon) => &cyclon.views,
        }
    }

    /// The view of `node`, without its empty slots.
    #[inline(always)]
    pub fn view(&self, node: Node) -> &[Descriptor] {
        filled(self.views().row(node), node)
    }

    /// The *sample* that `node` passes on: the freshest slots of its view, empty ones included.
    #[inline(always)]
    pub fn sample(&self, node: Node) -> &[Descriptor] {
        &self.views().row(node)[..self.sample_size]
    }

    /// Makes `repeats` work from now on, for 2 bytes a node. Cyclon's samples seldom repeat, so it
    /// does nothing there.
    pub fn note_repeats(&mut self) {
        if let SamplerMethod::Newscast(_, newscast) = &mut self.method {
            newscast.note_repeats(self.sample_size);
        }
    }

    /// A bit for each slot of the sample whose node is known to have been in the last one too.
    #[inline(always)]
    pub fn repeats(&self, node: Node) -> u16 {
        let SamplerMethod::Newscast(_, newscast) = &self.method else { return 0 };
        newscast.repeats.get(node.index()).copied().unwrap_or(0)
    }

    /// The sample without its empty slots.
    #[inline(always)]
    pub fn sampled_peers(&self, node: Node) -> &[Descriptor] {
        let view = self.view(node);
        &view[..view.len().min(self.sample_size)]
    }

    #[inline(always)]
    pub fn prefetch_sample(&self, node: Node) {
        let (views, stride) = self.views().flat();
        prefetch(views, node.index() * stride);
        prefetch(views, node.index() * stride + self.sample_size - 1);
    }

    pub fn state(&mut self, archive: &mut Archive) {
        match &mut self.method {
            SamplerMethod::Newscast(views, _) => views.state(archive, "views"),
            SamplerMethod::Cyclon(cyclon) => cyclon.views.state(archive, "views"),
        }
    }

    pub fn hash(&self) -> u64 {
        self.views().hash()
    }
}
