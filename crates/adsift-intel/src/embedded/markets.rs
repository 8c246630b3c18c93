//! Handset variants that are sold in one region only.

use std::sync::LazyLock;

use regex::RegexSet;

type Countries = &'static [&'static str];

const UNITED_STATES: Countries = &["US", "PR", "GU", "VI", "AS", "MP"];
const GREATER_CHINA: Countries = &["CN", "HK", "MO", "TW"];
const INDIA: Countries = &["IN", "BD", "BT", "LK", "NP"];
const LATIN_AMERICA: Countries = &[
    "AR", "BO", "BR", "BZ", "CL", "CO", "CR", "CU", "DO", "EC", "GT", "GY", "HN", "HT", "JM", "MX",
    "NI", "PA", "PE", "PR", "PY", "SR", "SV", "TT", "UY", "VE",
];

/// Makers that use a form of model code (none: any), the form, and where it is sold.
const VARIANTS: &[(&[&str], &str, Countries)] = &[
    (&[], r"^SM-[AFGMNS][0-9]{3}(U1?|V)$", UNITED_STATES),
    (&[], r"^SM-[AFGMNS][0-9]{3}W$", &["CA"]),
    (&[], r"^SM-[AFGMNS][0-9]{3}[NSK]$", &["KR"]),
    (&[], r"^SM-[AFGMNS][0-9]{3}0$", GREATER_CHINA),
    (&[], r"^SM-[AGJM][0-9]{3}M(/DS)?$", LATIN_AMERICA),
    (&[], r"^SM-[AFGS][0-9]{3}Q$", &["JP"]),
    (&[], r"^((SC|SO|SH)-[0-9]{2}[A-Z]|(SC|SO|SH)[GV][0-9]{2})$", &["JP"]),
    // Xiaomi's older codes, which start with M, were sold abroad under their Chinese letter.
    (XIAOMI, r"^2[0-9]{3}[0-9A-Z]{3,6}C$", GREATER_CHINA),
    (XIAOMI, r"^2[0-9]{3}[0-9A-Z]{3,6}I$", INDIA),
    (XIAOMI, r"^2[0-9]{3}[0-9A-Z]{3,6}L$", LATIN_AMERICA),
    (&["oppo", "oneplus"], r"^P[A-Z]{2}[MT1][0-9]0$", GREATER_CHINA),
    (&["huawei", "honor"], r"^[A-Z]{3,4}-(AL|AN|TL|TN)[0-9]{2}[A-Za-z]?$", GREATER_CHINA),
    (&["vivo", "iqoo"], r"^V[12][0-9]{3}[A-Z]?A$", GREATER_CHINA),
];

const XIAOMI: &[&str] = &["xiaomi", "redmi", "poco"];

pub(crate) fn home_markets(manufacturer: &str, model: &str) -> Option<Countries> {
    static FORMS: LazyLock<RegexSet> = LazyLock::new(|| {
        RegexSet::new(VARIANTS.iter().map(|variant| variant.1)).unwrap_or_default()
    });
    // Some exports put the maker before the code: `samsung SM-S918U`, `samsung::SM-S918U`.
    let code = model.trim().rsplit([' ', ':']).next()?;
    let maker = manufacturer.trim();
    let mut matching = FORMS.matches(code).into_iter().map(|place| &VARIANTS[place]);
    let variant = matching.find(|(makers, ..)| {
        makers.is_empty()
            || maker.is_empty()
            || makers.iter().any(|known| maker.eq_ignore_ascii_case(known))
    });
    variant.map(|variant| variant.2)
}
