//! False discoveries are controlled within each app, so that no app's verdicts depend on which
//! other apps share the run.

use adsift_stats::q_values;
use foldhash::HashMap;

/// The q-value of each test, given as its app's number and its p-value. `family` has the app's
/// number for each source that could have been raised.
pub(crate) fn q_values_by_app(tests: &[(u32, f64)], family: impl Iterator<Item = u32>) -> Vec<f64> {
    let mut family_sizes: HashMap<u32, usize> = HashMap::default();
    family.for_each(|app| *family_sizes.entry(app).or_default() += 1);
    let mut order: Vec<usize> = (0..tests.len()).collect();
    order.sort_by_key(|&test| tests[test].0);
    let mut all = vec![1.0; tests.len()];
    for of_app in order.chunk_by(|&a, &b| tests[a].0 == tests[b].0) {
        let p_values: Vec<f64> = of_app.iter().map(|&test| tests[test].1).collect();
        let family = family_sizes.get(&tests[of_app[0]].0).copied().unwrap_or_default();
        for (&test, q_value) in of_app.iter().zip(q_values(&p_values, family)) {
            all[test] = q_value;
        }
    }
    all
}
