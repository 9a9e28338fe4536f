//! Options and requests that are refused, each with its cause.

use std::fs;

use bringup_protocols::Code;
use bringup_report::{Options, Report};
use serde_json::json;

use crate::scenes::{berlin, fridge, input, logo};

#[test]
fn invalid_options_name_their_cause() {
    let folder = tempfile::tempdir().unwrap();
    let text = folder.path().join("text.png");
    let cut = logo(folder.path());
    fs::write(&text, "no picture").unwrap();
    let whole = fs::read(&cut).unwrap();
    fs::write(&cut, &whole[..whole.len() / 2]).unwrap();
    let rule = |rule| json!({"limits": {"type": "rules", "rules": [rule]}});
    for (options, cause) in [
        (json!({"zone": "Mars/Olympus"}), "Mars/Olympus"),
        (json!({"since": "2026-02-01T00:00:00Z", "until": "2026-01-01T00:00:00Z"}), "before it starts"),
        (json!({"limits": {"type": "range", "low_c": 8, "high_c": 2}}), "must be below"),
        (json!({"limits": {"type": "range", "low_c": 9}}), "8 °C, the logger's own"),
        (json!({"limits": {"type": "range", "low_c": -400}}), "not a temperature"),
        (json!({"limits": {"type": "preset", "key": "cold"}}), "vaccine-fridge"),
        (json!({"limits": {"type": "rules", "rules": []}}), "empty"),
        (rule(json!({"side": "high", "limit_c": 8, "kind": "cumulative"})), "needs an allowed time"),
        (rule(json!({"side": "high", "limit_c": 8, "allowed_s": 60})), "cannot have an allowed time"),
        (json!({"logo": folder.path().join("absent.png")}), "absent.png"),
        (json!({"logo": text}), "not a PNG or JPEG"),
        (json!({"logo": cut}), "damaged"),
    ] {
        let options: Options = serde_json::from_value(options).unwrap();
        let error = Report::new(&input(vec![fridge(1)]), &options).err().expect(cause);
        assert!(error.code == Code::InvalidInput && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_preview_needs_a_page_and_a_sane_width() {
    let report = Report::new(&input(Vec::new()), &berlin()).unwrap();
    for (page, width) in [(0, 500), (report.summary().pages + 1, 500), (1, 0), (1, u32::MAX)] {
        assert_eq!(report.page_png(page, width).unwrap_err().code, Code::InvalidInput);
    }
}
