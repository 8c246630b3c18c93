//! The logs, their fields and the kinds of their rows.

mod field;
mod kind;
mod log;

pub(crate) use field::{Field, FieldClass, FieldSet};
pub(crate) use kind::RowKind;
pub(crate) use log::Log;
