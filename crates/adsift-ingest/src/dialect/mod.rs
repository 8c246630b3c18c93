//! Which column of an export holds which native column, and each vendor's quirks.

mod binding;
mod definition;
mod registry;
mod vendors;

pub(crate) use binding::{Binding, Header, ValueSource};
pub(crate) use definition::{Dialect, folders_of};
pub(crate) use registry::{DIALECTS, by_folders};
pub(crate) use vendors::native::NATIVE;
