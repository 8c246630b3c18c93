//! What to do about a source, from its counts.

use adsift_core::Action;
use adsift_stats::wilson_interval;

use crate::model::settings::DetectSettings;

/// Fewer fraudulent installs than this put no source up for review by themselves.
const MIN_FRAUD_TO_REVIEW: u64 = 3;

impl DetectSettings {
    /// The action that a source's counts call for, whatever was found on it.
    pub fn action(&self, fraud: u64, installs: u64) -> Action {
        let (lowest_share, _) = wilson_interval(fraud, installs, self.confidence);
        if fraud >= self.min_fraud_to_block.max(1).into() && lowest_share >= self.block_share {
            Action::Block
        } else if fraud >= MIN_FRAUD_TO_REVIEW && lowest_share >= self.review_share {
            Action::Review
        } else if installs < self.min_installs.into() {
            Action::TooFew
        } else {
            Action::Ok
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_emulators(emulators: usize, installs: usize) -> Judged {
        let week = Week::honest().suspect(installs, |i, install| {
            install.set("signal_emulator", i < emulators).set("cost", 2.5).set("currency", "EUR");
            install.set("vendor_rejected", i == 0);
        });
        week.judge()
    }

    /// At 90% confidence, Wilson's lower end is 0.2037 for 27 of 100 and 0.1950 for 26 of 100.
    #[test]
    fn a_source_is_blocked_when_a_fifth_is_beyond_doubt() {
        assert_eq!(with_emulators(27, 100).action(), "block");
        assert_eq!(with_emulators(26, 100).action(), "review");
        assert_eq!(with_emulators(5, 5).action(), "review");
        assert_eq!(with_emulators(1, 5).action(), "too_few");
        assert_eq!(with_emulators(1, 100).action(), "ok");
    }

    #[test]
    fn what_the_vendor_rejected_is_not_at_risk() {
        let judged = with_emulators(30, 100);
        assert_eq!(
            (judged.site_figure("cost"), judged.site_figure("cost_at_risk")),
            (Some(250.0), Some(72.5))
        );
    }

    #[test]
    fn currencies_are_never_added_together() {
        let week = Week::honest().suspect(40, |i, install| {
            install.set("cost", 1.0).set("currency", ["EUR", "INR"][i % 2]);
        });
        assert_eq!(week.judge().site_figure("cost"), None);
    }
}
