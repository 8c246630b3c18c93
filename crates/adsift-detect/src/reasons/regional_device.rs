use super::shared::prelude::*;

excess_settings! {
    /// The model is a variant made for other countries than the install's, such as a China-only
    /// phone in Germany.
    ///
    /// People import phones and travel, so it counts only as a share of a source, against the
    /// share in that market.
    struct RegionalDevice {
        points: 0,
        excess_points: 25,
        honest_share: 0.15,
        min_excess: 0.2,
    }
}

impl Reason for RegionalDevice {
    const TITLE: &str = "Handset from another market";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[need(&["installs.model"]), need(&["installs.country"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let rule = self.rule("ran on a handset made for another market");
        naming(rule.check(context, col("is_from_another_market"))?, context, &["model", "country"])
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn korean_phones_in(country: &str) -> Judged {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("manufacturer", "samsung").set("model", format!("SM-S{}N", 901 + i));
            install.set("country", country).set("click_country", country);
        });
        week.judge()
    }

    #[test]
    fn fires_on_korean_phones_in_germany() {
        assert_eq!(korean_phones_in("DE").singled_out("regional_device"), 60);
    }

    #[test]
    fn spares_them_in_korea() {
        korean_phones_in("KR").assert_spared("regional_device");
    }
}
