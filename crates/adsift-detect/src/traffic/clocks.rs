//! What a group's times say of the clocks and exports behind them.

use adsift_core::text::thousands;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_stats::{median, quantile};
use adsift_table::FrameExt;
use polars::prelude::*;

use super::{Sources, Subject};
use crate::codes::Groups;
use crate::method::peers::Strata;

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3_600.0;

/// Fewer times say nothing about a clock.
const LEAST_TIMES: usize = 3;

/// Nor do fewer than this about the shape of the times.
const LEAST_FOR_A_SHAPE: usize = 10;

/// Per install, the faults of its site, publisher and app together.
pub(super) struct Clocks(Vec<Faults>);

#[derive(Debug, Clone, Copy, Default)]
struct Faults {
    /// Too often negative, or shifted by a zone, for any test.
    is_wrong: bool,
    /// How far ahead the touches' clock may run, in seconds, where negative times show it.
    error: f32,
    /// How far a touch may seem to follow its download through that alone.
    order_error: f32,
    /// The touches are cut to the minute, which bends short times to install out of shape.
    is_rounded: bool,
    /// Nearly all times are one and the same, which no rounding could cause.
    is_constant: bool,
    /// Touches rounded to the hour would look flat.
    touch_is_hourly: bool,
    store_is_rounded: bool,
    store_is_in_another_zone: bool,
}

impl Faults {
    fn add(&mut self, wider: Self) {
        self.is_wrong |= wider.is_wrong;
        self.error = self.error.max(wider.error);
        self.is_rounded |= wider.is_rounded;
        self.touch_is_hourly |= wider.touch_is_hourly;
        self.store_is_rounded |= wider.store_is_rounded;
    }
}

struct Times<'a> {
    ttis: &'a Float64Chunked,
    touched: &'a Int64Chunked,
    begun: &'a Int64Chunked,
}

impl Clocks {
    pub(super) fn of(
        installs: &DataFrame,
        spans: &DataFrame,
        sources: &Sources,
        strata: &Strata,
    ) -> Result<Self> {
        let times = Times {
            ttis: spans.floats("tti_seconds")?,
            touched: installs.times("touch_time")?,
            begun: installs.times("install_begin_time")?,
        };
        let mut faults = vec![Faults::default(); installs.height()];
        for rows in sources.sites().rows.iter().filter(|rows| rows.len() >= LEAST_TIMES) {
            let of_site = times.faults(rows);
            rows.iter().for_each(|&row| faults[row as usize] = of_site);
        }
        // A fault of a whole network or export also holds for sites too small to show it. Those
        // that showed it are left out, or one site's clock would blind the tests to all the others.
        let apps = Groups::of(&strata.app);
        for group in sources.by(Subject::Publisher).rows.iter().chain(apps.iter()) {
            let is_unexplained =
                |row: &u32| !faults[*row as usize].is_wrong && faults[*row as usize].error == 0.0;
            let rest: Vec<u32> = group.iter().copied().filter(is_unexplained).collect();
            let of_group = times.faults(&rest);
            rest.iter().for_each(|&row| faults[row as usize].add(of_group));
        }
        let launches = spans.floats("to_launch")?;
        for app in apps.iter() {
            // Most people open an app minutes after downloading it, not an hour or more.
            let usual = median(app.iter().filter_map(|&row| launches.get(row as usize)));
            if usual.is_some_and(|usual| !(0.0..0.95 * HOUR).contains(&usual)) {
                app.iter().for_each(|&row| faults[row as usize].store_is_in_another_zone = true);
            }
        }
        Ok(Self(faults))
    }

    pub(super) fn columns(&self) -> [Column; 7] {
        let flag = |name: &str, is: fn(&Faults) -> bool| {
            Column::new(name.into(), self.0.iter().map(is).collect::<Vec<_>>())
        };
        let seconds = |name: &str, of: fn(&Faults) -> f64| {
            Column::new(name.into(), self.0.iter().map(of).collect::<Vec<_>>())
        };
        [
            flag("clock_is_usable", |faults| !faults.is_wrong),
            flag("is_rounded", |faults| faults.is_rounded),
            flag("is_constant", |faults| faults.is_constant),
            flag("touch_is_usable", |faults| !faults.touch_is_hourly),
            flag("store_is_usable", |faults| !faults.store_is_in_another_zone),
            seconds("clock_error", |faults| faults.error.into()),
            seconds("order_error", |faults| {
                // Times that are all cut alike keep their order.
                let rounding =
                    if faults.store_is_rounded == faults.is_rounded { 0.0 } else { MINUTE };
                rounding + f64::from(faults.error.max(faults.order_error))
            }),
        ]
    }

