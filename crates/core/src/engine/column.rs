//! Large arrays in memory of their own, and hints to the cache.
#![allow(unsafe_code)]

use super::par_update;
use bytemuck::Pod;
use memmap2::MmapMut;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, AtomicU64};

pub const LINE_BYTES: usize = 64;

/// The start of the panic message when the system refuses memory, by which a sweep knows the cause.
pub const OUT_OF_MEMORY: &str = "the run ran out of memory";

/// An array of fixed length, on huge pages where the system has them: at a million nodes, random
/// reads would otherwise miss the TLB as well as the cache. Dropping it returns its memory at once.
pub struct Column<T> {
    pages: MmapMut,
    len: usize,
    items: PhantomData<T>,
}

impl<T: Pod + Send + Sync> Column<T> {
    /// Pages take no memory until they are written, by whichever thread gets there first.
    pub fn zeroed(len: usize) -> Self {
        let bytes = len.saturating_mul(size_of::<T>());
        let pages = MmapMut::map_anon(bytes.max(1))
            .unwrap_or_else(|error| panic!("{OUT_OF_MEMORY} at {bytes} more bytes: {error}"));
        // Only a hint: without huge pages the result is the same.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Self { pages, len, items: PhantomData }
    }

    pub fn from_fn(len: usize, item: impl Fn(usize) -> T + Sync) -> Self {
        let mut column = Self::zeroed(len);
        par_update(&mut column, |index, slot| *slot = item(index));
        column
    }

    /// The items as 32-bit cells that many threads may write.
    pub fn atomic_u32(&mut self) -> &[AtomicU32] {
        as_atomic(bytemuck::cast_slice_mut(self))
    }

    /// The items as 64-bit cells that many threads may write.
    pub fn atomic_u64(&mut self) -> &[AtomicU64] {
        let cells: &mut [u64] = bytemuck::cast_slice_mut(self);
        // SAFETY: the borrow is exclusive, the sizes are equal, and a mapping is page-aligned.
        unsafe { std::slice::from_raw_parts(cells.as_mut_ptr().cast(), cells.len()) }
    }
}

/// Turns plain numbers into cells that many threads may write.
pub fn as_atomic(cells: &mut [u32]) -> &[AtomicU32] {
    // SAFETY: the borrow is exclusive, and both types have the same size and alignment.
    unsafe { std::slice::from_raw_parts(cells.as_mut_ptr().cast(), cells.len()) }
}

impl<T: Pod> Deref for Column<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping is page-aligned and holds `len` items, and any bytes are a valid `T`.
        unsafe { std::slice::from_raw_parts(self.pages.as_ptr().cast(), self.len) }
    }
}

impl<T: Pod> DerefMut for Column<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.pages.as_mut_ptr().cast(), self.len) }
    }
}

/// Starts to load the line of `items[index]`. An index out of bounds is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(x86_paths)]
    // SAFETY: every x86-64 has the instruction, and it never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(x86_paths))]
    let _ = address;
}

/// Starts to load `lines` cache lines from `items[index]` on. A fixed count costs no branch.
#[inline(always)]
pub fn prefetch_lines<T>(items: &[T], index: usize, lines: usize) {
    for line in 0..lines {
        prefetch(items, index + line * (LINE_BYTES / size_of::<T>()));
    }
}

/// Starts to load all of `items`.
#[inline(always)]
pub fn prefetch_all<T>(items: &[T]) {
    prefetch_lines(items, 0, size_of_val(items).div_ceil(LINE_BYTES));
    prefetch(items, items.len().saturating_sub(1));
}
