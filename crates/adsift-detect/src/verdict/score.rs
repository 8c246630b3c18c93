//! Each install's points, reasons and kind of fraud.

use adsift_core::{FraudType, Level, Result};
use adsift_table::{FrameExt, category_column, int_column, list_column};
use polars::prelude::*;

use super::hits::ReasonHit;
use crate::features::frame::Features;
use crate::reasons::detectors::Detector;

/// The installs' verdict columns. The ranked hits are grouped by install already, so one walk
/// does for a `group_by` and a join.
pub(crate) fn columns(
    features: &Features,
    detectors: &[Detector],
    hits: &[ReasonHit],
) -> Result<Vec<Column>> {
    let frame = features.frame();
    let of_each_install = || {
        let mut runs = hits.chunk_by(|a, b| a.hit.row == b.hit.row).peekable();
        (0..frame.height())
            .map(move |row| runs.next_if(|run| run[0].hit.row() == row).unwrap_or_default())
    };
    let scores = || of_each_install().map(points);
    let types = of_each_install()
        .zip(frame.text("platform")?.iter())
        .map(|(hits, platform)| fraud_type(detectors, hits, platform).map(FraudType::id));
    let ids = of_each_install().map(|hits| Some(hits.iter().map(|hit| &*detectors[hit.reason].id)));
    let levels = scores().map(|score| Some(Level::of_score(score).id()));
    let ((scores, levels), (reasons, types)) = rayon::join(
        || (int_column("fraud_score", scores().map(Some)), category_column("fraud_level", levels)),
        || (list_column("reasons", ids), category_column("fraud_type", types)),
    );
    Ok(vec![scores, levels?, reasons, types?])
}

fn points(hits: &[ReasonHit]) -> i64 {
    hits.iter().map(|ReasonHit { hit, .. }| i64::from(hit.points)).sum()
}

/// The kind that most of the points speak for; `None` below the fraud levels.
fn fraud_type(
    detectors: &[Detector],
    hits: &[ReasonHit],
    platform: Option<&str>,
) -> Option<FraudType> {
    if !Level::of_score(points(hits)).is_fraud() {
        return None;
    }
    let votes = |kind: &FraudType| -> u32 {
        let voters = hits.iter().filter(|hit| detectors[hit.reason].fraud_type == Some(*kind));
        voters.map(|ReasonHit { hit, .. }| hit.points).sum()
    };
    let likeliest =
        FraudType::ALL.iter().copied().filter(|kind| votes(kind) > 0).rev().max_by_key(votes);
    // Rules may name no kind. The install is then not taken for stolen, so no one gets its credit.
    match likeliest.unwrap_or(FraudType::DeviceFarm) {
        // No app on iOS can see another's download begin, so an instant install there is faked.
        FraudType::ClickInjection if platform == Some("ios") => Some(FraudType::SdkSpoofing),
        kind => Some(kind),
    }
}
