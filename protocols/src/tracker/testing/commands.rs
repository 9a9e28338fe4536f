//! Tries each command of a tracker on firmware that refuses it, and on firmware that ignores it.

use serde_json::json;

use super::rig;
use crate::catalogue::{Kind, Setting};
use crate::sim::Rig;
use crate::{Family, Proof, Result, Sender, Value, Values, hex};

/// The commands that fail when the firmware refuses or ignores them, each as its key and the fault. Asserts that no
/// such command is reported as verified.
pub async fn failing_without_an_answer(family: &'static dyn Family) -> Vec<String> {
    let catalogue = family.catalogue();
    let actions = catalogue.actions.iter().map(|action| action.key);
    let mut failed = Vec::new();
    for key in catalogue.settings.iter().map(|setting| setting.key).chain(actions) {
        let mut healthy = connected(family, "").await;
        send_command(&mut healthy, key).await.unwrap();
        let (_, frame) = healthy.sink.frames().into_iter().find(|(from, _)| *from == Sender::Host).unwrap();
        // The clock's frame holds the time of day after its first bytes, so only those match on the next run.
        let start = hex::packed(&frame[..frame.len().min(if key == "clock" { 4 } else { 20 })]);
        for fault in ["refuse", "ignore"] {
            let case = format!("{key} {fault}");
            match send_command(&mut connected(family, &format!("{fault}={start}")).await, key).await {
                Ok(Proof::Failed) => failed.push(case),
                Ok(proof) => assert_ne!(proof, Proof::Verified, "{} {case}", catalogue.id),
                Err(error) => {
                    let names_it = ["answer", "echo"].iter().any(|word| error.message.contains(word));
                    assert!(names_it, "{} {case}: {}", catalogue.id, error.message);
                    failed.push(case);
                }
            }
        }
    }
    failed
}

/// A device whose clock is wrong, so that a clock which was not set cannot pass for one that was.
async fn connected(family: &'static dyn Family, fault: &str) -> Rig {
    let (mut rig, _) = rig(family, &format!("clock_error=600&{fault}")).await;
    rig.driver.status(&mut rig.cx).await.unwrap();
    assert!(rig.take_sent().is_empty(), "looking at {} asks it nothing", family.catalogue().id);
    rig
}

/// A value for each setting that passes its checks.
pub fn examples<'a>(settings: impl Iterator<Item = &'a Setting>) -> Values {
    let example = |setting: &Setting| -> Value {
        match &setting.kind {
            Kind::Number { min, .. } => json!(*min as i64),
            Kind::Choice { options } => options[0].value.clone(),
            Kind::Text { .. } => json!("1"),
            Kind::TimeOfDay => json!("08:00"),
            Kind::Clock => json!("now"),
            Kind::File { .. } => json!({ "hex": "01" }),
            _ => panic!("this test has no example for {}", setting.key),
        }
    };
    settings.fold(Values::new(), |values, setting| values.with(setting.key, example(setting)))
}

/// Runs the action, or writes the setting, that has this key.
async fn send_command(rig: &mut Rig, key: &str) -> Result<Proof> {
    let catalogue = rig.device.family().catalogue();
    if let Ok(action) = catalogue.action(key) {
        return Ok(rig.driver.run(&mut rig.cx, key, &examples(action.args.iter())).await?.result);
    }
    let together = catalogue.setting(key)?.together;
    let is_needed = |setting: &&Setting| setting.key == key || (together.is_some() && setting.together == together);
    let changes = examples(catalogue.settings.iter().filter(is_needed));
    match rig.driver.write(&mut rig.cx, &changes).await?.pop() {
        Some((_, error)) => Err(error),
        None => rig.driver.prove(&mut rig.cx, key, &changes[key]).await,
    }
}
