//! Which entry of a price list holds for an install.

use adsift_core::country_code;

/// The app, publisher, tracker, site and country.
pub type Market<'a> = [Option<&'a str>; 5];

/// Of the entries whose names all fit, the one that names most, then the first.
pub(crate) fn best_fit<'a, T>(
    entries: impl DoubleEndedIterator<Item = (Market<'a>, T)>,
    [source @ .., country]: Market<'_>,
) -> Option<T> {
    let fits = |[wanted @ .., wanted_country]: &Market<'_>| {
        wanted.iter().zip(source).all(|(&wanted, name)| wanted.is_none() || wanted == name)
            && wanted_country
                .is_none_or(|wanted| country.map(country_code) == Some(country_code(wanted)))
    };
    let fitting = entries.rev().filter(|(market, _)| fits(market));
    fitting.max_by_key(|(market, _)| market.iter().flatten().count()).map(|(_, entry)| entry)
}
