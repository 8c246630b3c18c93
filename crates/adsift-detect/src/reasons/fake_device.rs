use super::shared::prelude::*;

excess_settings! {
    /// The device cannot exist as described: its hardware, system and user agent contradict each
    /// other, its advertising id is malformed, or one advertising id claims several models.
    ///
    /// A model that the built-in tables lack is held against its organic installs: a system three
    /// versions older than any of theirs counts, but only in excess. Hashed ids are exempt, and so are all ids when most of an
    /// app's are not UUIDs.
    struct FakeDevice {
        points: 15,
        excess_points: 50,
        honest_share: 0.05,
        min_excess: 0.08,
    }
}

/// Some of a model's real users stay within fewer versions of the one that it came with.
const MIN_VERSIONS_BEFORE: i32 = 3;

impl Reason for FakeDevice {
    const TITLE: &str = "Impossible device";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Emulation];
    const NEEDS: &[Need] = &[need(&[
        "installs.model",
        "installs.os_version",
        "installs.user_agent",
        "installs.advertising_id",
    ])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let id = || col("repeated_advertising_id");
        let models =
            only_where(id().is_not_null(), col("model")).drop_nulls().n_unique().over([id()])?;
        let changes_model = id().is_not_null().and(models.gt(lit(1)));
        let is_fake =
            (col("contradiction").is_not_null()).or(col("id_is_malformed")).or(changes_model);

        let (contradictions, malformed) =
            (context.frame().text("contradiction")?, context.frame().flags("id_is_malformed")?);
        let outcome = self.rule("described a device that cannot exist").check(context, is_fake)?;
        let predates_its_model =
            is_true(col("versions_before_organic").gt_eq(lit(MIN_VERSIONS_BEFORE)));
        let did =
            "ran an Android three or more versions older than any organic install of its model";
        let by_peers =
            ExcessRule { points: 0, ..self.rule(did) }.check(context, predates_its_model)?;
        let by_peers = naming(by_peers, context, &["model", "os_version"])?;
        let outcome = outcome.restate(move |row| {
            let cause = contradictions.get(row).unwrap_or(match malformed.get(row) {
                Some(true) => "its advertising id is malformed",
                _ => "its advertising id also belongs to another model",
            });
            Some(format!("This install's device cannot exist: {cause}."))
        });
        Ok(outcome.or(by_peers))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn a_system_far_older_than_its_models_organic_installs_is_fake() {
        let on = |system: &'static str| {
            let week = Week::honest().everywhere(|install| _ = install.set("model", "Phone 1"));
            week.suspect(60, |_, install| {
                _ = install.set("model", "Phone 1").set("os_version", system)
            })
        };
        assert_eq!(on("10").judge().singled_out("fake_device"), 60);
        on("12").judge().assert_spared("fake_device");
    }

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
