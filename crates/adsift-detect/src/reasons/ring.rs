use super::shared::prelude::*;

adsift_core::settings! {
    /// One operation across sites.
    pub(crate) struct Ring {
        /// Points for each install.
        points: u32 = 50 => 0..=1000,
    }
}

impl Reason for Ring {
    const TITLE: &str = "One operation across sites";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network, EvidenceGroup::Handsets];
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];

    fn check<'a>(&'a self, _context: &'a Context) -> Result<Outcome<'a>> {
        Ok(Outcome::nothing_to_judge())
    }
}
