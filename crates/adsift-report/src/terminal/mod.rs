//! What adsift prints: a run's summary, the evidence for a verdict, and two runs compared.

mod layout;
mod sources;
mod summary;

pub use summary::summary;
