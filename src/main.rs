//! The `smelt` command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;

/// The system allocator, but running out of memory is an error with exit code 3 instead of an abort,
/// and large blocks get huge pages.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// About two huge pages. In a smaller block, the unused rest of the last would weigh too much.
#[cfg(target_os = "linux")]
const LARGE: usize = 4_000_000;

#[inline]
fn prepared(memory: *mut u8, size: usize) -> *mut u8 {
    if memory.is_null() {
        smelt::cli::out_of_memory();
    }
    #[cfg(target_os = "linux")]
    if size >= LARGE {
        // Huge pages spare page faults and TLB misses. Advising all of the block's pages keeps its
        // mapping in one piece, so that it can still grow in place.
        let offset = memory.addr() % 4096;
        // SAFETY: the advice changes no content, and if it fails nothing is lost.
        unsafe { libc::madvise(memory.wrapping_sub(offset).cast(), size + offset, libc::MADV_HUGEPAGE) };
    }
    memory
}

// SAFETY: each call goes to the system allocator unchanged, and `prepared` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        prepared(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        prepared(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        prepared(unsafe { System.realloc(memory, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

fn main() -> ExitCode {
    smelt::cli::main(smelt::Registry::default())
}
