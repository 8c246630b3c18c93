adsift_core::settings! {
    /// How evidence becomes a verdict on a source.
    pub struct DetectSettings {
        /// A source is blocked when at least this share of its installs is, with confidence, fraud.
        block_share: f64 = 0.2 => 0..=1,
        /// A source is up for review when at least this share is, with confidence, fraud.
        review_share: f64 = 0.05 => 0..=1,
        /// The confidence of the two-sided interval around a source's fraud share.
        confidence: f64 = 0.9 => 0.5..=0.9999,
        /// The share of source-level findings, per reason and app, that may be chance.
        false_discovery_rate: f64 = 0.01 => 0..=1,
        /// No source is blocked on fewer fraudulent installs than this.
        min_fraud_to_block: u32 = 10,
        /// With fewer installs, a source that nothing speaks against is `too_few`, not `ok`.
        min_installs: u32 = 30,
        /// Sites with fewer installs are also tested as one pool per tracker and per publisher.
        small_site_installs: u32 = 50,
        /// A finding on a source puts it up for review when it gives its installs this many points.
        review_points: u32 = 20,
        /// How long before a stolen install another source's click can still earn the credit.
        credit_window_days: u32 = 7 => 1..=90,
        /// Trackers that are not assessed and are no one's peers, by name or id. `*` matches any text.
        exclude_trackers: Vec<String> = Vec::new(),
        /// Publishers that are not assessed, matched in the same way.
        exclude_publishers: Vec<String> = Vec::new(),
        /// Reasons that are not checked, by id.
        disable_reasons: Vec<String> = Vec::new(),
    }
}

/// Whether `name` fits one of the patterns, in which `*` stands for any text.
pub(crate) fn matches_any(patterns: &[String], name: Option<&str>) -> bool {
    name.is_some_and(|name| patterns.iter().any(|pattern| matches(pattern, name)))
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    between.is_some_and(|between| {
        middle.split('*').try_fold(between, |left, part| Some(left.split_once(part)?.1)).is_some()
    })
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_stands_for_any_text() {
        assert!(matches("house", "house") && !matches("house", "house_ads"));
        assert!(matches("house*", "house_ads") && matches("*", "") && matches("a*b*c", "a-b-c"));
        assert!(!matches("a*a", "a") && !matches("a*b*c", "a-c"));
    }
}
