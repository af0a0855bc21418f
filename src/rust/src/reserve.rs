//! The last resort when an allocation fails that `nroy_core::memory` did not count, as one can under `ulimit -v`.
//! Rust would abort. Instead some addresses that were held back are given up, and the work stops at its next check.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr};

/// It is never written to, so it takes no memory.
const RESERVE: Layout = Layout::new::<[u8; 96 << 20]>();

static HELD: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static SPENDING: AtomicBool = AtomicBool::new(false);

/// If there is no room even for the reserve, `nroy_core::memory` refuses everything but small work.
pub fn hold() {
    if HELD.load(Relaxed).is_null() {
        // SAFETY: the layout is not empty.
        HELD.store(unsafe { System.alloc(RESERVE) }, Relaxed);
    }
}

/// A second thread that runs short must wait until the first has made room.
#[cold]
fn spend() {
    while SPENDING.swap(true, Acquire) {
        std::hint::spin_loop();
    }
    let held = HELD.swap(null_mut(), Relaxed);
    if !held.is_null() {
        nroy_core::memory::run_short();
        // SAFETY: it came from `hold`, and the swap gave it to this thread alone.
        unsafe { System.dealloc(held, RESERVE) };
    }
    SPENDING.store(false, Release);
}

#[inline(always)]
fn with_reserve(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = allocate();
    if !block.is_null() {
        return block;
    }
    spend();
    allocate()
}

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: every call goes to the system's allocator unchanged, and one that fails has no effect.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        with_reserve(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        with_reserve(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        with_reserve(|| unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
