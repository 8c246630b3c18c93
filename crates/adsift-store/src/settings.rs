adsift_core::settings! {
    /// The daily history that `--store` keeps.
    pub struct StoreSettings {
        /// Days of installs that a run judges, ending with the latest in the store.
        window_days: u32 = 7 => 1..=3660,
        /// Days before and after the window in which its installs' clicks and events are sought.
        lookback_days: u32 = 30 => 0..=3660,
        /// Days over which evidence against a source builds up.
        evidence_days: u32 = 60 => 1..=3660,
        /// `claim` reviews the recorded claims that ended up to this many days before its period.
        withdrawal_days: u32 = 90 => 0..=3660,
        /// Seconds to wait for another command that is using the store, before giving up.
        wait_seconds: u32 = 60 => 0..=86400,
    }
}

impl StoreSettings {
    /// How many days apart two rows may be and still be about one install.
    pub(crate) fn reach_days(&self) -> u32 {
        self.lookback_days.max(self.window_days)
    }
}
