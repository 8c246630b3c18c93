//! The terminal summary, the HTML page, blocklists and claims.

adsift_core::settings! {
    /// Report.
    pub struct ReportSettings {}
}
