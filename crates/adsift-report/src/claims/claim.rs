//! Which installs are claimed from which publisher.

use std::collections::BTreeMap;

use adsift_core::{Action, Result};
use adsift_table::FrameExt;

use crate::format::money::MoneySum;
use crate::settings::ReportSettings;
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

/// What is claimed from one publisher.
#[derive(Default)]
pub(crate) struct Claim<'a> {
    pub(crate) publisher: Option<&'a str>,
    /// All the installs credited to it.
    pub(crate) delivered: u64,
    /// Rows of the installs table, site by site.
    pub(crate) disputed: Vec<usize>,
    /// Those that would be disputed, had the vendor not already refused them.
    pub(crate) rejected: Vec<usize>,
    pub(crate) amount: MoneySum<'a>,
}

/// A claim for each publisher that has an install to dispute, in order of name.
pub(crate) fn gather<'a>(
    data: &ReportData<'a>,
    settings: &ReportSettings,
) -> Result<Vec<Claim<'a>>> {
    let installs = &data.installs;
    let scores = installs.frame.ints("fraud_score")?;
    let mut claims = BTreeMap::<_, Claim<'a>>::new();
    let mut rows = installs.fraud_rows.clone();
    rows.retain(|&row| {
        scores.get(row).unwrap_or(0) >= settings.claim_min_score
            && !data.is_allowed(data.source_rows_of_install(row))
            && (!settings.claim_blocked_only || is_from_blocked_source(data, row))
    });
    rows.sort_by_key(|&row| data.source_rows_of_install(row));
    for row in rows {
        let publisher = installs.key(row).name(Tier::Publisher);
        let claim = claims.entry(publisher).or_default();
        claim.publisher = publisher;
        if installs.is_rejected(row) {
            claim.rejected.push(row);
        } else {
            claim.disputed.push(row);
            claim.amount.add(installs.cost(row));
        }
    }
    let publishers = data.sources(Tier::Publisher);
    for row in publishers.rows() {
        if let Some(claim) = claims.get_mut(&publishers.key(row).name(Tier::Publisher)) {
            claim.delivered += publishers.installs(row);
        }
    }
    Ok(claims.into_values().collect())
}

fn is_from_blocked_source(data: &ReportData<'_>, install: usize) -> bool {
    let source_rows = data.source_rows_of_install(install);
    Tier::ALL.into_iter().any(|tier| data.action(source_rows, tier) == Some(Action::Block))
}
