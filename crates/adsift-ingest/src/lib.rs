//! Any export to native frames.

adsift_core::settings! {
    /// Input.
    pub struct InputSettings {}
}
