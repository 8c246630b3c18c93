//! The binary's allocator, and when it hands freed memory back to the system.
#![allow(unsafe_code)]

use std::ffi::c_long;
use std::ptr::null_mut;
use std::thread;
use std::time::Duration;

use libmimalloc_sys::{mi_option_set_default, mi_option_t, mi_process_info};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: mi_option_t = 15;
const KEEP_MILLISECONDS: c_long = 10_000;
const LARGE_RUN_BYTES: usize = 1 << 30;

/// Each stage frees about what the next one needs. Handing that back, only to have it zeroed again,
/// costs a twentieth of a run, and keeping it costs a seventh more memory. So only a run that has
/// grown large hands it back.
pub(crate) fn tune() {
    keep_freed_memory_for(KEEP_MILLISECONDS);
    // If no thread can be had, the run only holds more memory.
    let _ = thread::Builder::new().spawn(|| {
        while peak_resident_bytes() < LARGE_RUN_BYTES {
            thread::sleep(Duration::from_millis(100));
        }
        keep_freed_memory_for(0);
    });
}

fn keep_freed_memory_for(milliseconds: c_long) {
    // SAFETY: it stores one aligned word, and the allocator works with either value.
    unsafe { mi_option_set_default(PURGE_DELAY, milliseconds) };
}

fn peak_resident_bytes() -> usize {
    let (mut peak, none) = (0, null_mut());
    // SAFETY: each argument may be null, and `peak` outlives the call.
    unsafe { mi_process_info(none, none, none, none, &raw mut peak, none, none, none) };
    peak
}
