use adsift_core::MICROS_PER_SECOND;
use adsift_core::text::{duration, percent, thousands};
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::DataFrame;

use super::shared::prelude::*;
use crate::features::conduct::BUNCH_DENSITY;
use crate::methods::conduct::{Habit, OddPart, find};
use crate::model::outcome::SourceFinding;
use crate::model::source::Subject;

adsift_core::settings! {
    /// The same installs of a source are odd in two independent ways, over all its days or a run of
    /// them. The ways are: narrow hours or bunches, a narrow time to install, an old version of the
    /// app or its SDK, no store, an old system for the handset, and activity in the app.
    ///
    /// One odd way is a campaign's schedule or another store, and at most puts the source up for
    /// review. The exception is an old version on most installs from the app's main store, which
    /// serves the current one. Language, city, handset and connection never count. Pre-installs and
    /// reinstalls are exempt.
    pub(crate) struct OddConduct {
        /// Points for an install that more likely belongs to the odd part than to the real users.
        points: u32 = 50 => 0..=1000,
    }
}

impl Reason for OddConduct {
    const TITLE: &str = "Odd in several ways at once";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing, EvidenceGroup::Activity];
    const NEEDS: &[Need] = &[need(&[
        "installs.touch_time",
        "installs.app_version",
        "installs.installer",
        "installs.os_version",
        "events.event_time",
    ])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let Some(parts) = find(context.features, context.settings.small_site_installs)? else {
            return Ok(Outcome::too_few_to_compare());
        };
        let findings = parts.iter().map(|part| self.finding(part)).collect();
        let mut hits = Vec::new();
        for (part, place) in parts.iter().zip(0..) {
            hits.extend(
                part.accused.iter().map(|&(row, _)| Hit::new(row, self.points, Some(place))),
            );
        }
        hits.sort_unstable_by_key(|hit| hit.row);
        let shown: HashMap<u32, u16> =
            parts.iter().flat_map(|part| &part.accused).copied().collect();
        Ok(Outcome::new(findings, hits, move |hit| {
            let habits = hit.because.iter().flat_map(|&place| &parts[place as usize].habits);
            let own = habits.enumerate().filter(|(at, _)| shown[&hit.row] >> at & 1 == 1);
            let phrases = own.map(|(_, &(habit, _))| {
                of_one_install(habit, context.frame(), hit.row()).unwrap_or_else(|| phrase(habit))
            });
            Fact::of_the_source(format!("This install {}.", listed(phrases.collect())))
        }))
    }
}

impl OddConduct {
    fn finding(&self, part: &OddPart) -> SourceFinding {
        let (habit, lead) = part.habits[0];
        let place = match part.source.subject {
            Subject::Site => "at this source".to_owned(),
            wider => format!("across this {}'s small sites", wider.id()),
        };
        let days = match [part.days.start(), part.days.end()]
            .map(|&day| NaiveDate::from_epoch_days(day).unwrap_or_default())
        {
            [first, last] if first == last => format!("On {first}"),
            [first, last] => format!("From {first} to {last}"),
        };
        let mut sentence = format!(
            "{days}, {} of the {} installs tested {place} {}, against {} at other sources.",
            percent(lead.share()),
            thousands(lead.judged),
            phrase(habit),
            percent(lead.expected),
        );
        let others = part.habits[1..].iter().map(|&(habit, count)| {
            format!(
                "{} {} (against {})",
                percent(count.share()),
                phrase(habit),
                percent(count.expected)
            )
        });
        if part.habits.len() > 1 {
            sentence += &format!(" Of those, {}.", listed(others.collect()));
        }
        SourceFinding {
            source: part.source,
            points: if part.accused.is_empty() { 0 } else { self.points },
            measure: Measure {
                observed: lead.share(),
                expected: Some(lead.expected),
                threshold: lead.limit,
                unit: Unit::Share,
                sample_size: lead.judged,
            },
            q_value: part.p_value,
            sentence,
            urgent: part.accused.is_empty(),
        }
    }
}

fn phrase(habit: Habit) -> String {
    const DEEP: &str =
        "had as many kinds of event on the first day as the median active user, or more";
    let between = |from, to| format!("{} to {}", duration(from), duration(to));
    match habit {
        Habit::Hours(from, to) => format!("came between {from:02}:00 and {to:02}:00 UTC"),
        Habit::Bunched => {
            format!("came in a run of clicks {BUNCH_DENSITY} times denser than the day's")
        }
        Habit::Delay(from, to) => format!("opened {} after the click", between(from, to)),
        Habit::OldApp => "had an older version of the app than most installs that day".into(),
        Habit::OldAppFromTheStore => {
            "had an older version of the app than its store served that day".into()
        }
        Habit::OldSdk => "had an older version of the SDK than most installs that day".into(),
        Habit::Sideloaded => "came from no app store".into(),
        Habit::OldSystem => "ran an older system than most handsets of the same model".into(),
        Habit::VeryOldSystem => {
            "ran an older system than four in five handsets of the same model".into()
        }
        Habit::Idle => "had no event on the first day".into(),
        Habit::Deep => DEEP.into(),
        Habit::DeepAndGone => format!("{DEEP}, but none on a later day"),
        Habit::ActiveAndGone => "had events on the first day but none later".into(),
        Habit::Pace(from, to) => {
            format!("had a first event {} after the install", between(from, to))
        }
    }
}

