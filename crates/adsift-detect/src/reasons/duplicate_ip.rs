use polars::prelude::{IntoColumn, NewChunkedArray, UInt32Chunked, len};

use super::shared::excess::Tested;
use super::shared::prelude::*;
use crate::aggregate::tally::Count;
use crate::methods::crowd::Crowd;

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
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network];
    const BASIS: Option<Basis> = Some(Basis::Address);
    const NEEDS: &[Need] = &[need(&["installs.ip"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        // Tor, VPN and cloud addresses repeat by nature, and have reasons of their own.
        let shared =
            ["on_carrier", "on_tor", "on_proxy", "on_hosting"].map(|name| is_true(col(name)));
        let is_private = || shared.iter().cloned().fold(lit(false), Expr::or).not();

        let limits = Concentration {
            min_installs: self.min_per_subnet,
            min_share: 0.0,
            min_ratio: self.min_ratio,
            assumed_share: 0.001,
        };
        let is_crowded =
            context.is_concentrated(only_where(is_private(), col("subnet")), limits)?;
        let rule = self.rule("came from a subnet that the source uses far more than others do");
        let tested =
            rule.test(context, only_where(col("subnet").is_not_null(), is_true(is_crowded)))?;
        let points = self.points_of_each_crowd(context, &tested)?;
        let by_subnet = tested.graded_outcome(|_| false, &points)?;

        let mut by_address =
            self.repeated_addresses(context, only_where(is_private(), col("address")))?;
        by_address.not_checked.clone_from(&by_subnet.not_checked);
        Ok(by_subnet.or(by_address))
    }
}

impl DuplicateIp {
    fn points_of_each_crowd(&self, context: &Context, tested: &Tested) -> Result<Vec<u32>> {
        if tested.raised.is_empty() {
            return Ok(Vec::new());
        }
        let mut crowds = vec![None; context.frame().height()];
        tested.flagged_rows()?.into_iter().for_each(|(row, crowd)| crowds[row as usize] = crowd);
        let rows = context.frame().hstack(&[
            tested.flags.clone().with_name("is_crowded".into()).into_column(),
            UInt32Chunked::from_iter_options("crowd".into(), crowds.into_iter()).into_column(),
        ])?;
        let crowds = Crowd::all(&rows, tested.raised.len())?.into_iter().zip(&tested.raised);
        // A fair or a conference fills one day, so a crowd is set against the whole period.
        let is_farm = crowds.map(|(crowd, raised)| {
            crowd.is_farm(Count { flagged: raised.fit.flagged, judged: raised.in_period })
        });
        Ok(is_farm
            .map(|is_farm| if is_farm { self.excess_points } else { self.varied_points })
            .collect())
    }

    fn repeated_addresses<'a>(&'a self, context: &Context, address: Expr) -> Result<Outcome<'a>> {
        let installs = len().over([pair(address.clone(), col("app"))])?;
        let installs = context.features.numbers(only_where(address.is_not_null(), installs))?;
        let rows =
            installs.iter().zip(0..).filter(|&(count, _)| count >= Some(self.min_per_address));
        Ok(Outcome::alone(rows.map(|(_, row)| row).collect(), self.points, move |hit| {
            let installs = installs.get(hit.row()).unwrap_or_default();
            Fact::measured(
                format!("This install's address made {installs} installs of the app."),
                Measure::single(
                    installs.into(),
                    Some(1.0),
                    self.min_per_address.into(),
                    Unit::Count,
                ),
            )
        }))
    }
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
    fn a_campus_that_is_just_over_half_of_a_small_site_is_no_farm() {
        let week = Week::honest().suspect(64, |i, install| {
            if i < 34 {
                install.set("ip", format!("84.190.1.{}", 1 + i)).set("connection_type", "wifi");
            }
        });
        assert_eq!(week.judge().accused(), 0);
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
