//! The facts that more than one reason can see.

/// Of the reasons in a group, an install keeps only the one that gives it most points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EvidenceGroup {
    /// When the click came, against the download and the install.
    Timing,
    /// How many clicks an install takes.
    Conversion,
    /// Which network the address belongs to.
    Network,
    /// A source's handsets being alike.
    Handsets,
    /// The device not being a real one.
    Emulation,
    /// What happened in the app.
    Activity,
}
