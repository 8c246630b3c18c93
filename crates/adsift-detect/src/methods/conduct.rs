//! Finds the part of a cohort whose conduct is odd in several ways at once.
