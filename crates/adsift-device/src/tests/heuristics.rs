use super::*;

#[test]
fn lists_give_signals_with_their_origin() {
    let installs = ["a ip=8.8.4.4", "b ip=9.9.9.9", "c ip=10.0.0.1"]
        .map(|row| format!("at=1 device_id={row}"));
    let lists = [
        ("aws", "8.8.4.0/24"),
        ("partner", "9.9.9.9"),
        ("block", "9.9.8.8"),
        ("block_devices", "c"),
    ];
    let found = Inputs::new(&installs).lists(&lists).assess();
    assert_eq!(shown(&found.devices, "ip_address_association"), "true false -");
    assert_eq!(shown(&found.devices, "cloud_providers"), "[aws] - -");
    assert_eq!(shown(&found.devices, "ip_blocklist_origins"), "- [partner] -");
    assert_eq!(shown(&found.devices, "device_blocklist"), "false false true");
    assert_eq!(shown(&found.devices, "device_blocklist_origins"), "- - [customer]");
    assert_eq!(shown(&found.per_install, "suspect_score"), "- - -");
}

#[test]
fn a_fourth_user_within_thirty_days_is_one_too_many() {
    let logins = |device: &str, hours: &[u32]| -> Vec<String> {
        hours
            .iter()
            .map(|hour| format!("at={hour} device_id={device} user_id={device}{hour}"))
            .collect()
    };
    let events =
        [logins("a", &[1, 2, 3]), logins("b", &[1, 2, 3, 4]), logins("c", &[1, 2, 3, 800])]
            .concat();
    let found =
        Inputs::new(&["a", "b", "c"].map(|id| format!("at=0 device_id={id} platform=android")))
            .events(&events)
            .android_weights(&[("multiple_users_per_device", 30)])
            .assess();
    assert_eq!(shown(&found.devices, "multiple_users_per_device"), "false true false");
    assert_eq!(shown(&found.per_install, "suspect_own_score"), "- 30 -");
}

#[test]
fn logins_and_purchases_are_graded_by_what_is_new() {
    let found = Inputs::new::<&str>(&[])
        .lists(&[("tor", "8.8.4.4")])
        .events(&[
            "at=1 user_id=new device_id=first event_name=login country=DE ip=8.8.4.4",
            "at=1 user_id=u device_id=home event_name=login country=DE",
            "at=2 user_id=u device_id=home event_name=Login country=DE",
            "at=50 user_id=u device_id=tablet event_name=login country=DE",
            "at=90 user_id=u device_id=tablet event_name=purchase country=DE",
            "at=99 user_id=u device_id=thief event_name=login country=BR ip=8.8.4.4",
            "at=100 user_id=u device_id=thief event_name=gems revenue=5 country=BR",
        ])
        .assess()
        .devices;
    assert_eq!(shown(&found, "device_id"), "first home tablet thief");
    assert_eq!(shown(&found, "ato_risk_label"), "insufficient data low medium high");
    assert_eq!(shown(&found, "ato_risk"), "- false false true");
    assert_eq!(found.floats("ato_risk_score").unwrap().get(3), Some(1.0));
    assert_eq!(shown(&found, "transaction_risk_label"), "- - low high");
    assert_eq!(shown(&found, "changed_device_label"), "insufficient data false true true");
}

#[test]
fn five_installs_in_a_day_are_high_activity() {
    let installs = |id: &str, step: u32| -> Vec<String> {
        (0..5).map(|n| format!("at={} device_id={id}", n * step)).collect()
    };
    let found = Inputs::new(&[installs("busy", 5), installs("calm", 6)].concat()).assess();
    assert_eq!(shown(&found.devices, "high_activity"), "true -");
}
