//! Which site, tracker, publisher and segment each install belongs to.

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::expr::{cols_named, epoch_day, is_true, left_join, only_where};
use adsift_table::{FrameExt, Numbering, category, flag_column};
use polars::prelude::*;

use super::coverage;
use super::schema::features;
use crate::model::settings::{DetectSettings, matches_any};
use crate::model::source::{Source, Subject};

features! {
    is_organic: Flag,
    /// The settings leave its source out.
    is_excluded: Flag,
    /// The UTC day of the install, counted from the Unix epoch.
    day: Int,
    /// The clicks log covers that day.
    has_click_log: Flag,
    /// The number of its source of each subject; null for an organic install.
    site: Number,
    tracker: Number,
    publisher: Number,
    campaign: Number,
    ad_group: Number,
    ad: Number,
    keyword: Number,
    /// Its site id within its publisher, whatever the tracker. That is what a network blocks.
    placement: Number,
}

/// A table of sources for each subject. A source's number is its row.
///
/// Each has the four names, and `app_number`, which stands for `app_id`. Segments have `segment`.
/// Sites have `tracker_number`, `publisher_number`, `placement`, `installs`, `is_excluded`,
/// `clicks`, and `clicks_in_period`: those of the days that the app's installs cover too.
pub(crate) struct Sources(Vec<DataFrame>);

impl Sources {
    /// The sources of the installs and of the clicks, and the installs' features.
    pub(super) fn of(
        installs: &DataFrame,
        click_counts: &DataFrame,
        settings: &DetectSettings,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, DataFrame)> {
        let (mut sites, installed, clicked) = number_sites(installs, click_counts)?;
        sites.with_column(Numbering::of(&sites, &["app_id"], lit(true))?.column("app_number"))?;
        let trackers = parents(&mut sites, Subject::Tracker, &SOURCE_KEY[..3])?;
        let publishers = parents(&mut sites, Subject::Publisher, &SOURCE_KEY[..2])?;
        let placements =
            Numbering::of(&sites, &["publisher_number", "site"], col("site").is_not_null())?;
        sites.with_column(placements.column("placement"))?;
        sites.with_column(exclusions(&sites, settings, warnings)?)?;
        let sites = sites.lazy().with_row_index("number", None);

        let of_site = cols_named(&[
            "number",
            "app_number",
            "tracker_number",
            "publisher_number",
            "placement",
            "is_excluded",
        ]);
        let installed =
            left_join(installed.lazy(), sites.clone().select(of_site.clone()), &["number"])
                .collect()?;
        let clicked = left_join(clicked.lazy(), sites.clone().select(of_site), &["number"]);
        let click_days = covered_days(clicked.clone(), col("clicks").clip_min(lit(0)))?;
        let sites = with_volumes(sites, installed.clone().lazy(), clicked, click_days.clone())?;

        let mut features = left_join(installed.lazy(), click_days, &["app_number", "day"])
            .select([
                col("number").is_null().alias("is_organic"),
                is_true(col("is_excluded")),
                col("day"),
                is_true(col("is_covered")).alias("has_click_log"),
                col("placement"),
                col("number").alias("site"),
                col("tracker_number").alias("tracker"),
                col("publisher_number").alias("publisher"),
            ])
            .collect()?;
        let mut tables = vec![sites, trackers, publishers.clone()];
        for subject in Subject::SEGMENTS {
            let names = installs.column(subject.id())?.clone().with_name("segment".into());
            let rows = features.select(["publisher"])?.hstack(&[names])?;
            let is_named = col("publisher").is_not_null().and(col("segment").is_not_null());
            let segments = Numbering::of(&rows, &["publisher", "segment"], is_named)?;
            let first = rows.take(&segments.first_rows)?;
            let names = first.column("segment")?.cast(&category())?;
            tables.push(publishers.take(first.numbers("publisher")?)?.hstack(&[names])?);
            features.with_column(segments.column(subject.id()))?;
        }
        tables.iter_mut().for_each(|table| _ = table.rechunk_mut());
        Ok((Self(tables), features))
    }

    pub(crate) fn table(&self, subject: Subject) -> &DataFrame {
        &self.0[subject as usize]
    }

    pub(crate) fn sites(&self) -> &DataFrame {
        self.table(Subject::Site)
    }
}

/// Reads the source's names from any row of a frame.
pub(crate) fn source_at<'a>(frame: &'a DataFrame) -> Result<impl Fn(usize) -> Source<'a> + Sync> {
    let [app_id, publisher, tracker, site] = SOURCE_KEY.map(|name| frame.text(name));
    let (app_id, publisher, tracker, site) = (app_id?, publisher?, tracker?, site?);
    Ok(move |row| Source {
        app_id: app_id.get(row),
        publisher: publisher.get(row),
        tracker: tracker.get(row),
        site: site.get(row),
    })
}

