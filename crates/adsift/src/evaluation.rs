//! How well an output's verdicts agree with labels.

use std::collections::{BTreeMap, HashMap};

use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Action, Result};
use adsift_table::FrameExt;
use polars::prelude::DataFrame;
use serde::Serialize;

/// A site is fraudulent when this many of its installs are labelled so, and honest when none is.
pub(crate) const FRAUD_SITE_INSTALLS: u64 = 20;

/// Organic installs are not scored. A figure is `None` when nothing lies under it.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Evaluation {
    pub(crate) labelled_installs: u64,
    pub(crate) unlabelled_installs: u64,
    #[serde(flatten)]
    pub(crate) counts: Agreement,
    pub(crate) install_precision: Option<f64>,
    pub(crate) install_recall: Option<f64>,
    pub(crate) fraud_sites: u64,
    pub(crate) fraud_sites_blocked: u64,
    /// Blocked or up for review.
    pub(crate) fraud_sites_raised: u64,
    pub(crate) honest_sites: u64,
    pub(crate) honest_sites_blocked: u64,
    pub(crate) honest_sites_raised: u64,
    /// The mean distance between a fraudulent site's accused share and its labelled one.
    pub(crate) fraud_share_error: Option<f64>,
    /// Among the accused installs that have each reason.
    pub(crate) by_reason: BTreeMap<String, Agreement>,
}

#[derive(Debug, Default, Clone, Copy, Serialize)]
pub(crate) struct Agreement {
    pub(crate) fraud_accused: u64,
    pub(crate) fraud_missed: u64,
    pub(crate) honest_accused: u64,
    pub(crate) honest_cleared: u64,
}

impl Agreement {
    fn add(&mut self, is_fraud: bool, accused: bool) {
        *match (is_fraud, accused) {
            (true, true) => &mut self.fraud_accused,
            (true, false) => &mut self.fraud_missed,
            (false, true) => &mut self.honest_accused,
            (false, false) => &mut self.honest_cleared,
        } += 1;
    }

    fn fraud(&self) -> u64 {
        self.fraud_accused + self.fraud_missed
    }

    pub(crate) fn accused(&self) -> u64 {
        self.fraud_accused + self.honest_accused
    }

    fn total(&self) -> u64 {
        self.fraud() + self.honest_accused + self.honest_cleared
    }

    pub(crate) fn precision(&self) -> Option<f64> {
        share(self.fraud_accused, self.accused())
    }
}

pub(crate) fn share(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

impl Evaluation {
    /// `labels` says, for each row of `installs`, whether it is fraud.
    pub(crate) fn of(
        installs: &DataFrame,
        sites: &DataFrame,
        labels: &[Option<bool>],
    ) -> Result<Self> {
        let mut evaluation = Self::default();
        let mut by_site: HashMap<_, Agreement> = HashMap::new();
        let (organic, types, reasons) = (
            installs.flags("is_organic")?,
            installs.text("fraud_type")?,
            installs.lists("reasons")?,
        );
        for (row, site) in
            site_keys(installs)?.enumerate().filter(|(row, _)| organic.get(*row) != Some(true))
        {
            let Some(is_fraud) = labels[row] else {
                evaluation.unlabelled_installs += 1;
                continue;
            };
            let accused = types.get(row).is_some();
            evaluation.counts.add(is_fraud, accused);
            by_site.entry(site).or_default().add(is_fraud, accused);
            for &reason in reasons[row].iter().filter(|_| accused) {
                evaluation.by_reason.entry(reason.to_owned()).or_default().add(is_fraud, accused);
            }
        }

        let mut error_sum = 0.0;
        for (site, action) in site_keys(sites)?.zip(sites.text("action")?.iter()) {
            let Some(counts) = by_site.get(&site) else { continue };
            let action = action.and_then(Action::from_id).unwrap_or(Action::Ok);
            if counts.fraud() >= FRAUD_SITE_INSTALLS {
                evaluation.fraud_sites += 1;
                evaluation.fraud_sites_blocked += u64::from(action == Action::Block);
                evaluation.fraud_sites_raised += u64::from(action <= Action::Review);
                error_sum +=
                    counts.accused().abs_diff(counts.fraud()) as f64 / counts.total() as f64;
            } else if counts.fraud() == 0 {
                evaluation.honest_sites += 1;
                evaluation.honest_sites_blocked += u64::from(action == Action::Block);
                evaluation.honest_sites_raised += u64::from(action <= Action::Review);
            }
        }
        let counts = evaluation.counts;
        Ok(Self {
            labelled_installs: counts.total(),
            install_precision: counts.precision(),
            install_recall: share(counts.fraud_accused, counts.fraud()),
            fraud_share_error: (evaluation.fraud_sites > 0)
                .then(|| error_sum / evaluation.fraud_sites as f64),
            ..evaluation
        })
    }
}

fn site_keys(frame: &DataFrame) -> Result<impl Iterator<Item = [Option<&str>; 4]>> {
    let [app, publisher, tracker, site] = SOURCE_KEY.map(|name| frame.text(name));
    let columns = [app?, publisher?, tracker?, site?];
    Ok((0..frame.height()).map(move |row| columns.map(|column| column.get(row))))
}
