use super::prelude::*;
use crate::method::excess::Rule;
use crate::traffic::{either, is_one_of, only_where};

excess_settings! {
    /// The install's country is not that of its click, of its address or of the device by a
    /// vendor's account, or a vendor reports location spoofing.
    ///
    /// People travel and networks click from their own servers, so even an excess only puts a
    /// source up for review, unless the devices' locales agree with the clicks. Private Relay,
    /// gateways and anonymised addresses, which have their own reasons, are not compared.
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
        need(&["installs.country"]),
        need(&["installs.click_country", "clicks.country", "intel.geo", "signals"]),
    ];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let differs = |other: &str| col("country").neq(col(other));
        let hidden = ["relay", "gateway", "allowed", "tor", "vpn", "proxy", "hosting"];
        let located = is_one_of("ip_class", &hidden).fill_null(lit(false)).not();
        let by_address =
            only_where(located, either(differs("click_country"), differs("ip_country")));
        let by_vendor = either(differs("origin_country"), col("signal_location_spoofing"));
        let flags = traffic.flags(either(by_address, by_vendor))?;
        let conflicting = self.rule("gave conflicting countries").check(traffic, &flags);

        let rule = Rule {
            points: 0,
            excess_points: self.agreed_points,
            ..self.rule("had a click and a locale from one other country")
        };
        let agreed = rule.check(traffic, &clicked_where_the_locale_is(traffic)?);
        let countries = ["country", "click_country", "ip_country", "origin_country", "language"];
        agreed.or(conflicting).naming(traffic, &countries)
    }
}

/// Whether the click's country and the locale's are the same, and not the install's. American
/// English is the default everywhere, and so says nothing.
fn clicked_where_the_locale_is(traffic: &Traffic) -> Result<Vec<Option<bool>>> {
    let regions = traffic.look_up("language", |locale| {
        locale
            .rsplit_once(['_', '-'])
            .filter(|&parts| parts != ("en", "US"))
            .map(|(_, region)| region)
    })?;
    let (installed, clicked) =
        (traffic.frame.text("country")?, traffic.frame.text("click_country")?);
    let agree = |(row, region): (usize, Option<Option<&str>>)| {
        let (region, installed, clicked) = (region?, installed.get(row)?, clicked.get(row)?);
        Some(
            clicked != installed
                && region.is_some_and(|region| region.eq_ignore_ascii_case(clicked)),
        )
    };
    Ok(regions.into_iter().enumerate().map(agree).collect())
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
    fn spares_private_relay() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("click_country", "NL").set("ip", format!("{RELAY}.{}", i + 1));
        });
        week.judge().assert_spared("geo_mismatch");
    }
}
