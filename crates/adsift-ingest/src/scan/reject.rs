//! Why a row is rejected, in words.

use crate::audit::excerpt;
use crate::model::Field;

pub(crate) type RejectCause = String;

#[cold]
pub(super) fn invalid(field: Field, text: &str, what: &str) -> RejectCause {
    format!("{} `{}` is not a {what}", field.name(), excerpt(text, 60))
}

#[cold]
pub(super) fn missing(field: Field) -> RejectCause {
    format!("{} is missing", field.name())
}
