//! Where a device got the app, and where it is.

use crate::catalog::handsets::Platform;
use crate::dice::Dice;
use crate::world::releases::Releases;
use crate::world::site::Site;

const PLAY: &str = "com.android.vending";
const OTHER_STORE: &str = "com.example.makerstore";
const CITIES: f64 = 30.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct InstallOrigin {
    pub(crate) release: u16,
    /// Empty on iOS, and for a copy that no store installed.
    pub(crate) installer: &'static str,
    /// The store saw the user come from the ad that has the credit.
    pub(crate) is_referred: bool,
    pub(crate) city: u8,
}

impl InstallOrigin {
    pub(super) fn draw(site: &Site, download_time: i64, dice: &mut Dice) -> Self {
        // Copies passed from hand to hand are mostly old, so the two are one fact for real users.
        let (installer, old_share) = match site.market.app.platform {
            Platform::Ios => ("", 0.01),
            Platform::Android if dice.chance(site.other_store_share) => (OTHER_STORE, 0.6),
            Platform::Android if dice.chance(0.012 * site.oddness) => ("", 0.4),
            Platform::Android => (PLAY, 0.01),
        };
        let release = match dice.chance(old_share) {
            true => Releases::an_old_one(dice),
            false => site.market.releases.served_at(download_time, dice),
        };
        let anywhere = (CITIES * dice.unit().powi(2)) as u8;
        Self {
            release,
            installer,
            is_referred: !site.is_organic() && !dice.chance(0.06 * site.oddness),
            city: site.city.filter(|_| dice.chance(0.85)).unwrap_or(anywhere),
        }
    }

    pub(crate) fn is_from_play(&self) -> bool {
        self.installer == PLAY
    }
}
