//! Files past a limit are refused by name.

use super::support::*;

#[test]
fn a_line_too_long() {
    let long = "x".repeat(6 << 20);
    for (text, place) in [
        (long.clone(), "line 1"),
        (format!("install_time\n1772443845\n{long}"), "line 3"),
        (format!("install_time,site\n1772443845,\"{long}"), "line 2"),
        (format!("{{\"install_time\":1772443845}}\n{{\"site\":\"{long}\"}}"), "line 2"),
    ] {
        let refusal = Folder::lenient().refusal(text);
        assert_says(
            &refusal,
            &format!("{place}: a line is longer than the limit of 4194304 bytes"),
        );
    }
}

#[test]
fn too_many_columns() {
    let names = || (0..10_001).map(|n| format!("\"c{n}\""));
    let object = names().map(|name| name + ":1").collect::<Vec<_>>().join(",");
    for text in [names().collect::<Vec<_>>().join(","), format!("{{{object}}}")] {
        assert_says(&Folder::new().refusal(text), "input.max_columns");
    }
}

#[test]
fn json_too_deep() {
    let deep =
        format!("{{\"install_time\":1772443845,\"x\":{}{}}}", "[".repeat(70), "]".repeat(70));
    for text in [deep.clone(), format!("[{deep}]"), "[".repeat(1 << 20)] {
        assert_says(&Folder::new().refusal(text), "input.max_json_depth");
    }
}

#[test]
fn a_compression_bomb() {
    let row = format!("1772443845,{}\n", "x".repeat(100_000));
    let block = zstd::encode_all(row.repeat(10).as_bytes(), 1).unwrap();
    let bomb = [zstd::encode_all(&b"click_time,x\n"[..], 1).unwrap(), block.repeat(5_000)].concat();
    let folder = Folder::new();
    folder.write("bomb", bomb);
    assert_says(
        &folder.read("", "bomb", "").unwrap_err().to_string(),
        "input.max_compression_ratio",
    );
}
