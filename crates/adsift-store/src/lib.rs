//! The daily history and atomic writes.

adsift_core::settings! {
    /// Store.
    pub struct StoreSettings {}
}