/// The install's own value, for a network to check. `None` where the habit says it all.
fn of_one_install(habit: Habit, features: &DataFrame, row: usize) -> Option<String> {
    let text = |name| features.text(name).ok()?.get(row);
    let span = |name| features.floats(name).ok()?.get(row).map(duration);
    let count = |name| features.numbers(name).ok()?.get(row);
    Some(match habit {
        Habit::Hours(..) => {
            let minutes = features.times("install_time").ok()?.get(row)? / (60 * MICROS_PER_SECOND);
            format!("came at {:02}:{:02} UTC", minutes / 60 % 24, minutes % 60)
        }
        Habit::Delay(..) => format!("opened {} after the click", span("exact_tti")?),
        Habit::OldApp | Habit::OldAppFromTheStore => {
            format!("had app version {}", text("app_version")?)
        }
        Habit::OldSdk => format!("had SDK version {}", text("sdk_version")?),
        Habit::OldSystem | Habit::VeryOldSystem => {
            format!("ran system {} on model {}", text("os_version")?, text("model")?)
        }
        Habit::Deep | Habit::DeepAndGone => {
            let kinds = count("first_day_event_kinds").filter(|&kinds| kinds > 1)?;
            let later = if habit == Habit::Deep { "" } else { " but none later" };
            format!("had {kinds} kinds of event on the first day{later}")
        }
        Habit::Pace(..) => format!("had its first event after {}", span("first_event_seconds")?),
        Habit::Bunched | Habit::Sideloaded | Habit::Idle | Habit::ActiveAndGone => return None,
    })
}

fn listed(mut phrases: Vec<String>) -> String {
    let last = phrases.pop().unwrap_or_default();
    if phrases.is_empty() { last } else { format!("{} and {last}", phrases.join(", ")) }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    /// Version 4.10 from Play, but for one install in 50 on 4.9 and another from a file.
    fn week(installs: usize, edit: impl Fn(usize, &mut Install)) -> Week {
        let usual = |install: &mut Install| {
            let number = install.number();
            install.set("app_version", if number % 50 == 1 { "4.9" } else { "4.10" });
            if number % 50 != 2 {
                install.set("installer", "com.android.vending");
            }
        };
        Week::honest().everywhere(usual).suspect(installs, |i, install| {
            usual(install);
            edit(i, install);
        })
    }

    /// Between 01:00 and 05:00, on one day after another.
    fn at_night(i: usize, install: &mut Install) {
        install.installed_at((i / 7 % 7) as f64 * DAY + HOUR + (i * 613 % 14_000) as f64);
    }

    fn from_a_file(install: &mut Install) {
        install.set("installer", "com.google.android.packageinstaller");
    }

    #[test]
    fn two_habits_single_out_their_installs_in_a_blend() {
        let blend = week(200, |i, install| {
            if i < 100 {
                at_night(i, install);
                from_a_file(install);
            }
        });
        let judged = blend.judge();
        assert!((100..=102).contains(&judged.singled_out("odd_conduct")));
        assert_eq!(judged.action(), "block");
        let evidence = &judged.evidence("odd_conduct")[0];
        for words in
            ["came at 01:00 UTC", "came from no app store", "From 2026-11-09 to 2026-11-15"]
        {
            assert!(evidence.contains(words), "{evidence}");
        }
    }

    #[test]
    fn only_the_days_of_a_raid_are_accused() {
        let raided = week(350, |i, install| {
            install.installed_at(evenly(i, 350, 7.0 * DAY));
            if (200..250).contains(&i) {
                from_a_file(install);
                install.set("app_version", "4.9");
            }
        });
        let evidence = raided.judge().evidence("odd_conduct");
        assert_eq!(evidence.len(), 50);
        assert!(evidence[0].contains("On 2026-11-13, 100% of the 50 installs"), "{evidence:?}");
    }

    #[test]
    fn habits_under_rotating_site_ids_are_found_on_the_tracker() {
        let rotated = week(120, |i, install| {
            at_night(i, install);
            from_a_file(install);
            install.set("site", format!("id-{}", i / 4));
        });
        let judged = rotated.judge();
        assert_eq!((judged.singled_out("odd_conduct"), judged.tracker_action()), (120, "block"));
    }

    #[test]
    fn one_habit_accuses_no_one_whatever_the_audience() {
        let niche = |install: &mut Install| {
            install.set("language", "tr").set("city", "Essen").set("connection_type", "wifi");
        };
        week(200, at_night)
            .everywhere(|install| {
                if install.number() >= 1_020 {
                    niche(install)
                }
            })
            .judge()
            .assert_spared("odd_conduct");
        week(200, |_, install| from_a_file(install)).judge().assert_spared("odd_conduct");
    }

    #[test]
    fn an_old_version_is_fraud_from_play_and_usual_from_another_store() {
        let old_from = |installer: &'static str| {
            week(200, move |_, install| {
                _ = install.set("app_version", "4.9").set("installer", installer)
            })
        };
        assert_eq!(old_from("com.android.vending").judge().action(), "block");
        old_from("com.huawei.appmarket").judge().assert_spared("odd_conduct");

        let unnamed = old_from("").everywhere(|install| _ = install.clear("installer")).judge();
        assert_eq!((unnamed.accused(), unnamed.action()), (0, "review"));
    }

    #[test]
    fn the_last_version_that_an_old_system_can_run_is_not_old() {
        let stranded = week(200, |i, install| {
            install
                .set("os_version", "8")
                .set("model", format!("Old {}", i % 30))
                .set("app_version", "4.9");
        });
        assert_eq!(stranded.judge().points("odd_conduct"), [0; 0]);
    }

    #[test]
    fn pre_installs_are_exempt() {
        let preloaded = week(200, |_, install| {
            from_a_file(install);
            install.set("app_version", "4.9").set("touch_type", "preinstall");
        });
        preloaded.judge().assert_spared("odd_conduct");
    }
}
