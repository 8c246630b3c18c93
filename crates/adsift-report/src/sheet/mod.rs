//! Tables bound for a spreadsheet.

pub(crate) mod cells;
