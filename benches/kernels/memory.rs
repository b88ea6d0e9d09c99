//! What one core of this machine pays for memory: the limit that a cycle is held against.

use criterion::{Criterion, Throughput};
use memmap2::MmapMut;
use std::cell::LazyCell;

const LINE_BYTES: usize = 64;
const READS: usize = 1 << 16;

/// Throughput counts cache lines. The reads are independent, so their misses overlap.
pub(crate) fn lines(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("memory");
    group.throughput(Throughput::Elements(READS as u64));
    for (order, megabytes) in [("random", 2), ("random", 16), ("random", 512), ("sequential", 512)]
    {
        let pages = LazyCell::new(|| {
            let mut pages = MmapMut::map_anon(megabytes << 20).expect("enough memory");
            #[cfg(target_os = "linux")]
            let _ = pages.advise(memmap2::Advice::HugePage);
            pages.fill(1);
            pages
        });
        let (step, mut at) = (if order == "random" { 0x9e37_79b9 } else { 1 }, 0usize);
        group.bench_function(format!("{order}-{megabytes}MB"), |bencher| {
            let bytes = &pages[..];
            let mut read = |_| {
                at = at.wrapping_add(step * LINE_BYTES);
                u64::from(bytes[at & (bytes.len() - 1)])
            };
            bencher.iter(|| (0..READS).map(&mut read).sum::<u64>());
        });
    }
}
