use super::shared::prelude::*;

excess_settings! {
    /// The model, maker, build, carrier or user agent is that of an emulator or simulator, or a
    /// device vendor reports one.
    ///
    /// Google Play Games on PC is a real channel and is exempt. Emulators that pose as real phones
    /// are seen only by a device vendor.
    struct Emulator {
        points: 40,
        excess_points: 70,
        honest_share: 0.03,
        min_excess: 0.03,
    }
}

impl Reason for Emulator {
    const TITLE: &str = "Emulator";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Emulation];
    const NEEDS: &[Need] = &[need(&["installs.model", "installs.user_agent", "signals"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let outcome = self.rule("ran in an emulator").check(context, col("is_emulator"))?;
        naming(outcome, context, &["model"])
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_a_signature_or_a_vendors_word_and_counts_once() {
        let week = Week::honest().suspect(40, |i, install| {
            if i % 2 == 0 {
                install.set("model", "sdk_gphone64_arm64");
            }
            install.set("signal_emulator", i % 4 != 0);
        });
        assert_eq!(week.judge().points("emulator"), [70; 40]);
    }

    #[test]
    fn spares_play_games_on_pc() {
        let week = Week::honest().suspect(40, |i, install| {
            if i < 5 {
                install.set("manufacturer", "Google").set("model", "HPE device");
            }
        });
        week.judge().assert_spared("emulator");
    }
}
