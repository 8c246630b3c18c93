//! A device vendor's signals.

use rayon::prelude::*;

use super::install::Install;
use crate::catalog::handsets::Platform;
use crate::dice::Dice;
use crate::world::period::Period;
use crate::world::site::Access;
use crate::world::trick::Trick;

pub(crate) struct Signal<'w> {
    pub(crate) install: &'w Install<'w>,
    pub(crate) root_apps: bool,
    pub(crate) jailbreak: bool,
    pub(crate) frida: bool,
    pub(crate) cloned_app: bool,
    pub(crate) mitm_attack: bool,
    pub(crate) vpn_public: bool,
    pub(crate) high_activity: bool,
    pub(crate) vpn_relay: bool,
    pub(crate) emulator: bool,
}

fn observe<'w>(install: &'w Install<'w>, period: &Period, dice: &mut Dice) -> Signal<'w> {
    let site = install.site;
    let tampering = match install.trick {
        Some(Trick::Tampered { chance }) => *chance,
        _ => 0.0,
    };
    let android = site.market.app.platform == Platform::Android;
    let rooted_share = period.background.rooted * site.oddness * if android { 1.0 } else { 0.3 };
    let rooted = dice.chance(rooted_share.max(tampering * 1.4));
    // Honest tinkerers show several signs at once too.
    let tinkering: f64 = if rooted { 6.0 } else { 1.0 };
    Signal {
        install,
        root_apps: rooted && android,
        jailbreak: rooted && !android,
        frida: dice.chance((0.002 * tinkering).max(tampering * 0.9)),
        cloned_app: android && dice.chance((0.01 * tinkering).max(tampering)),
        mitm_attack: dice.chance((0.003 * tinkering).max(tampering)),
        vpn_public: install.connection.vpn || dice.chance(tampering),
        high_activity: dice.chance(tampering.max(0.02)),
        vpn_relay: matches!(site.access, Access::Relay { share } if dice.chance(share)),
        emulator: matches!(install.trick, Some(Trick::Emulator { .. })) && dice.chance(0.8),
    }
}

/// One observation, at its install, of each device that the vendor saw.
pub(crate) fn draw_signals<'w>(period: &Period, installs: &'w [Install<'w>]) -> Vec<Signal<'w>> {
    let of_install = |install: &'w Install<'w>| {
        let dice = &mut period.dice("signals", install.id);
        dice.chance(period.signal_coverage).then(|| observe(install, period, dice))
    };
    installs.par_iter().filter_map(of_install).collect()
}
