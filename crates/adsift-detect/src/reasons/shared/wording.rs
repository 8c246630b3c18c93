//! Phrases that several findings share.

use adsift_core::Result;
use adsift_core::text::thousands;
use adsift_table::FrameExt;
use chrono::NaiveDate;

use crate::context::Context;
use crate::methods::cohort::{Raised, Scope};
use crate::model::measure::{Measure, Unit};
use crate::model::outcome::{Fact, Outcome, SourceFinding};
use crate::model::source::Subject;

impl<F> Raised<F> {
    /// Such as "the 340 installs tested at this source".
    pub(crate) fn installs(&self) -> String {
        let place = match (self.level.subject, self.level.scope) {
            (_, Scope::AcrossTrackers) => "at this site under all trackers".to_owned(),
            (Subject::Site, _) => "at this source".to_owned(),
            (subject, Scope::SmallSites) => format!("across this {}'s small sites", subject.id()),
            (subject, Scope::Whole) => format!("across this {}", subject.id().replace('_', " ")),
        };
        let date = |day: &i32| NaiveDate::from_epoch_days(*day).unwrap_or_default();
        let days = self.days.as_ref().map(|days| match (date(days.start()), date(days.end())) {
            (first, last) if first == last => format!(" on {first}"),
            (first, last) => format!(" from {first} to {last}"),
        });
        let installs = thousands(self.tested.into());
        format!("the {installs} installs tested {place}{}", days.unwrap_or_default())
    }

    /// A share of the installs tested.
    pub(crate) fn share(&self, observed: f64, expected: f64, threshold: f64) -> Measure {
        let sample_size = self.tested.into();
        Measure { observed, expected: Some(expected), threshold, unit: Unit::Share, sample_size }
    }

    pub(crate) fn finding(&self, points: u32, measure: Measure, sentence: String) -> SourceFinding {
        let Self { source, q_value, .. } = *self;
        SourceFinding { source, points, measure, q_value, sentence, urgent: false }
    }
}

/// Ends each hit's fact with the install's values of the features, for a network to check.
pub(crate) fn naming<'a>(
    outcome: Outcome<'a>,
    context: &'a Context,
    features: &[&str],
) -> Result<Outcome<'a>> {
    let texts =
        features.iter().map(|&name| Ok((name.replace('_', " "), context.frame().text(name)?)));
    let texts: Vec<_> = texts.collect::<Result<_>>()?;
    Ok(outcome.edit_facts(move |hit, fact| {
        let values = texts
            .iter()
            .filter_map(|(name, texts)| Some(format!("{name} {}", texts.get(hit.row())?)));
        match values.collect::<Vec<_>>().join(", ") {
            values if values.is_empty() => fact,
            values => Fact {
                sentence: format!("{} ({values}).", fact.sentence.trim_end_matches('.')),
                ..fact
            },
        }
    }))
}
