//! `claims/`: for each publisher, the disputed installs and their evidence, and nobody else's.

pub(crate) mod claim;
mod cover;
mod events;
pub(crate) mod files;
mod install_columns;
mod quotes;
pub(crate) mod rule;
mod site_columns;
pub(crate) mod tables;
