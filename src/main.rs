//! The `smelt` command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;

/// The system allocator, but running out of memory is an error with exit code 3 instead of an abort,
/// and large blocks get their pages in bulk.
struct Allocator;

/// Below this size, a system call costs more than the page faults that it saves.
const LARGE_BLOCK: usize = 1 << 16;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn prepared(memory: *mut u8, size: usize, is_zeroed: bool) -> *mut u8 {
    if memory.is_null() {
        smelt::cli::out_of_memory();
    }
    if size >= LARGE_BLOCK {
        spare_page_faults(memory, size, is_zeroed);
    }
    memory
}

/// Page faults would take a third of the time of `smelt check`.
#[cfg(target_os = "linux")]
fn spare_page_faults(memory: *mut u8, size: usize, is_zeroed: bool) {
    const PAGE: usize = 4096;
    /// In a smaller block, the unused rest of the last huge page would weigh too much.
    const HUGE_BLOCK: usize = 4_000_000;

    let advice = match size {
        HUGE_BLOCK.. => libc::MADV_HUGEPAGE,
        // Hash tables and input buffers are asked for zeroed, and all their pages get used.
        _ if is_zeroed => libc::MADV_POPULATE_WRITE,
        _ => return,
    };
    // Advising all of the block's pages keeps its mapping in one piece, so that it can still grow in place.
    let offset = memory.addr() % PAGE;
    // SAFETY: neither advice changes any content, and if it fails nothing is lost.
    unsafe { libc::madvise(memory.wrapping_sub(offset).cast(), size + offset, advice) };
}

#[cfg(not(target_os = "linux"))]
fn spare_page_faults(_: *mut u8, _: usize, _: bool) {}

// SAFETY: each call goes to the system allocator unchanged, and `prepared` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        prepared(unsafe { System.alloc(layout) }, layout.size(), false)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        prepared(unsafe { System.alloc_zeroed(layout) }, layout.size(), true)
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        prepared(unsafe { System.realloc(memory, layout, size) }, size, false)
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

fn main() -> ExitCode {
    smelt::cli::main(smelt::Registry::default())
}
