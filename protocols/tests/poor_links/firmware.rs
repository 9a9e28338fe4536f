//! Firmware that lacks a command: each query of each family is refused, and then ignored.
//! Devices that connect to us are asked only by commands, which `src/net/tests.rs` walks.

use std::collections::BTreeMap;

use bringup_protocols::sim::Rig;
use bringup_protocols::{Download, Error, Family, Medium, Result, Sender, Status, Values, families, hex};

/// What identifying a device, reading it and downloading it came to.
#[derive(Debug, Default, PartialEq)]
struct Visit {
    firmware: Option<String>,
    status: Status,
    settings: Values,
    records: usize,
    /// What was named as not checked, and the download's notes.
    remarks: Vec<String>,
}

fn rig(family: &'static dyn Family, fault: &str) -> Rig {
    let size = if family.catalogue().downloadable { "days=1" } else { "" };
    Rig::new(family, &format!("now=2026-06-10T12:00:00Z&{size}&{fault}")).unwrap()
}

async fn visit(rig: &mut Rig) -> Result<Visit> {
    let catalogue = rig.device.family().catalogue();
    let firmware = rig.driver.identify(&mut rig.cx).await?.firmware;
    let mut status = rig.driver.status(&mut rig.cx).await?;
    // These move with the time that a visit takes.
    status.clock_error_s = status.clock_error_s.map(|_| 0);
    status.facts.iter_mut().for_each(|fact| fact.text.clear());
    let keys: Vec<_> = catalogue.settings.iter().filter(|s| s.readable && s.key != "clock").map(|s| s.key).collect();
    let mut settings = if keys.is_empty() { Values::new() } else { rig.driver.read(&mut rig.cx, &keys).await? };
    settings.shift_remove("clock");
    let mut remarks = Vec::new();
    if catalogue.downloadable {
        let request = Download { options: catalogue.check_download_options(&Values::new())?, ..Download::default() };
        let tally = rig.driver.download(&mut rig.cx, &request).await?;
        remarks = tally.shortfall.map_or(Ok(tally.notes), Err)?;
    }
    remarks.extend(rig.cx.not_checked().iter().map(ToString::to_string));
    let records = catalogue.histories.iter().flat_map(|history| rig.sink.records(history.key));
    Ok(Visit { firmware, status, settings, records: records.filter(|record| !record.provisional).count(), remarks })
}

/// The first frame of each kind that the host sent, by what the decoder calls it.
fn queries(rig: &Rig) -> BTreeMap<String, Vec<u8>> {
    let mut queries = BTreeMap::new();
    for (_, frame) in rig.sink.frames().into_iter().filter(|(from, _)| *from == Sender::Host) {
        let name = rig.device.family().decode(Sender::Host, &frame).map_or_else(|_| hex::packed(&frame), |d| d.message);
        queries.entry(name.replace(|c: char| c.is_ascii_digit(), "")).or_insert(frame);
    }
    queries
}

/// Whether an error uses a word of the query's name, or of a history's.
fn names(error: &Error, query: &str, family: &dyn Family) -> bool {
    let histories = family.catalogue().histories.iter().map(|history| history.label);
    let words = histories.chain([query, "history"]).flat_map(|name| name.split(|c: char| !c.is_alphabetic()));
    words.filter(|word| word.len() > 3).any(|word| error.message.to_lowercase().contains(&word.to_lowercase()))
}

#[tokio::test(start_paused = true)]
async fn a_job_names_what_it_could_not_check_or_the_answer_that_it_needed() {
    let mut wrong = Vec::new();
    let mut finished_without = 0;
    for &family in families().iter().filter(|family| !family.catalogue().media.contains(&Medium::Network)) {
        let mut healthy = rig(family, "");
        let truth = visit(&mut healthy).await.unwrap();
        for (query, frame) in queries(&healthy) {
            for fault in ["refuse", "ignore"] {
                let start = hex::packed(&frame[..frame.len().min(20)]);
                let problem = match visit(&mut rig(family, &format!("{fault}={start}"))).await {
                    Ok(seen) if seen == truth => continue,
                    Ok(seen) if seen.settings.iter().any(|(key, value)| truth.settings.get(key) != Some(value)) => {
                        format!("made up a setting: {:?}", seen.settings)
                    }
                    Ok(seen) if seen.remarks.iter().any(|remark| !truth.remarks.contains(remark)) => {
                        finished_without += 1;
                        continue;
                    }
                    Ok(_) => "finished with less, and named nothing".to_owned(),
                    Err(error) if names(&error, &query, family) => continue,
                    Err(error) => format!("failed without naming it: {}", error.message),
                };
                wrong.push(format!("{}?{fault}={start} ({query}) {problem}", family.catalogue().id));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(finished_without > 20, "only {finished_without} jobs went on without an answer");
}
