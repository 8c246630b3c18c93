//! IP intelligence.
