//! The public feeds, and the folder that holds their copies as `FEED/YYYY-MM-DD`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use adsift_core::{Error, Result};
use chrono::NaiveDate;

use crate::model::facts::Cloud;
use crate::model::kind::ListKind;
use crate::read::file::{open, read_list};
use crate::read::list::{IntelList, Unusable};

#[derive(Debug)]
pub(crate) struct Feed {
    pub(crate) name: &'static str,
    pub(crate) kind: ListKind,
    pub(crate) url: &'static str,
}

const fn feed(name: &'static str, kind: ListKind, url: &'static str) -> Feed {
    Feed { name, kind, url }
}

const fn cloud(cloud: Cloud, url: &'static str) -> Feed {
    feed(cloud.id(), ListKind::Cloud(cloud), url)
}

#[rustfmt::skip]
pub(crate) const FEEDS: &[Feed] = &[
    feed("tor", ListKind::TOR, "https://check.torproject.org/torbulkexitlist"),
    feed("tor_relays", ListKind::TOR, "https://onionoo.torproject.org/details?flag=Exit&running=true&fields=exit_addresses,or_addresses"),
    feed("private_relay", ListKind::RELAY, "https://mask-api.icloud.com/egress-ip-ranges.csv"),
    feed("cloudflare_v4", ListKind::GATEWAY, "https://www.cloudflare.com/ips-v4"),
    feed("cloudflare_v6", ListKind::GATEWAY, "https://www.cloudflare.com/ips-v6"),
    cloud(Cloud::Aws, "https://ip-ranges.amazonaws.com/ip-ranges.json"),
    cloud(Cloud::AzurePublic, "https://www.microsoft.com/en-us/download/details.aspx?id=56519"),
    cloud(Cloud::AzureChina, "https://www.microsoft.com/en-us/download/details.aspx?id=57062"),
    cloud(Cloud::AzureGovernment, "https://www.microsoft.com/en-us/download/details.aspx?id=57063"),
    cloud(Cloud::AzureGermany, "https://www.microsoft.com/en-us/download/details.aspx?id=57064"),
    cloud(Cloud::Google, "https://www.gstatic.com/ipranges/cloud.json"),
    cloud(Cloud::Oracle, "https://docs.oracle.com/en-us/iaas/tools/public_ip_ranges.json"),
    cloud(Cloud::DigitalOcean, "https://www.digitalocean.com/geo/google.csv"),
    cloud(Cloud::Linode, "https://geoip.linode.com/"),
    cloud(Cloud::Vultr, "https://geofeed.constant.com/?json"),
    feed("x4bnet_vpn_v4", ListKind::VPN, "https://raw.githubusercontent.com/X4BNet/lists_vpn/main/output/vpn/ipv4.txt"),
    feed("x4bnet_vpn_v6", ListKind::VPN, "https://raw.githubusercontent.com/X4BNet/lists_vpn/main/output/vpn/ipv6.txt"),
    feed("x4bnet_hosting", ListKind::HOSTING, "https://raw.githubusercontent.com/X4BNet/lists_vpn/main/input/datacenter/ASN.txt"),
    feed("spamhaus_drop_v4", ListKind::GLOBAL, "https://www.spamhaus.org/drop/drop_v4.json"),
    feed("spamhaus_drop_v6", ListKind::GLOBAL, "https://www.spamhaus.org/drop/drop_v6.json"),
    feed("spamhaus_drop_asn", ListKind::GLOBAL, "https://www.spamhaus.org/drop/asndrop.json"),
    feed("country", ListKind::Geo, "https://github.com/sapics/ip-location-db/releases/download/latest/user-country.mmdb"),
    feed("asn", ListKind::Asn, "https://github.com/sapics/ip-location-db/releases/download/latest/origin-asn.mmdb"),
];

/// A file in the feeds folder, and the day it was fetched.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FeedCopy {
    pub(crate) fetched: NaiveDate,
    pub(crate) path: PathBuf,
}

impl Feed {
    /// Every copy, oldest first.
    pub(crate) fn copies(&self, folder: &Path) -> Result<Vec<FeedCopy>> {
        let folder = folder.join(self.name);
        let failed = |error: io::Error| Error::io(&folder, "list it", &error);
        let listing = match fs::read_dir(&folder) {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                return Ok(Vec::new());
            }
            listing => listing.map_err(failed)?,
        };
        let mut copies = Vec::new();
        for entry in listing {
            let entry = entry.map_err(failed)?;
            if let Ok(fetched) = entry.file_name().to_string_lossy().parse() {
                copies.push(FeedCopy { fetched, path: entry.path() });
            }
        }
        copies.sort();
        Ok(copies)
    }

    pub(crate) fn read(&self, copy: &FeedCopy) -> Result<IntelList, Unusable> {
        read_list(&open(&copy.path)?, &copy.path, Some(self.kind))
    }

    /// A Tor list describes only its own day, so old copies stay in use.
    pub(crate) fn keeps_history(&self) -> bool {
        self.kind == ListKind::TOR
    }
}
