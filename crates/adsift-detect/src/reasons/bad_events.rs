use adsift_core::text::duration;

use super::prelude::*;
use crate::codes::Codes;
use crate::method::concentration::Concentration;
use crate::traffic::only_where;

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
    const NEEDS: &[Need] = &[need(&["events.event_time"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        // A reinstall's earlier events are those of its earlier life.
        let is_new = col("is_reinstall").fill_null(lit(false)).not();
        let sooner_than = |column: &str, seconds: f64| {
            let is_sooner = col(column).lt(lit(seconds)).fill_null(lit(false));
            traffic.flags(only_where(is_new.clone(), is_sooner))
        };
        let before = sooner_than("first_event_seconds", -CLOCK_SECONDS)?;
        let before = self.rule("had an in-app event before the install").check(traffic, &before);
        let did = format!("paid within {} of the install", duration(self.min_seconds_to_pay));
        let paid = sooner_than("first_revenue_seconds", self.min_seconds_to_pay)?;
        let paid = self.rule(&did).check(traffic, &paid);
        Ok(self.repeated_patterns(traffic)?.or(before).or(paid))
    }
}

impl BadEvents {
    fn repeated_patterns(&self, traffic: &Traffic) -> Result<Outcome> {
        let (spans, watched) =
            (traffic.floats("activity_seconds")?, traffic.floats("watched_seconds")?);
        let events = traffic.frame.ints("events")?.iter().enumerate();
        let patterns = Codes::new(events.map(|(row, events)| {
            watched[row].filter(|&watched| watched >= self.min_age_hours * 3_600.0)?;
            // Spans are compared to within a factor of three, since scripts add jitter.
            let span = spans[row].map(|seconds| seconds.max(1.0).log(3.0) as u32);
            Some((events?, span))
        }));
        let crowding = Concentration {
            min_installs: 5,
            min_share: 0.05,
            min_ratio: self.min_ratio,
            assumed_share: 0.15,
        };
        let several = traffic.flags(col("events").gt(lit(1)))?;
        let crowded = crowding.flags(traffic, &patterns)?.into_iter().zip(several);
        let flags: Vec<_> = crowded.map(|(crowded, several)| Some(crowded? && several?)).collect();
        let counts = traffic.frame.ints("events")?;
        Ok(self
            .rule("repeated a pattern of in-app events that is rare elsewhere")
            .check(traffic, &flags)
            .restate(|row| {
                let (count, span) = (counts.get(row)?, duration(spans[row]?));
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
        let judged = Week::honest().suspect(80, |_, install| four_quick_events(install)).judge();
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
