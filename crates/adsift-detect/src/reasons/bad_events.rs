use adsift_core::text::duration;
use polars::prelude::{IntoSeries, NewChunkedArray, UInt32Chunked};

use super::shared::prelude::*;

excess_settings! {
    /// A source's installs follow a script: the same number of in-app events, over about the same
    /// time, far more often than elsewhere in the market. Or they pay at once, or have events from
    /// before the install.
    ///
    /// A sequence that the app sends for everyone at first launch is common everywhere and is not
    /// raised. A single event is no pattern.
    struct BadEvents {
        points: 0,
        excess_points: 40,
        honest_share: 0.05,
        min_excess: 0.15,
        /// How many times more common than elsewhere the pattern must be.
        min_ratio: f64 = 6.0 => 1..=10000,
        /// No one pays sooner than this after first opening an app.
        min_seconds_to_pay: f64 = 20.0 => 0..=3600,
        /// Installs with less of the events log after them are not judged.
        min_age_hours: f64 = 6.0 => 0..=720,
    }
}

/// An event may seem this much earlier than its install through clocks alone.
const CLOCK_SECONDS: f64 = 300.0;

impl Reason for BadEvents {
    const TITLE: &str = "Scripted in-app activity";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Activity];
    const BASIS: Option<Basis> = Some(Basis::Events);
    const NEEDS: &[Need] = &[need(&["events.event_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        // A reinstall's earlier events are those of its earlier life.
        let sooner_than = |feature: &str, seconds: f64| {
            only_where(is_true(col("is_reinstall")).not(), is_true(col(feature).lt(lit(seconds))))
        };
        let before = (self.rule("had an in-app event before the install"))
            .check(context, sooner_than("first_event_seconds", -CLOCK_SECONDS))?;
        let paid = (self
            .rule(format!("paid within {} of the install", duration(self.min_seconds_to_pay))))
        .check(context, sooner_than("first_revenue_seconds", self.min_seconds_to_pay))?;
        Ok(self.repeated_patterns(context)?.or(before).or(paid))
    }
}

impl BadEvents {
    fn repeated_patterns<'a>(&self, context: &'a Context) -> Result<Outcome<'a>> {
        let (counts, spans) =
            (context.frame().numbers("events")?, context.frame().floats("activity_seconds")?);
        // Spans are compared to within a factor of three, since scripts add jitter.
        let rough_spans = spans.iter().map(|seconds| Some(seconds?.max(1.0).log(3.0) as u32));
        let rough_span =
            lit(UInt32Chunked::from_iter_options("span".into(), rough_spans).into_series());
        let is_old_enough = col("watched_seconds").gt_eq(lit(self.min_age_hours * 3_600.0));
        let pattern = only_where(is_old_enough, pair(col("events"), rough_span));
        let limits = Concentration {
            min_installs: 5,
            min_share: 0.05,
            min_ratio: self.min_ratio,
            assumed_share: 0.15,
        };
        let is_rare = context.is_concentrated(pattern, limits)?;
        let is_scripted =
            only_where(is_rare.clone().is_not_null(), is_rare.and(col("events").gt(lit(1))));
        let rule = self.rule("repeated a pattern of in-app events that is rare elsewhere");
        Ok(rule.check(context, is_scripted)?.restate(|row| {
            let (count, span) = (counts.get(row)?, duration(spans.get(row)?));
            Some(format!("This install had {count} in-app events, all within {span}."))
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn four_quick_events(install: &mut Install) {
        install.installed_at(2.0 * DAY).events = vec![20.0, 40.0, 60.0, 80.0];
    }

    #[test]
    fn fires_on_a_replayed_session() {
        let judged = Week::honest()
            .suspect(80, |_, install| four_quick_events(install))
            .without("odd_conduct")
            .judge();
        assert_eq!((judged.singled_out("bad_events"), judged.action()), (80, "block"));
    }

    #[test]
    fn fires_on_instant_payments_and_on_events_before_the_install() {
        let paying = Week::honest().suspect(80, |_, install| {
            install.set("revenue", 4.99).events.push(3.0);
        });
        assert_eq!(paying.judge().singled_out("bad_events"), 80);
        let early = Week::honest().suspect(80, |_, install| install.events.push(-2.0 * HOUR));
        assert_eq!(early.judge().singled_out("bad_events"), 80);
    }

    #[test]
    fn spares_events_that_the_app_sends_for_everyone() {
        let week = Week::honest().suspect(80, |_, _| {}).everywhere(|install| {
            install.events = vec![20.0, 40.0, 60.0, 80.0];
        });
        week.judge().assert_spared("bad_events");
    }
}
