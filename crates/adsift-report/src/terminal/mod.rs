//! What adsift prints: a run's summary, the evidence for a verdict, and two runs compared.

mod compare;
mod explain;
mod explain_install;
mod explain_source;
mod layout;
mod sources;
mod summary;

pub use compare::compare;
pub use explain::{Subject, explain};
pub use summary::summary;
