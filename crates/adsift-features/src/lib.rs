//! Holds every third-party dependency, so that each crate builds against one set of features.
