use super::shared::prelude::*;

excess_settings! {
    /// The user agent of the install, or of its credited click, is that of a crawler or a headless
    /// browser.
    ///
    /// The HTTP libraries that apps use, such as OkHttp, and phones with "bot" in their name are
    /// not crawlers.
    struct Crawler {
        points: 40,
        excess_points: 70,
        honest_share: 0.02,
        min_excess: 0.03,
    }
}

impl Reason for Crawler {
    const TITLE: &str = "Crawler";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] =
        &[need(&["installs.user_agent", "clicks.user_agent"]), need(&["intel.crawlers"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        self.rule("had a crawler's user agent").check(context, col("is_crawler"))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_agent(agent: &str) -> Judged {
        let week = Week::honest().suspect(40, |_, install| {
            install.set("user_agent", agent);
        });
        week.judge()
    }

    #[test]
    fn fires_on_a_search_engine() {
        let agent = "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)";
        assert_eq!(with_agent(agent).singled_out("crawler"), 40);
    }

    #[test]
    fn spares_http_libraries_and_cubot_phones() {
        with_agent("okhttp/4.12.0").assert_spared("crawler");
        with_agent("Dalvik/2.1.0 (Linux; U; Android 14; CUBOT KingKong 9)")
            .assert_spared("crawler");
    }
}
