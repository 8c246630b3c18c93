//! Which site, tracker, publisher and segment each install belongs to.

use std::ops::RangeInclusive;

use adsift_core::schema::SOURCE_KEY;
use adsift_core::{MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;

use crate::DetectSettings;
use crate::codes::{Codes, Groups, NONE};
use crate::settings::matches_any;

/// An app, publisher, tracker and site.
pub(crate) type Names<'a> = [Option<&'a str>; 4];

/// Reads the source's names from any row of a frame.
pub(crate) fn source_names<'a>(frame: &'a DataFrame) -> Result<impl Fn(usize) -> Names<'a> + Sync> {
    let [app, publisher, tracker, site] = SOURCE_KEY.map(|name| frame.text(name));
    let columns = [app?, publisher?, tracker?, site?];
    Ok(move |row| columns.map(|column| column.get(row)))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Subject {
    Site,
    Tracker,
    Publisher,
    Campaign,
    AdGroup,
    Ad,
    Keyword,
}

impl Subject {
    pub(crate) const SEGMENTS: [Self; 4] = [Self::Campaign, Self::AdGroup, Self::Ad, Self::Keyword];

    /// Also the name of its column.
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Site => "site",
            Self::Tracker => "tracker",
            Self::Publisher => "publisher",
            Self::Campaign => "campaign",
            Self::AdGroup => "ad_group",
            Self::Ad => "ad",
            Self::Keyword => "keyword",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Source {
    pub(crate) subject: Subject,
    pub(crate) index: u32,
}

/// The paid installs, divided among the sources of one subject.
#[derive(Default)]
pub(crate) struct Grouping<'a> {
    /// Per source. Levels below its own are `None`.
    pub(crate) names: Vec<Names<'a>>,
    /// Per source, when the subject is a segment.
    pub(crate) segments: Vec<&'a str>,
    pub(crate) of_row: Vec<u32>,
    /// Per site, when the subject is a site, tracker or publisher.
    pub(crate) of_site: Vec<u32>,
    /// Each source's installs, site after site.
    pub(crate) rows: Groups,
}

impl Grouping<'_> {
    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }
}

pub(crate) struct Sources<'a> {
    /// In the order of [`Subject`].
    groupings: Vec<Grouping<'a>>,
    /// Per site, its clicks from the day of its app's first paid install to that of the last.
    pub(crate) clicks_in_period: Vec<Option<u64>>,
    pub(crate) clicks: Vec<Option<u64>>,
    pub(crate) click_days: DayRanges<'a>,
    pub(crate) excluded_sites: Vec<bool>,
}

impl<'a> Sources<'a> {
    pub(crate) fn of(
        installs: &'a DataFrame,
        click_counts: &'a DataFrame,
        settings: &DetectSettings,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (sites, site_of_count) = sites(installs, click_counts)?;
        let trackers = coarser(&sites, 3);
        let publishers = coarser(&sites, 2);
        let segments =
            Subject::SEGMENTS.map(|subject| segments(installs, subject, &sites, &publishers));

        let times = installs.times("install_time")?;
        let app_of = |site: u32| Some(sites.names.get(site as usize)?[0]);
        let install_days = sites.of_row.iter().zip(times.iter());
        let periods =
            day_ranges(install_days.filter_map(|(&site, time)| {
                Some((app_of(site)?, time?.div_euclid(MICROS_PER_DAY)))
            }));
        let days = click_counts.dates("date")?;
        let (mut clicks, mut clicks_in_period) = (vec![None; sites.len()], vec![None; sites.len()]);
        let counts = site_of_count.iter().zip(days.iter()).zip(click_counts.ints("clicks")?.iter());
        for ((&site, day), count) in counts {
            let Some(count) = count.filter(|_| site != NONE) else { continue };
            let add = |sum: &mut Option<u64>| {
                *sum = Some(sum.unwrap_or(0).saturating_add(count.max(0) as u64));
            };
            add(&mut clicks[site as usize]);
            if day
                .zip(periods.get(&sites.names[site as usize][0]))
                .is_some_and(|(day, period)| period.contains(&day.into()))
            {
                add(&mut clicks_in_period[site as usize]);
            }
        }
        let click_days = site_of_count.iter().zip(days.iter());
        let click_days =
            day_ranges(click_days.filter_map(|(&site, day)| Some((app_of(site)?, day?.into()))));
        let excluded_sites = excluded_sites(installs, &sites, settings, warnings)?;
        let mut groupings = vec![sites, trackers, publishers];
        for grouping in segments {
            groupings.push(grouping?);
        }
        Ok(Self { groupings, clicks_in_period, clicks, click_days, excluded_sites })
    }

    pub(crate) fn by(&self, subject: Subject) -> &Grouping<'a> {
        &self.groupings[subject as usize]
    }

    pub(crate) fn sites(&self) -> &Grouping<'a> {
        self.by(Subject::Site)
    }

    /// An install's site, or `None` if it is organic.
    pub(crate) fn site_of(&self, row: usize) -> Option<usize> {
        Some(self.sites().of_row[row]).filter(|&site| site != NONE).map(|site| site as usize)
    }

    pub(crate) fn is_excluded(&self, row: usize) -> bool {
        self.site_of(row).is_some_and(|site| self.excluded_sites[site])
    }
}

