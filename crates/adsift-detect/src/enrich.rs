//! What intelligence knows of each install's address and handset.

use std::net::IpAddr;

use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_intel::{Address, Class, Handset, Intel};
use adsift_table::FrameExt;
use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use rayon::prelude::*;

use crate::codes::{Codes, Groups};

/// `ip_class` of a hash or number that stands for an address.
pub(crate) const CODE: &str = "code";

/// `ip_class` of an address that is not the device's own.
pub(crate) const MASKED: &str = "masked";

/// What AppsFlyer writes in place of a masked address.
const MASK: IpAddr = IpAddr::V4(std::net::Ipv4Addr::new(1, 1, 1, 1));

/// The installs with `ip_class`, `ip_provider`, `ip_asn`, `ip_country`, `ip_blocklist`,
/// `ip_mobile`, `emulator_signature`, and `handset`, a number for each distinct description of one.
pub fn enrich(installs: &DataFrame, intel: &Intel) -> Result<DataFrame> {
    let mut installs = installs.clone();
    installs.rechunk_mut_par();
    let (addresses, handsets) =
        rayon::join(|| address_columns(&installs, intel), || handset_columns(&installs, intel));
    Ok(installs.hstack(&addresses?)?.hstack(&handsets?)?)
}

fn address_columns(installs: &DataFrame, intel: &Intel) -> Result<Vec<Column>> {
    let (texts, times) = (installs.text("ip")?, installs.times("install_time")?);
    let stand_ins = stand_ins(texts, installs)?;
    let facts = (0..installs.height()).into_par_iter().map(|row| {
        let Some(text) = texts.get(row) else { return (None, None) };
        if stand_ins[row] {
            return (Some(MASKED), None);
        }
        let Some(ip) = parse_address(text) else {
            // A hash or a number has no dots; an address that does not parse was partly hidden.
            let is_hidden = is_placeholder(text) || text.contains(['.', ':', '*']);
            return (Some(if is_hidden { MASKED } else { CODE }), None);
        };
        let at = times.get(row).unwrap_or_default() / MICROS_PER_SECOND;
        classify(ip, intel.address(ip, at))
    });
    let (classes, known): (Vec<Option<&str>>, Vec<Option<Address>>) = facts.unzip();
    let text = |name: &str, values: &mut dyn Iterator<Item = Option<&str>>| {
        StringChunked::from_iter_options(name.into(), values).into_column()
    };
    let asns = known.iter().map(|address| Some(i64::from((*address)?.asn?)));
    let mobile = known.iter().map(|address| Some((*address)?.mobile));
    Ok(vec![
        text("ip_class", &mut classes.iter().copied()),
        text("ip_provider", &mut known.iter().map(|address| (*address)?.provider)),
        text("ip_country", &mut known.iter().map(|address| (*address)?.country)),
        text("ip_blocklist", &mut known.iter().map(|address| Some((*address)?.blocklist?.id()))),
        Int64Chunked::from_iter_options("ip_asn".into(), asns).into_column(),
        BooleanChunked::from_iter_options("ip_mobile".into(), mobile).into_column(),
    ])
}

pub(crate) fn parse_address(text: &str) -> Option<IpAddr> {
    text.parse::<IpAddr>().ok().map(|ip| ip.to_canonical())
}

/// Whether the end of the address was zeroed for privacy.
pub(crate) fn is_truncated(ip: IpAddr) -> bool {
    match ip {
        IpAddr::V4(ip) => ip.octets()[3] == 0,
        IpAddr::V6(ip) => ip.to_bits() as u64 == 0,
    }
}

fn classify(ip: IpAddr, address: Address<'_>) -> (Option<&'static str>, Option<Address<'_>>) {
    if ip == MASK {
        return (Some(MASKED), None);
    }
    if !is_truncated(ip) {
        return (Some(address.class.id()), Some(address));
    }
    // What is true of a whole network survives truncation; what is true of one host does not.
    let of_a_network = !matches!(
        address.class,
        Class::Tor | Class::Proxy | Class::ResidentialProxy | Class::Other
    );
    let class = if of_a_network { address.class.id() } else { MASKED };
    (Some(class), Some(Address { blocklist: None, ..address }))
}

