//! Vendor payloads, Suspect Score, reputation and weight training.

adsift_core::settings! {
    /// Device.
    pub struct DeviceSettings {}
}
