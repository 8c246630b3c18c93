use super::prelude::*;
use crate::codes::Codes;

excess_settings! {
    /// One click is credited with installs on several devices, as when a captured click is replayed.
    ///
    /// A link can be shared between friends, so two devices count only towards a source's excess.
    /// A macro that was never filled in, or one id that a source gives all its clicks, is a set-up
    /// fault and is exempt.
    struct MultipleAttribution {
        points: 15,
        excess_points: 45,
        honest_share: 0.05,
        min_excess: 0.1,
        /// The fewest devices on one click that count on their own.
        min_devices: u32 = 3 => 2..=1000000,
    }
}

impl Reason for MultipleAttribution {
    const TITLE: &str = "One click, several installs";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = &[need(&["installs.click_id"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let devices = devices_on_the_click(traffic)?;
        let flags: Vec<Option<bool>> = devices.iter().map(|&count| Some(count? > 1)).collect();
        let excess = self
            .rule("followed a click that was credited for another device too")
            .test(traffic, &flags);
        let outcome = excess.outcome(|row| devices[row] >= Some(self.min_devices));
        Ok(outcome.describe(|row, singled_out| {
            let (count, limit) = (devices[row]?, if singled_out { 2 } else { self.min_devices });
            let measure = Measure::single(count.into(), Some(1.0), limit.into(), Unit::Count);
            Some((format!("This install's click was credited for {count} devices."), measure))
        }))
    }
}

/// Per paid install with a click id, how many devices its click was credited for.
fn devices_on_the_click(traffic: &Traffic) -> Result<Vec<Option<u32>>> {
    /// More installs than this on a source's only id are a constant, not a replay.
    const MOST_ON_AN_ONLY_ID: u32 = 5;
    let sources = &traffic.sources;
    let ids = traffic.frame.text("click_id")?.iter().enumerate();
    let ids: Vec<Option<(&str, usize)>> =
        ids.map(|(row, id)| id.zip(sources.site_of(row))).collect();
    let mut ids_in_site = vec![0; sources.sites().len()];
    ids.iter().flatten().for_each(|&(_, site)| ids_in_site[site] += 1);

    let (clicks, device_ids) = (Codes::of_repeats(&ids), traffic.frame.text("device_id")?);
    // An install with no device id counts as a device of its own.
    let devices = Codes::new(
        (0..ids.len()).map(|row| clicks.get(row).map(|_| device_ids.get(row).ok_or(row))),
    );
    let (installs_on, devices_on) = (clicks.sizes(), clicks.variety(&devices));
    let count = |row: usize| {
        let (id, site) = ids[row]?;
        let Some(click) = clicks.get(row).map(|click| click as usize) else { return Some(1) };
        let is_macro = id.contains(['{', '[', '%', '$', '<']) || id.starts_with("__");
        let is_constant =
            installs_on[click] == ids_in_site[site] && installs_on[click] > MOST_ON_AN_ONLY_ID;
        (!is_macro && !is_constant).then_some(devices_on[click])
    };
    Ok((0..ids.len()).map(count).collect())
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_click_ids(id: impl Fn(usize) -> String) -> Judged {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("click_id", id(i));
        });
        week.judge()
    }

    #[test]
    fn fires_on_replayed_clicks() {
        let judged = with_click_ids(|i| format!("replayed-{}", i / 5));
        assert_eq!((judged.singled_out("multiple_attribution"), judged.action()), (60, "block"));
    }

    #[test]
    fn spares_a_set_up_fault() {
        with_click_ids(|_| "campaign-7".into()).assert_spared("multiple_attribution");
        let half_filled = |i: usize| if i < 30 { "{click_id}".into() } else { format!("c{i}") };
        with_click_ids(half_filled).assert_spared("multiple_attribution");
    }
}
