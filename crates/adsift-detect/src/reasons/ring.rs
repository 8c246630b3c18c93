use adsift_core::text::{percent, thousands};
use foldhash::HashMap;

use super::shared::prelude::*;
use crate::methods::ring::{FoundRing, HANDSET_KEY};

adsift_core::settings! {
    /// The same few handsets install from the same few subnets through three or more sites, as when
    /// one farm sells a little to each of many networks. Its installs share a `cluster_id`.
    ///
    /// A handset is a model with one system and build. Sharing in one way links strangers, so a
    /// carrier's subnet, a campus or a popular phone is no ring. Nor is the audience of one site.
    pub(crate) struct Ring {
        /// Points for an install on one of the ring's subnets and one of its handsets.
        points: u32 = 50 => 0..=1000,
    }
}

impl Reason for Ring {
    const TITLE: &str = "One operation across sites";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network, EvidenceGroup::Handsets];
    const NEEDS: &[Need] = &[need(&["installs.ip"]), need(&["installs.model"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        if context.features.count("subnet")? == 0 {
            return Ok(Outcome::nothing_to_judge());
        }
        let members =
            || context.rings.iter().flat_map(|ring| ring.rows.iter().map(move |&row| (row, ring)));
        let rings: HashMap<u32, &FoundRing> = members().collect();
        let mut rows: Vec<u32> = members().map(|(row, _)| row).collect();
        rows.sort_unstable();
        let outcome = Outcome::alone(rows, self.points, move |hit| {
            let ring = rings[&hit.row];
            Fact::measured(
                format!("{} This install is one of them.", ring.evidence()),
                ring.measure(),
            )
        });
        naming(outcome, context, &HANDSET_KEY)
    }
}

impl FoundRing {
    fn measure(&self) -> Measure {
        let figures = &self.figures;
        Measure {
            observed: figures.matching as f64 / figures.devices as f64,
            expected: Some(figures.expected),
            threshold: figures.limit,
            unit: Unit::Share,
            sample_size: figures.devices,
        }
    }

    pub(crate) fn evidence(&self) -> String {
        let counted = |count: usize, thing: &str| match count {
            1 => format!("1 {thing}"),
            _ => format!("{} {thing}s", thousands(count as u64)),
        };
        format!(
            "{} of the {} devices on {} are the same {}, against {} of the market. They made {} \
         through {} of {}.",
            percent(self.measure().observed),
            thousands(self.figures.devices),
            counted(self.figures.subnets.len(), "subnet"),
            counted(self.figures.handsets.len(), "handset"),
            percent(self.figures.expected),
            counted(self.rows.len(), "install"),
            counted(self.sites, "site"),
            counted(self.publishers, "publisher"),
        )
    }
}

#[cfg(test)]
mod tests {
    use adsift_table::FrameExt;

    use crate::fixture::*;

    /// Every 15th of the 720 paid installs, which is four at each of twelve sites.
    fn week_where_some(edit: impl Fn(usize, &mut Install)) -> Judged {
        let some = |install: &mut Install| {
            let number = install.number();
            if number < 720 && number.is_multiple_of(15) {
                edit(number / 15, install);
            }
        };
        Week::honest().everywhere(some).judge()
    }

    fn on_four_subnets(i: usize, install: &mut Install) {
        install.set("ip", format!("84.190.{}.{}", i % 4, i + 1));
    }

    fn on_three_handsets(i: usize, install: &mut Install) {
        install
            .set("model", format!("Phone {}", i % 3))
            .set("os_version", "13")
            .set("build", "B13.9");
    }

    #[test]
    fn a_farm_under_twelve_sites_is_one_cluster() {
        let judged = week_where_some(|i, install| {
            on_four_subnets(i, install);
            on_three_handsets(i, install);
        });
        assert_eq!(judged.accused(), 48);
        let clusters = &judged.verdicts.clusters;
        let counts =
            ["installs", "sites", "publishers"].map(|name| clusters.ints(name).unwrap().get(0));
        assert_eq!((clusters.height(), counts), (1, [Some(48), Some(12), Some(12)]));
        let subnets = ["84.190.0.0/24", "84.190.1.0/24", "84.190.2.0/24", "84.190.3.0/24"];
        assert_eq!(clusters.lists("subnets").unwrap()[0], subnets);
        assert_eq!(clusters.lists("handsets").unwrap()[0][0], "Phone 0, 13, B13.9");

        let id = clusters.text("cluster_id").unwrap().get(0);
        let ids = judged.verdicts.installs.text("cluster_id").unwrap();
        assert!(id.is_some() && ids.iter().filter(|own| *own == id).count() == 48);
    }

    #[test]
    fn sharing_in_one_way_is_no_ring() {
        for judged in [week_where_some(on_four_subnets), week_where_some(on_three_handsets)] {
            assert_eq!((judged.verdicts.clusters.height(), judged.accused()), (0, 0));
        }
    }

    #[test]
    fn a_few_devices_that_install_again_and_again_are_no_ring() {
        let judged = week_where_some(|i, install| {
            on_four_subnets(i, install);
            on_three_handsets(i % 4, install);
            install.set("device_id", format!("tester-{}", i % 4));
        });
        assert_eq!(judged.verdicts.clusters.height(), 0);
    }
}
