use super::prelude::*;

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
        /// More installs than this on a source's only id are a constant, not a replay.
        const MOST_ON_AN_ONLY_ID: u32 = 5;
        let (ids, texts) = (traffic.codes("click_id")?, traffic.frame.text("click_id")?);
        let sites = traffic.sources.site_codes();
        let is_filled_in = |row: usize| {
            texts
                .get(row)
                .is_some_and(|id| !id.contains(['{', '[', '%', '$', '<']) && !id.starts_with("__"))
        };
        let clicks = ids.repeated().only(|row| is_filled_in(row)).refined_by(&sites);
        let device_ids = traffic.codes("device_id")?;
        let (named, unnamed) =
            (clicks.variety(device_ids), clicks.only(|row| device_ids.get(row).is_none()).sizes());
        let (sizes, mut ids_in_site) = (clicks.sizes(), vec![0; sites.len()]);
        sites
            .iter()
            .zip(ids.iter())
            .filter_map(|(site, id)| id.and(site))
            .for_each(|site| ids_in_site[site as usize] += 1);

        let devices = |row: usize| {
            let site = ids.get(row).and(sites.get(row))? as usize;
            let Some(click) = clicks.get(row).map(|click| click as usize) else { return Some(1) };
            let is_constant =
                sizes[click] == ids_in_site[site] && sizes[click] > MOST_ON_AN_ONLY_ID;
            (!is_constant).then_some(named[click] + unnamed[click])
        };
        let flags: Vec<Option<bool>> =
            (0..traffic.len()).map(|row| Some(devices(row)? > 1)).collect();
        let excess = self
            .rule("followed a click that was credited for another device too")
            .test(traffic, &flags)?;
        let outcome = excess.outcome(|row| devices(row) >= Some(self.min_devices));
        Ok(outcome.describe(|row, singled_out| {
            let (count, limit) = (devices(row)?, if singled_out { 2 } else { self.min_devices });
            let measure = Measure::single(count.into(), Some(1.0), limit.into(), Unit::Count);
            Some((format!("This install's click was credited for {count} devices."), measure))
        }))
    }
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
        let half_filled = |i: usize| if i % 2 == 0 { "{click_id}".into() } else { format!("c{i}") };
        with_click_ids(half_filled).assert_spared("multiple_attribution");
    }
}
