//! What is said when a log lacks what fraud is found by.

use super::support::*;

#[test]
fn a_missing_site_and_touch_time_come_with_the_likely_headers() {
    let read = Folder::new().installs(
        "install_time,publisher,Colour,Placement Key,Tapped At\n\
         1772443845,net,red,a,1772443800\n1772443846,net,red,b,1772443800\n1772443847,,red,,\n",
    );
    let [site, touch] = &read.accounting.gaps[..] else { panic!("{:?}", read.accounting.gaps) };
    for wanted in
        ["2 of 2 paid installs", "hold it: `Placement Key`.", "[input.columns.installs] site = "]
    {
        assert_says(site, wanted);
    }
    assert_says(touch, "hold it: `Tapped At`.");
}

#[test]
fn a_withheld_source_is_no_gap_beside_complete_ones() {
    let read = Folder::new().installs(
        "install_time,attributed_touch_time,media_source,af_siteid\n\
         1772443845,1772443800,net,a\n1772443846,,restricted,\n1772443847,,organic,\n",
    );
    assert_eq!(read.accounting.gaps, [""; 0]);
}

#[test]
fn a_misspelled_mapping_names_the_setting_and_the_nearest_header() {
    let mut folder = Folder::new();
    folder.settings.columns.insert("installs".into(), [("model".into(), "Handest".into())].into());
    let read = folder.installs("install_time,publisher,Handset\n1772443845,,Pixel\n");
    assert_gap(&read, "nearest header is `Handset`; correct input.columns.installs.model");
}

#[test]
fn totals_without_a_publisher_are_a_gap() {
    let folder = Folder::new();
    folder.write("t.csv", "date,Ad Network,clicks\n2026-03-02,net,5\n");
    assert_gap(&folder.read("", "t.csv", "").unwrap(), "`Ad Network`");
}

#[test]
fn clicks_without_a_publisher_and_events_without_names_are_gaps() {
    let folder = Folder::new();
    folder.write("i.csv", "install_time,touch_time,publisher,site\n1772443845,1772443800,net,a\n");
    folder.write("c.csv", "click_time,Network,site\n1772443800,net,a\n");
    folder.write("e.csv", "event_time,install_id,Event Type,app_name\n1772443900,a,buy,x\n");
    let read = folder.read("i.csv", "c.csv", "e.csv").unwrap();
    assert_gap(
        &read,
        "hold it: `Network`. Export that column, or name yours in adsift.toml: [input.columns.clicks] publisher",
    );
    assert_gap(
        &read,
        "hold it: `Event Type`. Export that column, or name yours in adsift.toml: [input.columns.events] event_name",
    );
}