/// The sites' names, and the installs and click counts with their site's `number` and their `day`.
fn number_sites(
    installs: &DataFrame,
    counts: &DataFrame,
) -> Result<(DataFrame, DataFrame, DataFrame)> {
    let names = |app: Expr| {
        let levels = [app.alias("app_id"), col("publisher"), col("tracker"), col("site")];
        levels.map(|level| level.cast(category())).to_vec()
    };
    let of_installs = [
        col("tracker_id").cast(category()),
        epoch_day("install_time").alias("day"),
        lit(NULL).cast(DataType::Int64).alias("clicks"),
        is_true(col("is_organic")).not().alias("is_paid"),
    ];
    let of_counts = [
        lit(NULL).cast(category()).alias("tracker_id"),
        col("date").cast(DataType::Int32).alias("day"),
        col("clicks"),
        lit(true).alias("is_paid"),
    ];
    // Where one log names the only app and the other names none, they mean the same app.
    let app_of_counts = match (only_app(installs)?, only_app(counts)?) {
        (Some(Some(app)), Some(None)) => lit(app),
        (Some(None), Some(_)) => lit(NULL),
        _ => col("app_id"),
    };
    let select = |log: &DataFrame, app: Expr, rest: &[Expr]| {
        log.clone().lazy().select([&names(app)[..], rest].concat()).collect()
    };
    let mut rows = select(installs, col("app_id"), &of_installs)?;
    rows.vstack_mut_owned(select(counts, app_of_counts, &of_counts)?)?.rechunk_mut();

    let numbering = Numbering::of(&rows, &SOURCE_KEY, col("is_paid"))?;
    let sites =
        rows.select([&SOURCE_KEY[..], &["tracker_id"]].concat())?.take(&numbering.first_rows)?;
    let numbered = rows.select(["day", "clicks"])?.hstack(&[numbering.column("number")])?;
    let (installed, clicked) = numbered.split_at(installs.height() as i64);
    Ok((sites, installed, clicked))
}

/// The app of every row, which may be nameless.
fn only_app(log: &DataFrame) -> Result<Option<Option<&str>>> {
    let mut apps = log.text("app_id")?.iter();
    Ok(apps.next().filter(|first| apps.all(|app| app == *first)))
}

/// The sources that the `keys` name. Each site gets its parent's number.
fn parents(sites: &mut DataFrame, subject: Subject, keys: &[&str]) -> Result<DataFrame> {
    let numbering = Numbering::of(sites, keys, lit(true))?;
    sites.with_column(numbering.column(&format!("{}_number", subject.id())))?;
    let parents = sites.select([keys, &["app_number"]].concat())?.take(&numbering.first_rows)?;
    let unnamed = SOURCE_KEY[keys.len()..].iter();
    let unnamed =
        unnamed.map(|&name| Column::full_null(name.into(), parents.height(), &category()));
    Ok(parents.hstack(&unnamed.collect::<Vec<_>>())?)
}

/// Per `app_number`, each `day` that `is_covered` by the paid rows.
fn covered_days(rows: LazyFrame, weight: Expr) -> Result<LazyFrame> {
    let paid = rows.filter(col("number").is_not_null()).with_column(col("app_number").alias("app"));
    let days = coverage::covered_days(paid, weight)?.lazy();
    Ok(days.select([col("app").alias("app_number"), col("day"), lit(true).alias("is_covered")]))
}

fn with_volumes(
    sites: LazyFrame,
    installed: LazyFrame,
    clicked: LazyFrame,
    click_days: LazyFrame,
) -> Result<DataFrame> {
    // As floats, so that absurd counts cannot overflow.
    let clicks = || col("clicks").cast(DataType::Float64).clip_min(lit(0.0));
    let sum = |name: &str| only_where(col(name).count().gt(lit(0)), col(name).sum()).alias(name);
    let day = ["app_number", "day"];
    let both = left_join(
        click_days.select(cols_named(&day)),
        covered_days(installed.clone(), lit(1))?,
        &day,
    );
    let clicks = left_join(clicked, both, &day)
        .with_columns([clicks(), only_where(col("is_covered"), clicks()).alias("clicks_in_period")])
        .group_by([col("number")])
        .agg([sum("clicks"), sum("clicks_in_period")]);
    let installs = installed.group_by([col("number")]).agg([len().alias("installs")]);
    let sites = left_join(left_join(sites, clicks, &["number"]), installs, &["number"]);
    Ok(sites.with_column(col("installs").fill_null(lit(0_u32))).collect()?.drop("number")?)
}

/// `is_excluded`: the settings name the site's publisher, or its tracker by name or id.
fn exclusions(
    sites: &DataFrame,
    settings: &DetectSettings,
    warnings: &mut Vec<String>,
) -> Result<Column> {
    let mut is_named = BooleanChunked::full("is_named".into(), false, sites.height());
    let lists = [
        ("tracker", &settings.exclude_trackers, &["tracker", "tracker_id"][..]),
        ("publisher", &settings.exclude_publishers, &["publisher"]),
    ];
    for (level, patterns, columns) in lists {
        for pattern in patterns.chunks(1) {
            let mut is_found = false;
            for column in columns {
                let fits = sites.text(column)?.iter().map(|name| Some(matches_any(pattern, name)));
                let fits = flag_column(column, fits);
                is_found |= fits.bool()?.any();
                is_named = &is_named | fits.bool()?;
            }
            if !is_found {
                warnings.push(format!("the excluded {level} `{}` is not in the input", pattern[0]));
            }
        }
    }
    let is_excluded = lit(is_named.into_series()).alias("is_named");
    let flags = (sites.clone().lazy().with_column(is_excluded))
        .select([col("is_named").any(true).over([col("tracker_number")])?.alias("is_excluded")]);
    Ok(flags.collect()?.column("is_excluded")?.clone())
}
