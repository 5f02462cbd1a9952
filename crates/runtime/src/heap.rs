//! Hands freed memory back to the system. glibc keeps freed pages resident, so that without this a
//! small run is charged with the memory of a large one before it. There is no safe way to ask.
#![allow(unsafe_code)]

/// Lowers the process's resident size to about what is in use, where the allocator allows it.
pub fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` has no preconditions, is thread-safe, and touches only free memory.
    unsafe {
        libc::malloc_trim(0);
    }
}
