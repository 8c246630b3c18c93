//! User agents of crawlers and headless browsers.

use std::sync::OnceLock;

use regex::{Regex, RegexBuilder};

use super::tables;

/// Marks of an agent that a phone's browser or app would send.
const HANDSET_MARKS: &[&str] =
    &["Android", "iPhone", "iPad", "iOS", "Dalvik/", "CFNetwork/", "okhttp/", "Unity", "Dart/"];

/// Words in a pattern that no app, in-app browser or handset would have in its name.
const ROBOT_WORDS: &[&str] = &[
    "bot",
    "crawl",
    "spider",
    "google",
    "headless",
    "lighthouse",
    "preview",
    "externalhit",
    "ptst",
    "phantomjs",
    "playwright",
    "puppeteer",
    "selenium",
];

#[derive(Debug)]
pub(crate) struct Crawlers {
    embedded: bool,
    loaded: Vec<String>,
    /// Compiled on first use: many logs have no agents.
    compiled: OnceLock<[Option<Regex>; 2]>,
}

impl Crawlers {
    pub(crate) fn new(loaded: Vec<String>, embedded: bool) -> Self {
        Self { embedded, loaded, compiled: OnceLock::new() }
    }

    pub(crate) fn find<'a>(&self, agent: &'a str) -> Option<&'a str> {
        let [public, own] = self.compiled.get_or_init(|| self.compile());
        let by_own = own.as_ref().and_then(|patterns| patterns.find(agent));
        let found = by_own.or_else(|| {
            public.as_ref()?.find_iter(agent).find(|found| is_credible(found.as_str(), agent))
        })?;
        Some(found.as_str().trim_matches(|c: char| !c.is_alphanumeric()))
    }

    /// A loaded pattern that the public list has too is held to that list's caution.
    fn compile(&self) -> [Option<Regex>; 2] {
        let public: Vec<&str> = tables::CRAWLERS.lines().collect();
        let loaded = self.loaded.iter().map(String::as_str);
        let (known, own): (Vec<&str>, Vec<&str>) =
            loaded.partition(|pattern| public.contains(pattern));
        [any_of(if self.embedded { &public } else { &known }), any_of(&own)]
    }
}

fn any_of(patterns: &[&str]) -> Option<Regex> {
    if patterns.is_empty() {
        return None;
    }
    let groups: Vec<String> = patterns.iter().map(|pattern| format!("(?:{pattern})")).collect();
    RegexBuilder::new(&groups.join("|"))
        .size_limit(usize::MAX)
        .dfa_size_limit(32 << 20)
        .build()
        .ok()
}

/// Patterns such as `Viber`, `Sonic` and `Fever` also name apps and handsets, so an agent that
/// looks like a phone's must declare itself a robot in some other way too.
fn is_credible(name: &str, agent: &str) -> bool {
    let name = name.to_ascii_lowercase();
    !HANDSET_MARKS.iter().any(|mark| agent.contains(mark))
        || ROBOT_WORDS.iter().any(|word| name.contains(word))
        || ["compatible;", "+http", "spider"].iter().any(|mark| agent.contains(mark))
}

/// Why a pattern cannot be used, as the end of a sentence.
pub(crate) fn check(pattern: &str) -> Result<(), &'static str> {
    match Regex::new(pattern) {
        Err(_) => Err("is not a regular expression without look-around"),
        Ok(regex) if regex.is_match("") => Err("matches every agent"),
        Ok(regex) if regex.capture_names().flatten().next().is_some() => Err("names a group"),
        Ok(_) if Regex::new(&format!("(?:{pattern})")).is_err() => Err("ends in a comment"),
        Ok(_) => Ok(()),
    }
}
