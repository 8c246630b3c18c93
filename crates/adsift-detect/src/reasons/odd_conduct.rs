use super::shared::prelude::*;

adsift_core::settings! {
    /// Odd in several ways at once.
    pub(crate) struct OddConduct {
        /// Points for each install.
        points: u32 = 50 => 0..=1000,
    }
}

impl Reason for OddConduct {
    const TITLE: &str = "Odd in several ways at once";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing, EvidenceGroup::Activity];
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];

    fn check<'a>(&'a self, _context: &'a Context) -> Result<Outcome<'a>> {
        Ok(Outcome::nothing_to_judge())
    }
}
