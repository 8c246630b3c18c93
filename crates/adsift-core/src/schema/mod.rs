//! Every table adsift holds or writes: its columns, their types and what they mean.

mod logs;
mod observations;
mod outputs;
mod source;
mod table;

pub use logs::*;
pub use observations::*;
pub use outputs::*;
pub use source::SOURCE_KEY;
pub use table::{Column, Kind, Table};
