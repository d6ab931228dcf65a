//! The system's allocator, set up for a few very large arrays.

#![expect(unsafe_code, reason = "this is the boundary to the system's memory")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// A block of this size is a mapping of its own.
const LARGE_BYTES: usize = 2 << 20;

/// Left alone, glibc moves ever larger blocks onto its heap, from which a coordinator's memory
/// would not go back to the system after a job.
pub(crate) fn configure() {
    // SAFETY: these only set numbers, and no other thread runs yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * LARGE_BYTES as i32);
    }
}

/// glibc keeps the holes between small blocks, in up to eight arenas for each core, and after
/// large jobs they come to hundreds of megabytes. So a process that lives long uses fewer arenas,
/// and gives their holes back now and then. On a small `budget` it also maps smaller blocks, which
/// costs time and leaves no holes.
pub(crate) fn keep_level(cores: usize, budget: u64) {
    let mapped_from = (budget >> 11).clamp(1 << 16, LARGE_BYTES as u64) as i32;
    // SAFETY: these only set numbers, and no other thread runs yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, (budget >> 27).clamp(1, cores.min(64) as u64) as i32);
        libc::mallopt(libc::M_MMAP_THRESHOLD, mapped_from);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * mapped_from);
    }
    std::thread::spawn(|| {
        loop {
            std::thread::sleep(Duration::from_secs(3));
            // SAFETY: this touches only memory that is free, under the allocator's own locks.
            unsafe { libc::malloc_trim(0) };
        }
    });
}

/// Asks for huge pages under large blocks. Without them, random reads of a large graph spend
/// their time on address translation. mimalloc does the same, but took half as much memory again.
pub struct HugePages;

static IS_READING: AtomicBool = AtomicBool::new(false);

/// Runs `read`. If memory runs out meanwhile, the file is too large, and the process ends with the
/// exit code for bad input where Rust would abort.
pub(crate) fn while_reading<T>(read: impl FnOnce() -> T) -> T {
    IS_READING.store(true, Ordering::Relaxed);
    let result = read();
    IS_READING.store(false, Ordering::Relaxed);
    result
}

#[cold]
fn exit_if_reading() {
    const MESSAGE: &str = "error: the file needs more memory than this process may have\n";
    if IS_READING.load(Ordering::Relaxed) {
        // SAFETY: the bytes are those of a constant, and neither call allocates or unwinds.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(2);
        }
    }
}

fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() {
        exit_if_reading();
    } else if bytes >= LARGE_BYTES {
        // Advice on a part of the mapping would split it, and then it could not grow in place.
        let lead = block.addr() % rustix::param::page_size();
        // SAFETY: this advice changes how memory is backed, and never what it holds.
        unsafe {
            libc::madvise(block.wrapping_sub(lead).cast(), lead + bytes, libc::MADV_HUGEPAGE)
        };
    }
    block
}

// SAFETY: every call goes to the system's allocator as it came, and its block is returned as is.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        advised(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(block, layout) }
    }
}
