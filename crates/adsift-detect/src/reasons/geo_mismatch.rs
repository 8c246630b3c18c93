use super::shared::prelude::*;

excess_settings! {
    /// The install's country is not that of its click, of its address or of the device by a
    /// vendor's account, or a vendor reports location spoofing.
    ///
    /// People travel and networks click from their own servers, so even an excess only puts a
    /// source up for review, unless the devices' locales agree with the clicks. Private Relay,
    /// gateways and allowed addresses are exempt. An anonymised address has its own reason, and is
    /// compared only with the vendor's account and with a click and a locale that agree.
    struct GeoMismatch {
        points: 5,
        excess_points: 25,
        honest_share: 0.15,
        min_excess: 0.1,
        /// Points where a source has an excess of clicks and locales that agree on another country.
        agreed_points: u32 = 40 => 0..=1000,
    }
}

impl Reason for GeoMismatch {
    const TITLE: &str = "Countries disagree";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[
        need(&["installs.country", "signals"]),
        need(&["installs.click_country", "clicks.country", "intel.geo", "signals"]),
    ];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let differs = |other: &str| col("country").neq(col(other));
        let is_judged = || col("address_is_exempt").not();
        let is_located = ["on_tor", "on_proxy", "on_hosting"]
            .into_iter()
            .fold(is_judged(), |is_located, hidden| is_located.and(is_true(col(hidden)).not()));
        let by_address =
            only_where(is_located, either(differs("click_country"), differs("ip_country")));
        let by_origin = only_where(is_judged(), differs("origin_country"));
        let by_vendor = either(by_origin, col("signal_location_spoofing"));
        let conflicting = self
            .rule("gave conflicting countries")
            .check(context, either(by_address, by_vendor))?;

        let is_known = col("language").is_not_null().and(differs("click_country").is_not_null());
        let agrees =
            differs("click_country").and(is_true(col("locale_country").eq(col("click_country"))));
        let rule = ExcessRule {
            points: 0,
            excess_points: self.agreed_points,
            ..self.rule("had a click and a locale from one other country")
        };
        let agreed = rule.check(context, only_where(is_known.and(is_judged()), agrees))?;
        let countries = ["country", "click_country", "ip_country", "origin_country", "language"];
        naming(agreed.or(conflicting), context, &countries)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_clicks_from_another_country() {
        let week = Week::honest().suspect(60, |_, install| {
            install.set("click_country", "VN");
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("geo_mismatch"), judged.action()), (60, "review"));
    }

    #[test]
    fn accuses_when_the_locale_agrees_with_the_click_unless_it_is_the_default() {
        for (country, locale, action) in [("VN", "vi_VN", "block"), ("US", "en-US", "review")] {
            let week = Week::honest().suspect(60, |_, install| {
                install.set("click_country", country).set("language", locale);
            });
            assert_eq!(week.judge().action(), action);
        }
    }

    #[test]
    fn spares_a_relay_whoever_reports_it_or_the_other_country() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("click_country", "NL").set("language", "nl_NL").set("origin_country", "NL");
            match i % 2 {
                0 => install.set("ip", format!("{RELAY}.{}", i + 1)),
                _ => install.set("signal_relay", true),
            };
        });
        week.judge().assert_spared("geo_mismatch");
    }
}
