//! What adsift prints: a run's summary, the evidence for a verdict, and two runs compared.

mod checks;
pub(crate) mod claims;
pub(crate) mod compare;
mod contract;
pub(crate) mod explain;
mod explain_install;
mod explain_ring;
mod explain_source;
mod layout;
mod output_tables;
mod source_table;
pub(crate) mod summary;
