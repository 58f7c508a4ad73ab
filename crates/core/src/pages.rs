//! Large vectors that cost few page faults.
//!
//! Taking fresh memory 4 KB at a time adds a tenth to the time of reading a large script. So the input buffer and the
//! term store ask Linux for their pages in bulk. The advice holds for any allocator, and other systems get none.

const HUGE_PAGE: usize = 2 << 20;

/// Below this many bytes, a system call costs more than the page faults that it saves.
const LARGE_BLOCK: usize = 1 << 16;

/// A growing vector gets huge pages from this many bytes on. A smaller one would leave too much of a page unused.
const HUGE_BLOCK: usize = 4_000_000;

/// An empty vector for `count` items that are all about to be written. Their pages are mapped at once.
pub fn prefaulted<T>(count: usize) -> Vec<T> {
    let bytes = count * size_of::<T>();
    let mut vector = Vec::new();
    if bytes >= HUGE_PAGE {
        // Only a huge page that lies wholly in the vector is granted, so the last items need room behind them.
        vector.reserve_exact(count + HUGE_PAGE / size_of::<T>());
        advise(&vector, vector.capacity(), Advice::HugePages);
    } else {
        vector.reserve_exact(count);
    }
    if bytes >= LARGE_BLOCK {
        advise(&vector, count, Advice::Populate);
    }
    vector
}

/// Makes room for `additional` items, as [`Vec::reserve`] does, and asks for huge pages if the vector is large.
#[inline(always)]
pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) {
    if vector.capacity() - vector.len() < additional {
        grow(vector, additional);
    }
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, additional: usize) {
    vector.reserve(additional);
    if vector.capacity() * size_of::<T>() >= HUGE_BLOCK {
        advise(vector, vector.capacity(), Advice::HugePages);
    }
}

enum Advice {
    HugePages,
    Populate,
}

/// Gives the advice for every page that the first `count` places of the vector's buffer touch.
#[cfg(target_os = "linux")]
fn advise<T>(vector: &[T], count: usize, advice: Advice) {
    let advice = match advice {
        Advice::HugePages => libc::MADV_HUGEPAGE,
        Advice::Populate => libc::MADV_POPULATE_WRITE,
    };
    let start = vector.as_ptr().cast::<u8>().cast_mut();
    // SAFETY: the pages are mapped, neither advice changes their content, and a refusal costs only time.
    unsafe {
        let offset = start.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let length = offset + count * size_of::<T>();
        libc::madvise(start.wrapping_sub(offset).cast(), length, advice);
    }
}

#[cfg(not(target_os = "linux"))]
fn advise<T>(_: &[T], _: usize, _: Advice) {}
