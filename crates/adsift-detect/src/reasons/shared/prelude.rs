//! What nearly every reason's file needs.

pub(crate) use adsift_core::{FraudType, Result};
pub(crate) use adsift_table::FrameExt;
pub(crate) use adsift_table::expr::{either, is_one_of, is_true, only_where};
pub(crate) use polars::prelude::{Expr, col, lit};

pub(crate) use super::excess::{ExcessRule, excess_settings};
pub(crate) use super::reason::Reason;
pub(crate) use super::wording::naming;
pub(crate) use crate::context::Context;
pub(crate) use crate::methods::concentration::{Concentration, Values, pair};
pub(crate) use crate::methods::excess::Limit;
pub(crate) use crate::model::basis::Basis;
pub(crate) use crate::model::evidence::EvidenceGroup;
pub(crate) use crate::model::measure::{Measure, Unit};
pub(crate) use crate::model::need::{Need, need};
pub(crate) use crate::model::outcome::{Fact, Hit, Outcome};
