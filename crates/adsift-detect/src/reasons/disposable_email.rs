use super::shared::prelude::*;

excess_settings! {
    /// The user registered with a throwaway e-mail address.
    ///
    /// Relay and alias services that real people use, such as Sign in with Apple, are not listed.
    struct DisposableEmail {
        points: 15,
        excess_points: 50,
        honest_share: 0.1,
        min_excess: 0.1,
    }
}

impl Reason for DisposableEmail {
    const TITLE: &str = "Disposable e-mail address";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[need(&["installs.email"]), need(&["intel.disposable_email"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        self.rule("registered with a disposable e-mail address")
            .check(context, col("has_disposable_email"))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn registered_at(domain: &str) -> Judged {
        let week = Week::honest().suspect(40, |i, install| {
            install.set("email", format!("user{i}@{domain}"));
        });
        week.judge()
    }

    #[test]
    fn fires_on_a_throwaway_domain() {
        assert_eq!(registered_at("mailinator.com").singled_out("disposable_email"), 40);
    }

    #[test]
    fn spares_sign_in_with_apple() {
        registered_at("privaterelay.appleid.com").assert_spared("disposable_email");
    }
}
