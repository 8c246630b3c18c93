//! False discoveries are controlled within each app, so that no app's verdicts depend on which
//! other apps share the run.

use adsift_stats::q_values;
use foldhash::HashMap;

/// Per app, how many sources could have been raised.
pub(crate) type Families<'a> = HashMap<Option<&'a str>, usize>;

pub(crate) fn families<'a>(apps: impl Iterator<Item = Option<&'a str>>) -> Families<'a> {
    let mut families = Families::default();
    apps.for_each(|app| *families.entry(app).or_default() += 1);
    families
}

/// The q-value of each test, given as its app and p-value.
pub(crate) fn q_values_by_app(tests: &[(Option<&str>, f64)], families: &Families) -> Vec<f64> {
    let mut order: Vec<usize> = (0..tests.len()).collect();
    order.sort_by_key(|&test| tests[test].0);
    let mut all = vec![1.0; tests.len()];
    for of_app in order.chunk_by(|&a, &b| tests[a].0 == tests[b].0) {
        let p_values: Vec<f64> = of_app.iter().map(|&test| tests[test].1).collect();
        let family = families.get(&tests[of_app[0]].0).copied().unwrap_or_default();
        of_app
            .iter()
            .zip(q_values(&p_values, family))
            .for_each(|(&test, q_value)| all[test] = q_value);
    }
    all
}
