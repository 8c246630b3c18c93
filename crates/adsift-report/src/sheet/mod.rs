//! Tables bound for a spreadsheet, described once for both CSV and xlsx.

pub(crate) mod cells;
pub(crate) mod csv;
pub(crate) mod workbook;
