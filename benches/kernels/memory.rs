//! What one core of this machine pays for memory: the limit that a cycle is held against.

use crate::harness::Harness;
use memmap2::MmapMut;
use std::hint::black_box;

const LINE_BYTES: usize = 64;
const READS: usize = 1 << 16;

/// The reads are independent, so their misses overlap.
pub(crate) fn lines(harness: &Harness) {
    for (order, megabytes) in [("random", 2), ("random", 16), ("random", 512), ("sequential", 512)]
    {
        let name = format!("memory/{order}-{megabytes}MB");
        if !harness.wants(&name) {
            continue;
        }
        let mut pages = MmapMut::map_anon(megabytes << 20).expect("enough memory");
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        pages.fill(1);
        let bytes = &pages[..];
        let (step, mut at) = (if order == "random" { 0x9e37_79b9 } else { 1 }, 0usize);
        let mut read = |_| {
            at = at.wrapping_add(step * LINE_BYTES);
            u64::from(bytes[at & (bytes.len() - 1)])
        };
        harness.time(&name, "cache line", || {
            black_box((0..READS).map(&mut read).sum::<u64>());
            READS as u64
        });
    }
}
