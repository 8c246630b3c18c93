use super::prelude::*;
use crate::codes::Codes;
use crate::enrich::real_ids;

excess_settings! {
    /// One advertising id or device id installs the same app several times.
    ///
    /// People do reinstall, so a second install counts only towards a source's excess, and not at
    /// all when the log marks it as a reinstall. Zeroed ids, and default ids that appear across
    /// the whole log, are exempt.
    struct DuplicateDevice {
        points: 20,
        excess_points: 50,
        honest_share: 0.1,
        min_excess: 0.08,
        /// The fewest installs by one device that count on their own.
        min_installs: u32 = 3 => 2..=1000000,
    }
}

impl Reason for DuplicateDevice {
    const TITLE: &str = "Repeated device";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = &[need(&["installs.advertising_id", "installs.device_id"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let reinstalls = traffic.flags(col("is_reinstall"))?;
        let advertising_ids = &traffic.touches.devices;
        let device_ids: Vec<Option<&str>> = real_ids(&traffic.frame, "device_id")?.collect();
        let identified =
            |row: usize| advertising_ids.get(row).is_some() || device_ids[row].is_some();
        let mut installs: Vec<Option<u32>> =
            (0..traffic.len()).map(|row| identified(row).then_some(1)).collect();
        let by_device_id = Codes::of_repeats(&device_ids).refined_by(traffic.codes("app_id")?);
        for devices in [&advertising_ids.repeated(), &by_device_id] {
            let (all, unmarked) =
                (devices.sizes(), devices.only(|row| reinstalls[row] != Some(true)).sizes());
            for (count, device) in installs.iter_mut().zip(devices.iter()) {
                let Some(device) = device.map(|device| device as usize) else { continue };
                if unmarked[device] > 1 || all[device] > self.min_installs {
                    *count = Some(all[device]).max(*count);
                }
            }
        }
        let flags: Vec<Option<bool>> = installs.iter().map(|&n| Some(n? > 1)).collect();
        let excess = self
            .rule("came from a device that installed the app more than once")
            .test(traffic, &flags);
        let outcome = excess.outcome(|row| installs[row] >= Some(self.min_installs));
        Ok(outcome.describe(|row, singled_out| {
            let (count, limit) = (installs[row]?, if singled_out { 2 } else { self.min_installs });
            let measure = Measure::single(count.into(), Some(1.0), limit.into(), Unit::Count);
            Some((format!("This install's device installed the app {count} times."), measure))
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_reused_ids() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("advertising_id", advertising_id(900_000 + i / 4));
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("duplicate_device"), judged.action()), (60, "block"));
    }

    #[test]
    fn spares_withheld_ids() {
        let week = Week::honest().suspect(60, |_, install| {
            install.set("advertising_id", "00000000-0000-0000-0000-000000000000");
            install.set("device_id", "[redacted]");
        });
        week.judge().assert_spared("duplicate_device");
    }

    #[test]
    fn spares_marked_reinstalls() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("device_id", format!("again-{}", i / 2)).set("is_reinstall", i % 2 == 1);
        });
        week.judge().assert_spared("duplicate_device");
    }
}
