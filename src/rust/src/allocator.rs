//! Asks Linux for huge pages under large vectors. With small pages, the first touch of a vector
//! costs as much as its FFT, and a walk down a column misses the TLB at every row.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_void};

const HUGE_PAGE: usize = 2 << 20;
const MADV_HUGEPAGE: c_int = 14;

extern "C" {
    fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
}

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= 2 * HUGE_PAGE && !block.is_null() {
        let skipped = (block as usize).next_multiple_of(HUGE_PAGE) - block as usize;
        let whole_pages = (size - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies within the block, and this advice changes no contents.
        unsafe { madvise(block.add(skipped).cast(), whole_pages, MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every request goes to the system's allocator, and its answer comes back, unchanged.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(System.alloc(layout), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(System.alloc_zeroed(layout), layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(System.realloc(block, layout, size), size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, layout);
    }
}
