//! Hands freed memory back to the system. glibc keeps freed pages resident, so that without this a
//! small run is charged with the memory of a large one before it. There is no safe way to ask.
#![allow(unsafe_code)]

/// Lowers the process's resident size to about what is in use, where the allocator allows it.
///
/// It also fixes glibc's thresholds for the rest of the process. They rise with the largest block
/// freed, and the top of a thread's arena, which `malloc_trim` does not reach, is then kept.
pub fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls take no pointers, lock the arenas, and touch only free memory.
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 19);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::malloc_trim(0);
    }
}
