//! Asks for huge pages under large arrays that are read at random. With small pages, finding the
//! address costs as much as the read. The standard library has no call for this.
#![allow(unsafe_code)]

/// A huge page is half of this, so a smaller array might waste too much of its last.
const LEAST_BYTES: usize = 4 << 20;

/// Call it before `items` is filled. It does nothing for a small array, or off Linux.
#[inline]
pub fn prefer_huge_pages<T>(items: &Vec<T>) {
    let bytes = items.capacity().saturating_mul(size_of::<T>());
    if bytes >= LEAST_BYTES {
        advise(items.as_ptr().cast(), bytes);
    }
}

#[cfg(target_os = "linux")]
fn advise(start: *const u8, bytes: usize) {
    // SAFETY: this advice changes no byte and no permission, whatever the range. If the system has
    // no huge pages the call fails, which is harmless.
    unsafe {
        let before = start.addr() % libc::sysconf(libc::_SC_PAGESIZE).max(1) as usize;
        let page = start.wrapping_sub(before).cast_mut().cast();
        libc::madvise(page, before + bytes, libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(target_os = "linux"))]
fn advise(_: *const u8, _: usize) {}
