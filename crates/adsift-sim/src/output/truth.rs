//! What is true of the traffic, and the lists that a user would have on it.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use adsift_core::schema::Table;
use adsift_core::{Result, columns};
use polars::df;

use super::disk::{create_folder, write_text};
use crate::catalog::networks::TOR_EXITS;
use crate::traffic::all::Traffic;
use crate::world::roster::paid_sites;
use crate::world::site::{Site, SiteNames};
use crate::world::trick::Trick;

const LABELS: Table = Table {
    name: "installs",
    description: "The truth about each simulated install.",
    parts: &[columns! {
        install_id: Text = "The install.",
        fraud: Flag = "True when it is fake, or its credit stolen.",
    }],
};

pub(super) fn write_truth(traffic: &Traffic, folder: &Path) -> Result<()> {
    create_folder(folder)?;
    let installs = traffic.installs;
    let labels = df!(
        "install_id" => installs.iter().map(|install| format!("{:016x}", install.id)).collect::<Vec<_>>(),
        "fraud" => installs.iter().map(|install| install.trick.is_some()).collect::<Vec<_>>(),
    )?;
    adsift_table::write_parquet(&folder.join(LABELS.file_name()), &labels, &LABELS)?;

    let forged = traffic
        .events
        .iter()
        .filter_map(|event| Some((event.install.id, event.purchase.filter(|own| own.is_forged)?)));
    let forged: String = forged
        .map(|(install, purchase)| format!("{install:016x},{:016x}\n", purchase.order_id))
        .collect();
    if !forged.is_empty() {
        write_text(
            &folder.join("forged-purchases.csv"),
            &format!("install_id,order_id\n{forged}"),
        )?;
    }

    let mut frauds: HashMap<&str, usize> = HashMap::new();
    for install in installs.iter().filter(|install| install.trick.is_some()) {
        *frauds.entry(&install.site.names.site).or_default() += 1;
    }
    let mut text = String::from("app_id,publisher,tracker,site,kind,installs,fraud_installs\n");
    for parts in paid_sites(traffic.sites) {
        let Site { market, names: SiteNames { publisher, tracker, site, .. }, kind, .. } =
            &parts[0];
        let installs: usize = parts.iter().map(|part| part.installs).sum();
        let (app, kind, frauds) =
            (market.app.id, kind.id(), frauds.get(site.as_str()).unwrap_or(&0));
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{app},{publisher},{tracker},{site},{kind},{installs},{frauds}");
    }
    write_text(&folder.join("sites.csv"), &text)
}

/// Writes the Tor exits and, with `block_lists`, a user's partial lists. Gives `--intel` values.
pub(super) fn write_intel(
    sites: &[Site],
    folder: &Path,
    block_lists: bool,
) -> Result<Vec<PathBuf>> {
    create_folder(folder)?;
    let tor = folder.join("torbulkexitlist");
    let exits = TOR_EXITS.iter().flat_map(|block| block.addresses());
    write_text(&tor, &exits.map(|ip| format!("{ip}\n")).collect::<String>())?;
    let mut specs = vec![tor];
    if !block_lists {
        return Ok(specs);
    }
    // No traffic uses the first entry, which keeps a clean week's list from being empty.
    let mut addresses = String::from("198.51.100.0/24\n");
    for fraud in sites.iter().filter_map(|site| site.fraud.as_ref()) {
        if let Trick::Farm { subnets, .. } = &fraud.trick {
            addresses += &format!("{}\n", subnets[0].cidr());
        }
    }
    for (kind, name, text) in [
        ("block=", "blocked-addresses.txt", addresses.as_str()),
        ("block_referrers=", "blocked-referrers.txt", "popunder.example\n"),
    ] {
        let path = folder.join(name);
        write_text(&path, text)?;
        let mut spec = std::ffi::OsString::from(kind);
        spec.push(path);
        specs.push(spec.into());
    }
    Ok(specs)
}
