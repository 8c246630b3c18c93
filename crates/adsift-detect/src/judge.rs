//! From a period's logs to its verdicts, through each layer in turn.

use adsift_core::Result;
use adsift_core::manifest::{ReasonStatus, RuleEffect, RuleStatus};
use adsift_core::schema::JUDGED_INSTALLS;
use adsift_intel::Intel;
use adsift_rules::{Rule, RuleMatches};
use adsift_table::{Logs, conform};
use polars::prelude::{DataFrame, DataType};

use crate::context::Context;
use crate::features::build::build;
use crate::model::need::Available;
use crate::model::outcome::Outcome;
use crate::model::settings::DetectSettings;
use crate::model::source::Subject;
use crate::reasons::detectors::{detectors, rule_outcome};
use crate::reasons::registry::{ReasonSettings, reasons};
use crate::verdict::hits::ReasonHit;
use crate::verdict::rollup::Rollup;
use crate::verdict::{clusters, credit, event_names, findings, hits, score};

/// Frames in the output schemas of the same names.
pub struct Verdicts {
    pub installs: DataFrame,
    pub findings: DataFrame,
    pub sites: DataFrame,
    pub trackers: DataFrame,
    pub publishers: DataFrame,
    pub segments: DataFrame,
    pub clusters: DataFrame,
    pub reasons: Vec<ReasonStatus>,
    pub rules: Vec<RuleStatus>,
    pub warnings: Vec<String>,
}

/// `logs.installs` come from [`enrich`](crate::enrich), with the columns of the device assessment
/// beside them. The events and touches are dropped as soon as the features are made.
pub fn judge(
    logs: Logs,
    intel: &Intel,
    settings: &DetectSettings,
    reason_settings: &ReasonSettings,
    rules: &[Rule],
) -> Result<Verdicts> {
    let mut installs = conform(&logs.installs, &JUDGED_INSTALLS)?;
    let features = build(logs, intel, settings)?;
    let context = Context::of(&features, settings, reason_settings.shared())?;
    installs.with_column(features.frame().column("tti_seconds")?.clone())?;
    installs.with_column(features.frame().column("events")?.cast(&DataType::Int64)?)?;
    let scores = |rule: &&Rule| rule.effect == RuleEffect::Points;
    let mut matches = RuleMatches::of_each(rules.iter().filter(scores), &installs)?;
    let detectors = &detectors(&matches);
    let mut outcomes = reason_settings.check_all(&context)?;
    outcomes.extend(matches.iter().map(rule_outcome));

    let hits = hits::counted(&features, detectors, &mut outcomes)?;
    for column in score::columns(&features, detectors, &hits)? {
        installs.with_column(column)?;
    }
    let (credit, event_names) = rayon::join(
        || credit::columns(&features, &installs, settings),
        || event_names::column(&features, detectors, &hits),
    );
    for column in credit?.into_iter().chain([event_names?]) {
        installs.with_column(column)?;
    }
    let (cluster_ids, clusters) = clusters::tables(&features, &installs, &context.rings)?;
    installs.with_column(cluster_ids)?;
    // The other rules may test the verdicts.
    matches.extend(RuleMatches::of_each(rules.iter().filter(|rule| !scores(rule)), &installs)?);
    matches.sort_by_key(|of| rules.iter().position(|rule| rule.id == of.rule.id));
    for column in RuleMatches::columns(&matches, installs.height()) {
        installs.with_column(column)?;
    }

    // In turn, since this is where a run holds the most memory.
    let rollup = Rollup::of(&features, &installs, detectors, &outcomes, &hits, settings)?;
    let findings = findings::table(&features, &installs, detectors, &outcomes, &hits)?;
    let of_reasons = outcomes.iter().filter_map(|outcome| outcome.warning.clone());
    let of_rules = matches.iter().filter_map(RuleMatches::warning);
    Ok(Verdicts {
        installs: conform(&installs, &JUDGED_INSTALLS)?,
        findings,
        sites: rollup.table(Subject::Site)?,
        trackers: rollup.table(Subject::Tracker)?,
        publishers: rollup.table(Subject::Publisher)?,
        segments: rollup.segments()?,
        clusters,
        reasons: statuses(&features.available, &outcomes, &hits),
        rules: matches.iter().map(RuleMatches::status).collect(),
        warnings: of_rules.chain(features.warnings.iter().cloned()).chain(of_reasons).collect(),
    })
}

fn statuses(available: &Available, outcomes: &[Outcome], hits: &[ReasonHit]) -> Vec<ReasonStatus> {
    let statuses = reasons().iter().zip(outcomes).map(|(reason, outcome)| ReasonStatus {
        id: reason.id.to_owned(),
        title: reason.title.to_owned(),
        checked: outcome.not_checked.is_none(),
        why: outcome.not_checked.as_ref().map(|cause| cause.sentence(reason.needs, available)),
        installs: 0,
    });
    let mut statuses: Vec<ReasonStatus> = statuses.collect();
    hits.iter()
        .filter(|hit| hit.reason < reasons().len())
        .for_each(|hit| statuses[hit.reason].installs += 1);
    statuses
}
