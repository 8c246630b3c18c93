use super::prelude::*;
use crate::codes::{Codes, Groups};
use crate::method::cohort::Raised;
use crate::method::concentration::Concentration;
use crate::method::excess::Share;

excess_settings! {
    /// Many installs of an app come from one address, or a source's installs crowd into subnets
    /// (IPv4 /24, IPv6 /48) that the rest of the market hardly uses. A hash or code in place of
    /// the address groups in the same way.
    ///
    /// Carrier addresses, Private Relay, and masked or private addresses are exempt. A campus or
    /// an office also shares a subnet, so a crowd whose handsets are as varied as anyone's gets only
    /// `varied_points`, unless it is known to be on fixed lines and makes up half the source, or a
    /// quarter of it from unrelated networks.
    struct DuplicateIp {
        points: 10,
        excess_points: 50,
        honest_share: 0.1,
        min_excess: 0.08,
        /// Points where the crowd could be real people sharing a connection.
        varied_points: u32 = 20 => 0..=1000,
        /// The fewest installs from one address that count on their own.
        min_per_address: u32 = 5 => 2..=1000000,
        /// The fewest installs of one source from one subnet that count towards an excess.
        min_per_subnet: u32 = 3 => 2..=1000000,
        /// How many times more common than elsewhere the subnet must be.
        min_ratio: f64 = 10.0 => 1..=10000,
    }
}

impl Reason for DuplicateIp {
    const TITLE: &str = "Repeated address or subnet";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[need(&["installs.ip"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        // Tor, VPN and cloud addresses repeat by nature, and have reasons of their own.
        let shared = ["on_carrier", "on_tor", "on_proxy", "on_hosting"]
            .map(|name| col(name).fill_null(lit(false)));
        let shared = traffic.flags(shared.into_iter().fold(lit(false), |any, one| any.or(one)))?;
        let networks = &traffic.networks;
        let subnets = networks.subnet.only(|row| shared[row] == Some(false));
        let addresses = networks.address.only(|row| subnets.get(row).is_some());
        let per_address = addresses.refined_by(&traffic.strata.app).repeats();
        let repeated = |row: usize| per_address[row].is_some_and(|n| n >= self.min_per_address);

        let crowding = Concentration {
            min_installs: self.min_per_subnet,
            min_share: 0.0,
            min_ratio: self.min_ratio,
            assumed_share: 0.001,
        };
        let crowded = crowding.flags(traffic, &subnets)?;
        let flag = |row: usize| networks.subnet.get(row).map(|_| crowded[row] == Some(true));
        let flags: Vec<Option<bool>> = (0..traffic.len()).map(flag).collect();
        let rule = self.rule("came from a subnet that the source uses far more than others do");
        let excess = rule.test(traffic, &flags);
        let crowd = Crowd::of(traffic, &flags)?;
        let points = |raised: &_| {
            if crowd.is_farm(raised) { self.excess_points } else { self.varied_points }
        };
        let by_subnet = excess.graded_outcome(|_| false, points);

        let mut by_address = Outcome::default();
        for row in (0..traffic.len()).filter(|&row| repeated(row)) {
            let installs = f64::from(per_address[row].unwrap_or_default());
            let measure =
                Measure::single(installs, Some(1.0), self.min_per_address.into(), Unit::Count);
            let fact = format!("This install's address made {installs} installs of the app.");
            by_address.add_alone(row, self.points, measure, fact);
        }
        by_address.not_checked.clone_from(&by_subnet.not_checked);
        Ok(by_subnet.or(by_address))
    }
}

const MOST: f64 = 0.5;

/// Tells a farm from people who share a connection.
struct Crowd<'t> {
    flags: &'t [Option<bool>],
    models: &'t Codes,
    markets: &'t Codes,
    blocks: &'t Codes,
    /// Per market, the chance that two installs are of the same model.
    usual_likeness: Vec<f64>,
    on_carrier: Vec<Option<bool>>,
}

impl<'t> Crowd<'t> {
    fn of(traffic: &'t Traffic, flags: &'t [Option<bool>]) -> Result<Self> {
        let (models, markets) = (traffic.codes("model")?, &traffic.strata.market);
        let outside = |rows: &[u32]| {
            let rows = rows.iter().filter(|&&row| flags[row as usize] != Some(true));
            likeness(rows.filter_map(|&row| models.get(row as usize)).collect()).unwrap_or(0.1)
        };
        let usual_likeness = Groups::of(markets).iter().map(outside).collect();
        Ok(Self {
            flags,
            models,
            markets,
            blocks: &traffic.networks.block,
            usual_likeness,
            on_carrier: traffic.flags(col("on_carrier"))?,
        })
    }

