//! What a group's times say of the clocks and exports behind them.
//!
//! | Fault | Meaning |
//! |---|---|
//! | `is_wrong` | Times are too often negative, or shifted by a zone, for any test |
//! | `clock_error` | How far ahead the touches' clock may run, in seconds, where negative times show it |
//! | `order_error` | How far a touch may seem to follow its download through clocks and rounding alone |
//! | `is_rounded` | Touches are cut to the minute, which bends short times to install out of shape |
//! | `is_constant` | Nearly all times are one and the same, which no rounding could cause |
//! | `touch_is_hourly` | Touches are cut to the hour, and would look flat |
//! | `store_is_rounded`, `store_is_in_another_zone` | The same of the store's times |

use adsift_core::text::thousands;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_table::FrameExt;
use adsift_table::expr::{is_true, left_join, only_where};
use polars::prelude::*;

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3_600.0;

/// Fewer times say nothing about a clock.
const MIN_TIMES: u32 = 3;

/// Nor do fewer than this about the shape of the times.
const MIN_FOR_A_SHAPE: u32 = 10;

/// Anyone can send a few negative times, so fewer than this allow nothing, unless they are one
/// in 25.
const MIN_FOR_AN_ALLOWANCE: u32 = 5;

/// No clock that is merely off is off by more.
const MAX_SKEW: f64 = 15.0 * MINUTE;

/// The faults that a site takes over from its publisher and its app.
const SHARED_FLAGS: [&str; 4] = ["is_wrong", "is_rounded", "touch_is_hourly", "store_is_rounded"];

/// The spans with the faults of each install's site, publisher and app.
pub(super) fn with_faults(spans: DataFrame, warnings: &mut Vec<String>) -> Result<DataFrame> {
    let spans = with_signs(spans)?;
    let own_flags = SHARED_FLAGS.into_iter().chain(["is_constant"]).map(|name| is_true(col(name)));
    let own_errors = ["clock_error", "order_error"].map(|name| col(name).fill_null(lit(0.0)));
    let mut spans =
        left_join(spans.clone().lazy(), faults(&spans, "site", lit(true))?.lazy(), &["site"])
            .with_columns(own_flags.chain(own_errors).collect::<Vec<_>>())
            .collect()?;
    for group in ["publisher", "app"] {
        spans = with_wider_faults(spans, group)?;
    }
    // Most people open an app minutes after downloading it, not an hour or more.
    let usual_launch = col("to_launch").median().over([col("app")])?;
    let in_another_zone =
        usual_launch.clone().lt(lit(0.0)).or(usual_launch.gt_eq(lit(0.95 * HOUR)));
    // Times that are all cut alike keep their order.
    let rounding =
        col("store_is_rounded").neq(col("is_rounded")).cast(DataType::Float64) * lit(MINUTE);
    let spans = spans.lazy().with_columns([
        is_true(in_another_zone).alias("store_is_in_another_zone"),
        (rounding + larger(col("clock_error"), col("order_error"))).alias("order_error"),
    ]);
    let spans = spans.collect()?;
    warnings.extend(fault_warnings(&spans)?);
    Ok(spans)
}

/// A fault of a whole network or export also holds for sites too small to show it. Those that
/// showed it are left out, or one site's clock would blind the tests to all the others.
fn with_wider_faults(spans: DataFrame, group: &str) -> Result<DataFrame> {
    let is_unexplained = || col("is_wrong").not().and(col("clock_error").eq(lit(0.0)));
    let wider = faults(&spans, group, is_unexplained())?;
    let has_flag = |name: &&str| wider.flags(name).is_ok_and(BooleanChunked::any);
    if !SHARED_FLAGS.iter().any(has_flag) && !wider.has_values("clock_error") {
        return Ok(spans);
    }
    let wider = left_join(spans.select([group])?.lazy(), wider.lazy(), &[group]).collect()?;
    let of_group = |name: &str| -> Result<Expr> {
        Ok(only_where(is_unexplained(), lit(wider.column(name)?.as_materialized_series().clone())))
    };
    let mut merged =
        vec![of_group("clock_error")?.fill_null(col("clock_error")).alias("clock_error")];
    for name in SHARED_FLAGS {
        merged.push(col(name).or(is_true(of_group(name)?)));
    }
    Ok(spans.lazy().with_columns(merged).collect()?)
}

