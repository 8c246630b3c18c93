use polars::prelude::IntoSeries;

use super::shared::prelude::*;
use crate::methods::model_builds::explained_by_model;

excess_settings! {
    /// One Android build, or one build on one model, makes up much more of a source than of its
    /// market, as when a farm clones one system image.
    ///
    /// A popular build is popular everywhere and is not raised. Nor is an audience that favours one
    /// model, if that model runs the builds that it runs elsewhere. Pre-installs are exempt, and a
    /// maker's own store is compared with that maker's phones.
    struct DuplicateBuild {
        points: 0,
        excess_points: 40,
        honest_share: 0.05,
        min_excess: 0.1,
        /// How many times more common than elsewhere the build must be.
        min_ratio: f64 = 8.0 => 1..=10000,
        /// The least share of the source that one build must hold.
        min_share: f64 = 0.05 => 0..=1,
    }
}

impl Reason for DuplicateBuild {
    const TITLE: &str = "Repeated Android build";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Handsets];
    const NEEDS: &[Need] = &[need(&["installs.build", "installs.user_agent"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let is_concentrated = |value: Expr, assumed_share: f64| {
            let limits = Concentration {
                min_installs: 6,
                min_share: self.min_share,
                min_ratio: self.min_ratio,
                assumed_share,
            };
            context.handset_is_concentrated(Values { value, group: col("pool") }, limits)
        };
        let image = only_where(col("build").is_not_null(), pair(col("build"), col("model")));
        let is_repeated =
            either(is_concentrated(col("build"), 0.1)?, is_concentrated(image, 0.03)?);
        let is_explained = lit(explained_by_model(context.frame())?.into_series());
        let is_repeated = only_where(
            is_repeated.clone().is_not_null(),
            is_repeated.and(is_true(is_explained).not()),
        );
        let rule = self.rule("ran an Android build that the source has far too many of");
        naming(rule.check(context, is_repeated)?, context, &["build", "model"])
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_one_image_behind_many_model_names() {
        let week = Week::honest().suspect(80, |_, install| {
            install.set("build", "RQ3A.211001.001");
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("duplicate_build"), judged.action()), (80, "block"));
    }

    #[test]
    fn spares_a_makers_own_store() {
        let one_in_fifteen = |install: &mut Install| {
            let model = install.number() % 30;
            if model < 2 {
                install
                    .set("manufacturer", "Small")
                    .set("model", format!("S{model}"))
                    .set("build", format!("SB{model}"));
            }
        };
        let week = Week::honest().everywhere(one_in_fifteen).suspect(80, |i, install| {
            install
                .set("manufacturer", "Small")
                .set("model", format!("S{}", i % 2))
                .set("build", format!("SB{}", i % 2));
        });
        week.judge().assert_spared("duplicate_build");
    }

    #[test]
    fn tells_fans_of_one_model_from_a_rack_of_it() {
        for (builds, action) in [(3, "ok"), (1, "block")] {
            let is_a_fan = |install: &mut Install| {
                if install.number().is_multiple_of(40) {
                    let build = format!("F{}", install.number() / 40 % 3);
                    install.set("model", "Fan phone").set("build", build);
                }
            };
            let week = Week::honest().everywhere(is_a_fan).suspect(90, |i, install| {
                install.set("model", "Fan phone").set("build", format!("F{}", i % builds));
            });
            assert_eq!(week.judge().action(), action);
        }
    }

    #[test]
    fn spares_a_build_that_everyone_runs() {
        let week = Week::honest().suspect(80, |_, _| {}).everywhere(|install| {
            install.set("build", "UP1A.231005.007");
        });
        week.judge().assert_spared("duplicate_build");
    }
}