/// Per app, the days from its first to its last.
type DayRanges<'a> = HashMap<Option<&'a str>, RangeInclusive<i64>>;

fn day_ranges<'a>(days: impl Iterator<Item = (Option<&'a str>, i64)>) -> DayRanges<'a> {
    let mut ranges = DayRanges::default();
    for (app, day) in days {
        let range = ranges.entry(app).or_insert(day..=day);
        *range = day.min(*range.start())..=day.max(*range.end());
    }
    ranges
}

/// The sites of installs and of clicks, and the site of each row of click counts.
fn sites<'a>(installs: &'a DataFrame, counts: &'a DataFrame) -> Result<(Grouping<'a>, Vec<u32>)> {
    let (install_names, count_names) = (source_names(installs)?, source_names(counts)?);
    let organic = installs.flags("is_organic")?;
    // Where one log names the only app and the other names none, they mean the same app.
    let only_app = |frame: &'a DataFrame| -> Result<Option<Option<&'a str>>> {
        let mut apps = frame.text("app_id")?.iter();
        Ok(apps.next().filter(|first| apps.all(|app| app == *first)))
    };
    let shared_app = match (only_app(installs)?, only_app(counts)?) {
        (Some(app), Some(None)) | (Some(app @ None), Some(_)) => Some(app),
        _ => None,
    };
    let names_of = |row: usize| match row.checked_sub(installs.height()) {
        None => (organic.get(row) != Some(true)).then(|| install_names(row)),
        Some(row) => {
            let [app, publisher, tracker, site] = count_names(row);
            Some([shared_app.unwrap_or(app), publisher, tracker, site])
        }
    };
    let mut codes = Codes::new((0..installs.height() + counts.height()).map(names_of));
    let names = codes.first_rows.iter().filter_map(|&row| names_of(row as usize)).collect();
    let site_of_count = codes.of_row.split_off(installs.height());
    let sites = Grouping {
        names,
        segments: Vec::new(),
        of_site: (0..codes.len() as u32).collect(),
        rows: Groups::of(&codes),
        of_row: codes.of_row,
    };
    Ok((sites, site_of_count))
}

/// The sources that the first `depth` names identify.
fn coarser<'a>(sites: &Grouping<'a>, depth: usize) -> Grouping<'a> {
    let shorten = |names: &Names<'a>| -> Names<'a> {
        std::array::from_fn(|at| names[at].filter(|_| at < depth))
    };
    let codes = Codes::new(sites.names.iter().map(|names| Some(shorten(names))));
    let parent = |&site: &u32| codes.of_row.get(site as usize).copied().unwrap_or(NONE);
    let of_row: Vec<u32> = sites.of_row.iter().map(parent).collect();
    Grouping {
        names: codes.first_rows.iter().map(|&site| shorten(&sites.names[site as usize])).collect(),
        segments: Vec::new(),
        rows: Groups::new(&of_row, codes.len(), sites.rows.rows().iter().copied()),
        of_row,
        of_site: codes.of_row,
    }
}

fn segments<'a>(
    installs: &'a DataFrame,
    subject: Subject,
    sites: &Grouping<'a>,
    publishers: &Grouping<'a>,
) -> Result<Grouping<'a>> {
    if !installs.has_values(subject.id()) {
        return Ok(Grouping::default());
    }
    let values = installs.text(subject.id())?;
    let keys = publishers.of_row.iter().zip(values.iter());
    let codes = Codes::new(
        keys.map(|(&publisher, value)| (publisher != NONE).then_some((publisher, value?))),
    );
    let first_rows = || codes.first_rows.iter().map(|&row| row as usize);
    Ok(Grouping {
        names: first_rows().map(|row| publishers.names[publishers.of_row[row] as usize]).collect(),
        segments: first_rows().filter_map(|row| values.get(row)).collect(),
        of_site: Vec::new(),
        rows: Groups::new(&codes.of_row, codes.len(), sites.rows.rows().iter().copied()),
        of_row: codes.of_row,
    })
}

fn excluded_sites(
    installs: &DataFrame,
    sites: &Grouping<'_>,
    settings: &DetectSettings,
    warnings: &mut Vec<String>,
) -> Result<Vec<bool>> {
    let tracker_ids = installs.text("tracker_id")?;
    let id_of = |site: usize| tracker_ids.get(*sites.rows.get(site).first()? as usize);
    let mut excluded: HashSet<&[Option<&str>]> = HashSet::default();
    let lists =
        [("tracker", &settings.exclude_trackers), ("publisher", &settings.exclude_publishers)];
    for (level, patterns) in lists {
        for pattern in patterns.chunks(1) {
            let fits = |&(site, names): &(usize, &Names)| match level {
                "tracker" => matches_any(pattern, names[2]) || matches_any(pattern, id_of(site)),
                _ => matches_any(pattern, names[1]),
            };
            let mut fitting = sites.names.iter().enumerate().filter(fits).peekable();
            if fitting.peek().is_none() {
                warnings.push(format!("the excluded {level} `{}` is not in the input", pattern[0]));
            }
            excluded.extend(fitting.map(|(_, names)| &names[..3]));
        }
    }
    Ok(sites.names.iter().map(|names| excluded.contains(&names[..3])).collect())
}