/// The spans with what [`faults`] counts.
fn with_signs(spans: DataFrame) -> Result<DataFrame> {
    let tti = || col("tti_seconds");
    let is_off =
        |time: &str, unit: f64| (col(time) % lit(unit as i64 * MICROS_PER_SECOND)).neq(lit(0));
    // A touch that follows its install cannot be an injected one, so its distance from the download
    // is the clock's doing.
    let is_skewed = tti().lt(lit(0.0)).and(tti().gt_eq(lit(-MAX_SKEW)));
    let after_download =
        (lit(0.0) - col("to_download")).fill_null(lit(0.0)).clip_max(lit(MAX_SKEW));
    let spans = spans.lazy().with_columns([
        tti().lt(lit(0.0)).alias("negative"),
        tti().lt(lit(HOUR)).alias("within_an_hour"),
        is_off("touched", MINUTE).alias("off_the_minute"),
        is_off("touched", HOUR).alias("off_the_hour"),
        is_off("begun", MINUTE).alias("store_off_the_minute"),
        only_where(is_skewed.clone(), lit(0.0) - tti()).alias("after_install"),
        only_where(is_skewed, after_download).alias("after_download"),
    ]);
    Ok(spans.collect()?)
}

/// A row of faults for each value of `group`, from the installs that are `among` those wanted.
fn faults(spans: &DataFrame, group: &str, among: Expr) -> Result<DataFrame> {
    let tti = || col("tti_seconds");
    let rows = spans.clone().lazy().filter(col(group).is_not_null().and(among));
    let counts = rows
        .clone()
        .group_by([col(group)])
        .agg([
            len(),
            tti().count().alias("timed"),
            only_where(tti().lt(lit(0.0)), lit(0.0) - tti()).median().alias("usual_lead"),
            col("begun").count(),
            col("after_install").count().alias("skewed"),
            cols([
                "negative",
                "within_an_hour",
                "off_the_minute",
                "off_the_hour",
                "store_off_the_minute",
            ])
            .as_expr()
            .sum(),
            cols(["after_install", "after_download"]).as_expr().median(),
        ])
        .filter(col("len").gt_eq(lit(MIN_TIMES)))
        .collect()?;

    let timed = || col("timed").cast(DataType::Float64);
    let is_round =
        |count: &str, off: &str| col(count).gt_eq(lit(MIN_TIMES)).and(col(off).eq(lit(0)));
    let is_rounded = || is_round("timed", "off_the_minute");
    let has_few_quick = || (col("within_an_hour") * lit(50)).lt_eq(col("timed"));
    let is_odd = col("timed").gt_eq(lit(MIN_FOR_A_SHAPE)).and(is_rounded().or(has_few_quick()));
    let odd_groups = counts.clone().lazy().filter(is_odd).select([col(group)]);
    let shapes = shapes(rows.semi_join(odd_groups, col(group), col(group)), group)?;

    let is_enough = |rows: &str| {
        let is_common = (col(rows) * lit(25)).gt_eq(col("timed"));
        col(rows)
            .gt_eq(lit(MIN_FOR_AN_ALLOWANCE))
            .or(col(rows).gt_eq(lit(MIN_TIMES)).and(is_common))
    };
    let negative_share = only_where(is_enough("negative"), col("negative") / timed());
    let is_constant = || is_true(is_rounded().and(col("is_one_time")));
    let is_habitual = (col("skewed") * lit(50)).gt_eq(col("timed"));
    // Negative times lie between nothing and the clock's error, so that is about twice their median.
    let after_install = || lit(2.0) * col("after_install");
    let skew = when(is_habitual)
        .then(larger(after_install(), col("after_download")))
        .otherwise(after_install());
    let skew = only_where(is_enough("skewed"), skew);

    let faults = left_join(counts.lazy(), shapes, &[group]).select([
        col(group),
        is_true(negative_share.clone().gt(lit(0.3)).or(has_few_quick().and(col("is_shifted"))))
            .alias("is_wrong"),
        // The quickest honest install took some time too, which hides that much more of the error.
        only_where(negative_share.gt(lit(0.05)), lit(MINUTE) + lit(2.0) * col("usual_lead"))
            .alias("clock_error"),
        (skew + lit(MINUTE)).alias("order_error"),
        is_rounded().alias("is_rounded"),
        is_constant().alias("is_constant"),
        is_round("timed", "off_the_hour").and(is_constant().not()).alias("touch_is_hourly"),
        is_round("begun", "store_off_the_minute").alias("store_is_rounded"),
    ]);
    Ok(faults.collect()?)
}

