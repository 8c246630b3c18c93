use super::shared::prelude::*;

excess_settings! {
    /// A mobile carrier's address is on a blocklist.
    ///
    /// Thousands of strangers share such an address, so it is weaker evidence than `blacklist`, and
    /// a source needs a larger excess.
    struct BlacklistDynamic {
        points: 5,
        excess_points: 35,
        honest_share: 0.15,
        min_excess: 0.25,
    }
}

impl Reason for BlacklistDynamic {
    const TITLE: &str = "Blocklisted carrier address";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[need(&["installs.ip", "signals"]), need(&["intel.block", "signals"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let is_judged = col("on_carrier").and(col("device_is_allowed").not());
        let is_listed = only_where(is_judged, col("on_blocklist"));
        let tested =
            self.rule("came from a blocklisted carrier address").test(context, is_listed)?;
        if tested.flags.null_count() == tested.flags.len() {
            return Ok(Outcome::not_checked(
                "needs carrier addresses and a list given as `--intel block=PATH`, or a \
                 vendor's blocklist signals",
            ));
        }
        tested.outcome(|_| true)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_listed(installs: usize) -> Judged {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("connection_type", "cell");
            if i < installs {
                install.set("ip", format!("{LISTED}.{}", i + 1));
            }
        });
        week.judge()
    }

    #[test]
    fn fires_in_place_of_blacklist() {
        let judged = with_listed(55);
        assert_eq!(
            (judged.singled_out("blacklist_dynamic"), judged.points("blacklist")),
            (55, vec![])
        );
    }

    #[test]
    fn strangers_on_a_listed_gateway_are_not_fraud() {
        let judged = with_listed(10);
        assert_eq!((judged.points("blacklist_dynamic"), judged.accused()), (vec![5; 10], 0));
    }
}