/// Per install, whether its value cannot be a device's own, as when a log holds the collector's
/// address or a default id: it carries a tenth of the app's installs, and either organic ones or
/// those of several networks.
pub(crate) fn stand_ins(values: adsift_table::Texts, installs: &DataFrame) -> Result<Vec<bool>> {
    const SAMPLE: usize = 2_000;
    const LEAST_SHARE: f64 = 0.1;
    const LEAST_INSTALLS: usize = 20;
    const LEAST_PUBLISHERS: usize = 3;
    let (publishers, organic) = (installs.text("publisher")?, installs.flags("is_organic")?);
    let mut stand_ins = vec![false; values.len()];
    for app in Groups::of(&Codes::new(installs.text("app_id")?.iter().map(Some))).iter() {
        // A value that common is sure to be common in an even sample too.
        let sample = app.iter().map(|&row| row as usize).step_by(app.len().div_ceil(SAMPLE));
        let least = LEAST_INSTALLS.max((LEAST_SHARE * sample.len() as f64) as usize);
        let mut seen: HashMap<Option<&str>, Vec<usize>> = HashMap::default();
        sample.for_each(|row| seen.entry(values.get(row)).or_default().push(row));
        for (value, rows) in
            seen.iter().filter(|(value, rows)| value.is_some() && rows.len() >= least)
        {
            let networks =
                rows.iter().map(|&row| publishers.get(row)).collect::<HashSet<_>>().len();
            let organics = rows.iter().filter(|&&row| organic.get(row) == Some(true)).count();
            if networks >= LEAST_PUBLISHERS || organics >= LEAST_INSTALLS / 2 {
                app.iter()
                    .for_each(|&row| stand_ins[row as usize] |= values.get(row as usize) == *value);
            }
        }
    }
    Ok(stand_ins)
}

/// Whether the text stands where a value was withheld: zeros, stars, crosses or a word that says so.
fn is_placeholder(text: &str) -> bool {
    const WORDS: [&str; 9] = [
        "redacted",
        "masked",
        "hidden",
        "unknown",
        "undefined",
        "removed",
        "anonymous",
        "unavailable",
        "optout",
    ];
    let word = text.trim_matches(['<', '>', '[', ']', '(', ')', '{', '}']);
    text.bytes().all(|byte| matches!(byte, b'0' | b'-' | b'*' | b'x' | b'X' | b'?' | b'#'))
        || WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// Ids, without placeholders and stand-ins.
pub(crate) fn real_ids<'a>(
    installs: &'a DataFrame,
    column: &str,
) -> Result<impl Iterator<Item = Option<&'a str>> + use<'a>> {
    let ids = installs.text(column)?;
    let rows = ids.iter().zip(stand_ins(ids, installs)?);
    Ok(rows.map(move |(id, is_stand_in)| id.filter(|id| !is_stand_in && !is_placeholder(id))))
}

/// The columns that describe a handset.
pub(crate) struct Handsets<'a>([adsift_table::Texts<'a>; 7]);

impl<'a> Handsets<'a> {
    const COLUMNS: [&'static str; 7] =
        ["platform", "manufacturer", "model", "os_version", "build", "carrier", "user_agent"];

    pub(crate) fn of(installs: &'a DataFrame) -> Result<Self> {
        let mut columns = [installs.text(Self::COLUMNS[0])?; 7];
        for (column, name) in columns.iter_mut().zip(Self::COLUMNS) {
            *column = installs.text(name)?;
        }
        Ok(Self(columns))
    }

    pub(crate) fn get(&self, row: usize) -> Handset<'a> {
        let [platform, manufacturer, model, os_version, build, carrier, user_agent] =
            self.fields(row);
        Handset { platform, manufacturer, model, os_version, build, carrier, user_agent }
    }

    fn fields(&self, row: usize) -> [&'a str; 7] {
        self.0.map(|column| column.get(row).unwrap_or_default())
    }
}

fn handset_columns(installs: &DataFrame, intel: &Intel) -> Result<[Column; 2]> {
    let handsets = Handsets::of(installs)?;
    let distinct = Codes::new((0..installs.height()).map(|row| Some(handsets.fields(row))));
    let signatures = distinct.look_up(|row| intel.emulator(&handsets.get(row)).is_some());
    Ok([distinct.column("handset"), Column::new("emulator_signature".into(), signatures)])
}
