//! What certificates and summaries have in common.

use bringup_store::JobDetails;
use jiff::Timestamp;
use jiff::tz::TimeZone;

pub(crate) fn show_time(time: Timestamp, zone: &TimeZone) -> String {
    time.to_zoned_datetime(zone.clone()).strftime("%Y-%m-%d %H:%M:%S %:z").to_string()
}

pub(crate) fn footer(subject: &str, zone: &TimeZone) -> String {
    format!("{subject} · Created {} by Bringup {}", show_time(Timestamp::now(), zone), env!("CARGO_PKG_VERSION"))
}

pub(crate) fn fields<const N: usize>(all: [(&str, &str); N]) -> Vec<(String, String)> {
    all.map(|(label, value)| (label.into(), value.into())).into()
}

pub(crate) fn job_fields(details: &JobDetails, time: Timestamp, zone: &TimeZone) -> Vec<(String, String)> {
    let JobDetails { operator, customer, job } = details;
    fields([("Time", &show_time(time, zone)), ("Operator", operator), ("Customer", customer), ("Job", job)])
}
