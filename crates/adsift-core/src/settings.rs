//! Settings that carry their own documentation, so `adsift init` cannot drift from the code.

/// One key of a table in `adsift.toml`.
#[derive(Debug, Clone)]
pub struct Key {
    pub name: &'static str,
    pub doc: &'static str,
    /// Inclusive bounds of a number.
    pub range: Option<(f64, f64)>,
}

/// A table in `adsift.toml`. Declare one with [`settings!`](crate::settings!).
pub trait Section: Default + serde::Serialize {
    const DOC: &str;
    const KEYS: &[Key];
}

/// Declares a table of settings: each key with its comment, type, default and optional bounds.
///
/// A key whose default is `None` or an empty map is written by `adsift init` as its comment alone,
/// so that comment should end with an example.
#[macro_export]
macro_rules! settings {
    (
        $(#[doc = $section_doc:literal])*
        $visibility:vis struct $section:ident {
            $(
                $(#[doc = $doc:literal])+
                $key:ident: $kind:ty = $default:expr $(=> $low:literal..=$high:literal)?,
            )*
        }
    ) => {
        $(#[doc = $section_doc])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        $visibility struct $section {
            $($(#[doc = $doc])+ $visibility $key: $kind,)*
        }

        #[allow(clippy::derivable_impls)]
        impl Default for $section {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }

        impl $crate::settings::Section for $section {
            const DOC: &str = concat!($($section_doc, "\n"),*);
            const KEYS: &[$crate::settings::Key] = &[$(
                $crate::settings::Key {
                    name: stringify!($key),
                    doc: concat!($($doc, "\n"),+),
                    range: $crate::settings!(@range $($low, $high)?),
                },
            )*];
        }
    };
    (@range) => { None };
    (@range $low:literal, $high:literal) => { Some(($low as f64, $high as f64)) };
}