/// Per group, `is_one_time`, and `is_shifted`: the times look like ordinary ones with a zone's
/// offset added.
fn shapes(rows: LazyFrame, group: &str) -> Result<LazyFrame> {
    const ZONE_STEP: f64 = HOUR / 2.0;
    const QUICKEST_HONEST_MEDIAN: f64 = 20.0;
    let tti = || col("tti_seconds");
    let at_the_median = tti().eq(tti().median().over([col(group)])?);
    let offset = || (col("early") / lit(ZONE_STEP)).floor() * lit(ZONE_STEP);
    let (early, middle) = (|| col("early") - offset(), || col("middle") - offset());
    let is_shifted = (early().lt(lit(300.0)))
        .and(middle().gt_eq(larger(lit(QUICKEST_HONEST_MEDIAN), lit(2.0) * early())))
        .and(middle().lt(lit(HOUR)));
    let is_one_time =
        col("middle").gt(lit(0.0)).and((col("same") * lit(10)).gt_eq(col("timed") * lit(9)));
    Ok(rows
        .with_column(at_the_median.alias("same"))
        .group_by([col(group)])
        .agg([
            tti().count().alias("timed"),
            col("same").sum(),
            tti().quantile(lit(0.03), QuantileMethod::Linear).alias("early"),
            tti().median().alias("middle"),
        ])
        .select([col(group), is_shifted.alias("is_shifted"), is_one_time.alias("is_one_time")]))
}

fn larger(first: Expr, second: Expr) -> Expr {
    when(second.clone().gt(first.clone())).then(second).otherwise(first)
}

