//! What a store holds on disk: its tables, its catalog, and the hashes that it keeps.

pub(crate) mod block;
pub(crate) mod catalog;
pub(crate) mod days;
pub(crate) mod decision;
pub(crate) mod hash;
pub(crate) mod ids;
pub(crate) mod tables;
