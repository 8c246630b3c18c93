//! One pool of threads for Polars' work and our own.

/// Runs `work` on Polars' threads, so that its own parallel loops share them. With a second pool,
/// every step of a query would wait for a thread of the other to wake.
pub fn on_polars_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    polars_core::runtime::THREAD_POOL.install(work)
}
