//! `claims/`: for each publisher, the disputed installs and their evidence, and nobody else's.

pub(crate) mod claim;
pub(crate) mod files;
mod install_fields;
mod site_fields;
mod workbook;
