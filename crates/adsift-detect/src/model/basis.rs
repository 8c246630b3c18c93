//! What a reason rests on that a single source may lack.

/// A source is not checked for a reason when most of its installs lack the reason's basis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    /// A time from the click that is good to the minute.
    Delay,
    /// One that is good to the second.
    ExactTime,
    /// The order of the click and the download.
    StoreTimes,
    Events,
    Clicks,
    /// An address that is the device's own.
    Address,
}
