//! What is known of an address, agent, model or domain.

adsift_core::settings! {
    /// Intel.
    pub struct IntelSettings {}
}