    fn is_farm(&self, raised: &Raised<Share>) -> bool {
        let crowd = raised.rows.iter().map(|&row| row as usize);
        let crowd: Vec<usize> = crowd.filter(|&row| self.flags[row] == Some(true)).collect();
        let mean = |value: &dyn Fn(usize) -> f64| {
            crowd.iter().map(|&row| value(row)).sum::<f64>() / crowd.len() as f64
        };
        let likeness_in =
            |codes: &Codes| likeness(crowd.iter().filter_map(|&row| codes.get(row)).collect());

        let usual = mean(&|row| self.usual_likeness[self.markets.of_row[row] as usize]);
        let Some(alike) = likeness_in(self.models) else { return raised.verdict.observed >= MOST };
        let on_fixed_lines = mean(&|row| f64::from(self.on_carrier[row] == Some(false))) >= MOST;
        let in_several_places = likeness_in(self.blocks).is_some_and(|same_block| same_block < 0.6);
        let too_many_for_one_place =
            raised.verdict.observed >= if in_several_places { MOST / 2.0 } else { MOST };
        // A small crowd's handsets can be alike by chance, but then many of them appear only once.
        let models = Codes::new(crowd.iter().map(|&row| self.models.get(row)));
        let once = models.sizes().into_iter().filter(|&size| size == 1).count();
        // One place may well be a campus, so there its likeness must be beyond sampling error too.
        let error = if in_several_places { 0.0 } else { 6.0 / (crowd.len() as f64).sqrt() };
        let is_a_rack = alike >= ((2.0 + error) * usual).min(0.9) && once * 5 <= crowd.len();
        is_a_rack || (on_fixed_lines && too_many_for_one_place)
    }
}

/// The chance that two different installs have the same model.
fn likeness(mut models: Vec<u32>) -> Option<f64> {
    let pairs = |n: usize| (n * n.saturating_sub(1)) as f64;
    models.sort_unstable();
    let alike: f64 = models.chunk_by(|a, b| a == b).map(|run| pairs(run.len())).sum();
    (models.len() > 1).then(|| alike / pairs(models.len()))
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn few_subnets(i: usize, install: &mut Install) {
        install.set("ip", format!("84.190.{}.{}", i % 3, 1 + i)).set("connection_type", "wifi");
    }

    #[test]
    fn fires_on_three_subnets() {
        let judged = Week::honest().suspect(90, few_subnets).judge();
        assert_eq!((judged.singled_out("duplicate_ip"), judged.action()), (90, "block"));
    }

    #[test]
    fn a_hash_groups_like_an_address() {
        let week = Week::honest().suspect(90, |i, install| {
            install.set("ip", format!("9f86d081{}", i % 3)).clear("connection_type");
        });
        assert_eq!(week.judge().singled_out("duplicate_ip"), 90);
    }

    #[test]
    fn spares_carrier_nat() {
        let week = Week::honest().suspect(90, |i, install| {
            few_subnets(i, install);
            install.set("connection_type", "cell");
        });
        week.judge().assert_spared("duplicate_ip");
    }

    #[test]
    fn spares_masked_and_private_addresses() {
        for address in [
            "1.1.1.1",
            "84.190.7.0",
            "10.0.0.8",
            "::ffff:192.168.1.1",
            "84.190.7.xxx",
            "84.*.*.*",
            "REDACTED",
        ] {
            let week = Week::honest().suspect(90, |_, install| {
                install.set("ip", address);
            });
            week.judge().assert_spared("duplicate_ip");
        }
    }

    #[test]
    fn spares_the_collectors_own_address() {
        let week = Week::honest().suspect(90, |_, _| {}).everywhere(|install| {
            install.set("ip", "84.190.7.7");
        });
        week.judge().assert_spared("duplicate_ip");
    }

    /// Two of the market's 30 models match one time in 30. Of 36 phones, 10 models match about
    /// one time in 13, and 3 about one in 3.
    #[test]
    fn a_small_campus_needs_clearly_alike_handsets_to_be_a_farm() {
        for (models, accused) in [(10, 0), (3, 36)] {
            let week = Week::honest().suspect(110, |i, install| {
                if i < 36 {
                    install.set("ip", format!("84.190.1.{}", 1 + i));
                    install.set("model", format!("Phone {}", i % models));
                    install.set("connection_type", "wifi");
                }
            });
            assert_eq!(week.judge().accused(), accused, "{models}");
        }
    }

    #[test]
    fn a_campus_with_varied_handsets_is_only_reviewed() {
        let week = Week::honest().suspect(150, |i, install| {
            if i < 50 {
                install.set("ip", format!("84.190.1.{}", 1 + i));
            }
        });
        let judged = week.judge();
        assert_eq!((judged.accused(), judged.action()), (0, "review"));
    }
}
