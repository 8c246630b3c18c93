//! What each install's address is, and who holds it.

use std::net::IpAddr;

use adsift_core::ids::is_placeholder;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_intel::{Address, Class, Intel};
use adsift_table::{FrameExt, category_column, flag_column, int_column};
use polars::prelude::*;
use rayon::prelude::*;

use super::stand_ins::StandIns;

/// `ip_class` of a hash or number that stands for an address.
const CODE: &str = "code";

/// `ip_class` of an address that is not the device's own.
pub(crate) const MASKED: &str = "masked";

/// What AppsFlyer writes in place of a masked address.
const MASK: IpAddr = IpAddr::V4(std::net::Ipv4Addr::new(1, 1, 1, 1));

const ROWS_PER_BLOCK: usize = 32_768;

/// Looks up row by row: nearly every address is distinct, and the Tor list depends on the time.
pub(super) fn columns(installs: &DataFrame, intel: &Intel) -> Result<Vec<Column>> {
    let is_stand_in = StandIns::among(installs)?.flags("ip")?.with_name("is_stand_in".into());
    let rows = installs.select(["ip", "install_time"])?.hstack(&[is_stand_in.into_column()])?;
    let starts = (0..rows.height()).into_par_iter().step_by(ROWS_PER_BLOCK);
    let blocks = starts.map(|start| look_up(&rows.slice(start as i64, ROWS_PER_BLOCK), intel));
    let mut facts = look_up(&rows.clear(), intel)?;
    for block in blocks.collect::<PolarsResult<Vec<_>>>()? {
        facts.vstack_mut_owned(block)?;
    }
    facts.rechunk_mut();
    Ok(facts.into_columns())
}

#[derive(Default)]
struct AddressFacts<'a> {
    class: Option<&'static str>,
    /// `None` where there was nothing to look up.
    address: Option<Address<'a>>,
    /// Its end was not zeroed.
    is_whole: bool,
}

impl AddressFacts<'_> {
    fn of_class(class: &'static str) -> Self {
        Self { class: Some(class), ..Self::default() }
    }
}

fn look_up(rows: &DataFrame, intel: &Intel) -> PolarsResult<DataFrame> {
    let texts = rows.text("ip")?.iter().zip(rows.flags("is_stand_in")?.iter());
    let facts = texts.zip(rows.times("install_time")?.iter()).map(|((text, is_stand_in), time)| {
        let Some(text) = text else { return AddressFacts::default() };
        if is_stand_in == Some(true) {
            return AddressFacts::of_class(MASKED);
        }
        let Some(ip) = parse_address(text) else {
            // A hash or a number has no dots; an address that does not parse was partly hidden.
            let is_hidden = is_placeholder(text) || text.contains(['.', ':', '*']);
            return AddressFacts::of_class(if is_hidden { MASKED } else { CODE });
        };
        classify(ip, intel.address(ip, time.unwrap_or_default() / MICROS_PER_SECOND))
    });
    let facts: Vec<AddressFacts> = facts.collect();
    let known = || facts.iter().map(|facts| facts.address);
    let columns = vec![
        category_column("ip_class", facts.iter().map(|facts| facts.class))?,
        flag_column("ip_is_whole", facts.iter().map(|facts| facts.address.map(|_| facts.is_whole))),
        category_column("ip_provider", known().map(|address| address?.provider))?,
        category_column("ip_country", known().map(|address| address?.country))?,
        category_column("ip_blocklist", known().map(|address| Some(address?.blocklist?.id())))?,
        int_column("ip_asn", known().map(|address| Some(address?.asn?.into()))),
        flag_column("ip_mobile", known().map(|address| Some(address?.mobile))),
    ];
    DataFrame::new(rows.height(), columns)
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

fn classify(ip: IpAddr, address: Address<'_>) -> AddressFacts<'_> {
    if ip == MASK {
        return AddressFacts::of_class(MASKED);
    }
    if !is_truncated(ip) {
        return AddressFacts {
            class: Some(address.class.id()),
            address: Some(address),
            is_whole: true,
        };
    }
    // What is true of a whole network survives truncation; what is true of one host does not.
    let of_a_network = !matches!(
        address.class,
        Class::Tor | Class::Proxy | Class::ResidentialProxy | Class::Other
    );
    let class = if of_a_network { address.class.id() } else { MASKED };
    let address = Some(Address { blocklist: None, ..address });
    AddressFacts { class: Some(class), address, is_whole: false }
}