    pub(super) fn warnings(&self, spans: &DataFrame) -> Result<Vec<String>> {
        type Has = fn(&Faults) -> bool;
        let warnings: [(&str, Has, &str); 3] = [
            (
                "tti_seconds",
                |faults| faults.is_wrong,
                "were not judged by time to install: their source's times are often negative, or \
                 shifted by whole hours. Check the time zones",
            ),
            (
                "tti_seconds",
                |faults| !faults.is_wrong && faults.error > 0.0,
                "were not judged by the second: some of their source's times to install are \
                 negative, so its clock runs ahead",
            ),
            (
                "to_launch",
                |faults| faults.store_is_in_another_zone,
                "have store times that were ignored, since they seem to be in another time zone",
            ),
        ];
        let mut found = Vec::new();
        for (column, has, what) in warnings {
            let rows = spans.floats(column)?.iter().zip(&self.0);
            let count = rows.filter(|(value, faults)| value.is_some() && has(faults)).count();
            found.extend(
                (count > 0).then(|| format!("{} installs {what}", thousands(count as u64))),
            );
        }
        Ok(found)
    }
}

impl Times<'_> {
    /// A touch that follows its install cannot be an injected one, so where there are some, their
    /// distance from the download is the clock's doing.
    fn order_error(&self, rows: &[u32], timed: usize) -> f64 {
        const MOST_SKEW: f64 = 15.0 * MINUTE;
        let error_of = |&row: &u32| {
            let row = row as usize;
            let after_install =
                -self.ttis.get(row).filter(|tti| (-MOST_SKEW..0.0).contains(tti))?;
            let times = self.touched.get(row).zip(self.begun.get(row));
            let after_download =
                times.map(|(touched, begun)| ((touched - begun) / MICROS_PER_SECOND) as f64);
            Some([after_install, after_download.unwrap_or(0.0).min(MOST_SKEW)])
        };
        let errors: Vec<[f64; 2]> = rows.iter().filter_map(error_of).collect();
        let is_habitual = errors.len() * 50 >= timed;
        let error = |[after_install, after_download]: &[f64; 2]| {
            if is_habitual { after_install.max(*after_download) } else { *after_install }
        };
        errors.iter().map(error).reduce(f64::max).map_or(0.0, |error| error + MINUTE)
    }

    fn faults(&self, rows: &[u32]) -> Faults {
        let rounded = |times: &Int64Chunked, seconds: f64| {
            let mut times = rows.iter().filter_map(|&row| times.get(row as usize));
            let is_round = |time: i64| time % (seconds as i64 * MICROS_PER_SECOND) == 0;
            times.try_fold(0, |count, time| is_round(time).then_some(count + 1))
                >= Some(LEAST_TIMES)
        };
        let ttis: Vec<f64> = rows.iter().filter_map(|&row| self.ttis.get(row as usize)).collect();
        let negative = ttis.iter().filter(|&&tti| tti < 0.0).count();
        let negative_share =
            if negative < LEAST_TIMES { 0.0 } else { negative as f64 / ttis.len() as f64 };
        // The quickest honest install took some time too, which hides that much more of the error.
        let error = MINUTE - ttis.iter().copied().fold(0.0, f64::min);
        let is_rounded = rounded(self.touched, MINUTE);
        let touch_is_hourly = rounded(self.touched, HOUR);
        let is_constant = (is_rounded || touch_is_hourly) && is_constant(&ttis);
        Faults {
            is_wrong: negative_share > 0.3 || is_shifted(&ttis),
            error: if negative_share > 0.05 { error as f32 } else { 0.0 },
            order_error: self.order_error(rows, ttis.len()) as f32,
            is_rounded,
            is_constant,
            touch_is_hourly: touch_is_hourly && !is_constant,
            store_is_rounded: rounded(self.begun, MINUTE),
            store_is_in_another_zone: false,
        }
    }
}

fn is_constant(ttis: &[f64]) -> bool {
    let middle = median(ttis.iter().copied()).unwrap_or_default();
    let same = ttis.iter().filter(|&&tti| tti == middle).count();
    ttis.len() >= LEAST_FOR_A_SHAPE && middle > 0.0 && same * 10 >= ttis.len() * 9
}

/// Whether the times look like ordinary ones with a zone's offset added.
fn is_shifted(ttis: &[f64]) -> bool {
    const ZONE_STEP: f64 = HOUR / 2.0;
    const QUICKEST_HONEST_MEDIAN: f64 = 20.0;
    let within_an_hour = ttis.iter().filter(|&&tti| tti < HOUR).count();
    if ttis.len() < LEAST_FOR_A_SHAPE || within_an_hour * 50 > ttis.len() {
        return false;
    }
    let at = |fraction| quantile(ttis.iter().copied(), fraction).unwrap_or_default();
    let offset = (at(0.03) / ZONE_STEP).floor() * ZONE_STEP;
    let (early, middle) = (at(0.03) - offset, at(0.5) - offset);
    early < 300.0 && (QUICKEST_HONEST_MEDIAN.max(2.0 * early)..HOUR).contains(&middle)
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
        assert_eq!(week.judge().singled_out("low_tti"), 100);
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
    fn a_clock_three_minutes_ahead_is_no_injection() {
        let week = Week::honest().suspect(100, |i, install| {
            let download = if i == 0 { 20.0 } else { 200.0 + 9.0 * i as f64 };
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
        assert_eq!(week.judge().singled_out("low_variance_tti"), 100);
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