fn fault_warnings(spans: &DataFrame) -> Result<Vec<String>> {
    let is_timed = || col("tti_seconds").is_not_null();
    let warnings = [
        (
            is_timed().and(col("is_wrong")),
            "were not judged by time to install: their source's times are often negative, or \
             shifted by whole hours. Check the time zones",
        ),
        (
            is_timed().and(col("is_wrong").not()).and(col("clock_error").gt(lit(0.0))),
            "were not judged by the second: some of their source's times to install are \
             negative, so its clock runs ahead",
        ),
        (
            col("to_launch").is_not_null().and(col("store_is_in_another_zone")),
            "have store times that were ignored, since they seem to be in another time zone",
        ),
    ];
    let mut found = Vec::new();
    for (has, what) in warnings {
        let flags = spans.clone().lazy().select([has.alias("has")]).collect()?;
        let count = flags.flags("has")?.num_trues() as u64;
        found.extend((count > 0).then(|| format!("{} installs {what}", thousands(count))));
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn inject(install: &mut Install) {
        install.tti(5.0).download_began(400.0);
    }

    #[test]
    fn one_sites_wrong_clock_does_not_hide_its_neighbour() {
        let week = Week::honest().suspect(400, |i, install| {
            if i < 100 {
                inject(install);
            } else {
                let tti = install.seconds_to_install();
                install.tti(tti - 3.0 * HOUR).set("site", "wrong clock");
            }
        });
        assert_eq!(week.judge().singled_out("click_injection"), 100);
    }

    #[test]
    fn a_few_negative_times_do_not_excuse_a_click_minutes_after_the_download() {
        let week = Week::honest().suspect(100, |i, install| {
            inject(install);
            if i < 6 {
                install.tti(-2.0).download_began(30.0);
            }
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("click_injection"), judged.points("low_tti")), (94, vec![]));
    }

    #[test]
    fn two_negative_times_set_no_allowance() {
        let week = Week::honest().suspect(100, |i, install| {
            install.tti(if i < 2 { -3.0 } else { 40.0 }).download_began(60.0);
        });
        assert_eq!(week.judge().singled_out("click_injection"), 98);
    }

    #[test]
    fn a_slow_phone_is_judged_by_the_stores_own_click() {
        for (store_click, expected) in [(-230.0, 0), (-150.0, 60)] {
            let week = Week::honest().suspect(60, |_, install| {
                install.tti(130.0).download_began(220.0).set_time("store_click_time", store_click);
                install.set("match_type", "referrer");
            });
            assert_eq!(week.judge().singled_out("click_injection"), expected);
        }
    }

    #[test]
    fn a_clock_three_minutes_ahead_is_no_injection() {
        let week = Week::honest().suspect(100, |i, install| {
            let download = 20.0 + 9.0 * i as f64;
            install.tti(download + 30.0 - 180.0).download_began(download);
        });
        assert_eq!(week.judge().points("click_injection"), [0; 0]);
    }

    #[test]
    fn store_times_cut_to_the_minute_are_no_injection() {
        let week = Week::honest().suspect(100, |i, install| {
            // Installed 7 s past a minute; the download began just after the click.
            install
                .installed_at(60.0 * i as f64)
                .tti(100.0 + (i % 25) as f64)
                .download_began(127.0);
        });
        assert_eq!(week.judge().points("click_injection"), [0; 0]);
    }

    #[test]
    fn times_that_are_all_cut_to_the_minute_still_show_injection() {
        let week = Week::honest().suspect(100, |i, install| {
            let (tti, download) = if i < 40 { (60.0, 120.0) } else { (60.0 * (i % 9) as f64, 0.0) };
            install.installed_at(60.0 * i as f64 - 7.0).tti(tti).download_began(download);
            install.set("time_resolution_seconds", 60);
        });
        assert_eq!(week.judge().points("click_injection"), [70; 40]);
    }

    #[test]
    fn one_time_to_install_on_round_times_is_a_script() {
        let week = Week::honest().suspect(100, |i, install| {
            install
                .installed_at(60.0 * i as f64 - 7.0)
                .tti(120.0)
                .set("time_resolution_seconds", 60);
        });
        assert_eq!(week.without("odd_conduct").judge().singled_out("low_variance_tti"), 100);
    }

    #[test]
    fn quick_installs_after_touches_cut_to_the_minute_are_no_script() {
        let week = Week::honest().suspect(300, |i, install| {
            let past_the_minute = 45.0 + (i % 60) as f64;
            install.installed_at(60.0 * i as f64 + past_the_minute - 7.0).tti(past_the_minute);
        });
        week.judge().assert_spared("low_variance_tti");
    }

    #[test]
    fn touches_cut_to_the_hour_accuse_no_one() {
        let week = Week::honest().suspect(300, |i, install| {
            let past_the_hour = evenly(i, 300, HOUR).round();
            install.installed_at(HOUR * (i % 100) as f64 + past_the_hour).tti(past_the_hour + 7.0);
        });
        assert_eq!(week.judge().accused(), 0);
    }
}
