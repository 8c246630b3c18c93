//! `report.html`: one file that holds its data, style and scripts, and opens offline.

mod charts;
mod contract;
pub(crate) mod data;
mod day_axis;
pub(crate) mod html;
mod outbox;
mod redact;
mod rings;
mod rows;
mod text_pool;
