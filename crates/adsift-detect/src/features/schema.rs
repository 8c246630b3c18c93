//! How features are declared.

use adsift_table::{TIME, category};
use polars::prelude::*;

#[derive(Clone, Copy)]
pub(super) enum FeatureKind {
    Flag,
    /// A count, or the number that stands for a source or another group.
    Number,
    Int,
    Float,
    Time,
    Category,
    /// A device's signals, each as `name=weight`.
    Signals,
}

impl FeatureKind {
    fn data_type(self) -> DataType {
        match self {
            Self::Flag => DataType::Boolean,
            Self::Number => DataType::UInt32,
            Self::Int => DataType::Int32,
            Self::Float => DataType::Float64,
            Self::Time => TIME,
            Self::Category => category(),
            Self::Signals => DataType::List(Box::new(DataType::String)),
        }
    }
}

pub(super) type Declared = &'static [(&'static str, FeatureKind)];

/// Declares a file's `FEATURES`, each written `name: Kind,` under its comment.
macro_rules! features {
    ($($(#[doc = $doc:literal])* $name:ident: $kind:ident,)*) => {
        pub(super) const FEATURES: $crate::features::schema::Declared =
            &[$((stringify!($name), $crate::features::schema::FeatureKind::$kind),)*];
    };
}
pub(super) use features;

/// The declared columns of the frame, in the declared types. A missing one is an error.
pub(super) fn declared_columns(frame: &DataFrame, declared: Declared) -> PolarsResult<Vec<Column>> {
    let typed = |&(name, kind): &(&str, FeatureKind)| {
        let (column, wanted) = (frame.column(name)?, kind.data_type());
        if column.null_count() == column.len() {
            return Ok(Column::full_null(name.into(), column.len(), &wanted));
        }
        Ok(column.strict_cast(&wanted)?.rechunk())
    };
    declared.iter().map(typed).collect()
}
