use adsift_core::MICROS_PER_DAY;
use chrono::NaiveDate;

use super::prelude::*;
use crate::codes::Codes;
use crate::enrich::Handsets;

excess_settings! {
    /// The device cannot exist as described: its hardware, system and user agent contradict each
    /// other, its advertising id is malformed, or one advertising id claims several models.
    ///
    /// An unknown model is never fake. Hashed ids are exempt, and so are all ids when most of an
    /// app's are not UUIDs.
    struct FakeDevice {
        points: 15,
        excess_points: 50,
        honest_share: 0.05,
        min_excess: 0.08,
    }
}

impl Reason for FakeDevice {
    const TITLE: &str = "Impossible device";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = &[need(&[
        "installs.model",
        "installs.os_version",
        "installs.user_agent",
        "installs.advertising_id",
    ])];
    const YIELDS_TO: &[&str] = &["emulator"];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let contradictions = contradictions(traffic)?;
        let ids = &traffic.touches.devices;
        let malformed = malformed_ids(traffic, ids)?;
        let reused = ids.repeated();
        let models_of_id = reused.variety(traffic.codes("model")?);
        let cause = |row: usize| {
            let changes_model = reused.get(row).is_some_and(|id| models_of_id[id as usize] > 1);
            let of_id = match (malformed[row], changes_model) {
                (true, _) => Some("its advertising id is malformed"),
                (_, true) => Some("its advertising id also belongs to another model"),
                _ => None,
            };
            contradictions[row].flatten().or(of_id)
        };
        let flags: Vec<Option<bool>> =
            (0..traffic.len()).map(|row| Some(cause(row).is_some())).collect();
        let outcome = self.rule("described a device that cannot exist").check(traffic, &flags);
        Ok(outcome
            .restate(|row| Some(format!("This install's device cannot exist: {}.", cause(row)?))))
    }
}

fn contradictions(traffic: &Traffic) -> Result<Vec<Option<Option<&'static str>>>> {
    let (handsets, times) = (Handsets::of(&traffic.frame)?, traffic.frame.times("install_time")?);
    let day_of =
        |row: usize| NaiveDate::from_epoch_days(times.get(row)?.div_euclid(MICROS_PER_DAY) as i32);
    let sightings = traffic.frame.column("handset")?.u32()?.iter().zip(times.iter());
    let sightings = Codes::new(
        sightings.map(|(handset, time)| Some((handset, time?.div_euclid(MICROS_PER_DAY)))),
    );
    Ok(sightings.look_up(|row| traffic.intel.impossible_device(&handsets.get(row), day_of(row)?)))
}

fn malformed_ids(traffic: &Traffic, ids: &Codes) -> Result<Vec<bool>> {
    let apps = &traffic.strata.app;
    let texts = traffic.frame.text("advertising_id")?.iter().zip(ids.iter());
    let malformed: Vec<Option<bool>> =
        texts.map(|(text, id)| id.and(text).map(is_malformed)).collect();
    let per_app = |wanted| apps.only(|row| malformed[row] == Some(wanted)).sizes();
    let (bad, good) = (per_app(true), per_app(false));
    let rows = malformed.iter().zip(&apps.of_row);
    Ok(rows.map(|(&is, &app)| is == Some(true) && bad[app as usize] < good[app as usize]).collect())
}

fn is_malformed(id: &str) -> bool {
    const UUID_DASHES: [usize; 4] = [8, 13, 18, 23];
    const OAID_AND_HASH_LENGTHS: [usize; 4] = [16, 32, 40, 64];
    let digits = id.bytes().filter(u8::is_ascii_hexdigit).count();
    let is_uuid =
        (id.len(), digits) == (36, 32) && UUID_DASHES.iter().all(|&at| id.as_bytes()[at] == b'-');
    !(is_uuid || (digits == id.len() && OAID_AND_HASH_LENGTHS.contains(&digits)))
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_each_kind_of_contradiction() {
        let week = Week::honest().suspect(60, |i, install| {
            match i % 3 {
                0 => install.set("manufacturer", "Apple").set("model", "iPhone14,2"),
                1 => install.set("advertising_id", format!("not-an-id-{i}")),
                _ => install
                    .set("advertising_id", advertising_id(900_000 + i / 6))
                    .set("model", format!("M{i}")),
            };
        });
        assert_eq!(week.judge().singled_out("fake_device"), 60);
    }

    #[test]
    fn spares_unknown_models_with_hashed_ids() {
        let week = Week::honest().suspect(60, |i, install| {
            install
                .set("model", format!("Next Year {i}"))
                .set("advertising_id", format!("{:064x}", i + 1));
        });
        week.judge().assert_spared("fake_device");
    }
}
