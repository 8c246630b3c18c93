//! How a table is declared.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// Text with few distinct values. Files hold it as text, and frames as categories.
    Category,
    /// Microseconds since the Unix epoch, in UTC.
    Time,
    /// A UTC day.
    Date,
    Int,
    Float,
    Flag,
    TextList,
}

#[derive(Debug, Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    pub description: &'static str,
}

#[derive(Debug, Clone, Copy)]
pub struct Table {
    /// The file's name without `.parquet`.
    pub name: &'static str,
    pub description: &'static str,
    /// Runs of columns, so that tables can share some.
    pub parts: &'static [&'static [Column]],
}

impl Table {
    pub fn columns(&self) -> impl Iterator<Item = &'static Column> + Clone + use<> {
        self.parts.iter().copied().flatten()
    }

    pub fn column(&self, name: &str) -> Option<&'static Column> {
        self.columns().find(|column| column.name == name)
    }

    pub fn file_name(&self) -> String {
        format!("{}.parquet", self.name)
    }
}

/// A run of columns, each written `name: Kind = "description",`.
#[macro_export]
macro_rules! columns {
    ($($name:ident: $kind:ident = $description:literal,)*) => {
        &[$($crate::schema::Column {
            name: stringify!($name),
            kind: $crate::schema::Kind::$kind,
            description: $description,
        },)*]
    };
}
