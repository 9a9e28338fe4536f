//! Trackers and network loggers that lack a command: each one is refused, and then ignored.

use std::collections::VecDeque;

use async_trait::async_trait;
use bringup_protocols::catalogue::{Kind, Setting};
use bringup_protocols::net::{Arrivals, Carrier, Session, Verdict};
use bringup_protocols::sim::{Rig, SimLink};
use bringup_protocols::{
    Chunk, Clock, Context, Family, Link, Medium, Proof, Result, Sender, Value, Values, families, hex,
};
use jiff::tz::TimeZone;
use serde_json::json;

/// Acknowledges what the device sends, as the listener does, so that the device gets to its answers.
struct Acknowledging {
    wire: SimLink,
    session: Session,
    clock: Clock,
    frames: VecDeque<Vec<u8>>,
}

#[async_trait]
impl Link for Acknowledging {
    fn medium(&self) -> Medium {
        Medium::Network
    }

    fn max_payload(&self) -> usize {
        usize::MAX
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        self.wire.send(chunk).await
    }

    async fn recv(&mut self) -> Result<Chunk> {
        loop {
            if let Some(frame) = self.frames.pop_front() {
                return Ok(frame.into());
            }
            self.session.push(&self.wire.recv().await?.bytes);
            while let Some(message) = self.session.next(self.clock.now()) {
                self.wire.send(&self.session.reply(&message, Verdict::Stored, self.clock.now()).into()).await?;
                self.frames.push_back(message.frame);
            }
        }
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.wire.reconnect().await
    }

    async fn close(&mut self) {
        self.wire.close().await;
    }
}

/// A device whose clock is wrong, so that a clock which was not set cannot pass for one that was.
async fn connected(family: &'static dyn Family, fault: &str) -> Rig {
    let mut rig = Rig::new(family, &format!("now=2026-06-10T12:00:00Z&backlog=0&clock_error=600&{fault}")).unwrap();
    let link = Acknowledging {
        wire: SimLink::connect(&rig.device).unwrap(),
        session: Session::open(family, Carrier::Tcp, &Arrivals::default()).unwrap(),
        clock: rig.device.clock(),
        frames: VecDeque::new(),
    };
    rig.cx = Context::new(Box::new(link), rig.sink.clone(), rig.device.clock(), TimeZone::UTC);
    rig.driver.identify(&mut rig.cx).await.unwrap();
    rig.driver.status(&mut rig.cx).await.unwrap();
    assert!(rig.take_sent().is_empty(), "looking at {} asks it nothing", family.catalogue().id);
    rig
}

fn examples<'a>(settings: impl Iterator<Item = &'a Setting>) -> Values {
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
async fn job(rig: &mut Rig, key: &str) -> Result<Proof> {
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

#[tokio::test(start_paused = true)]
async fn a_command_without_its_answer_is_never_verified_and_fails_only_where_its_page_says() {
    let mut failed = Vec::new();
    for &family in families().iter().filter(|family| family.catalogue().media.contains(&Medium::Network)) {
        let catalogue = family.catalogue();
        let actions = catalogue.actions.iter().map(|action| action.key);
        for key in catalogue.settings.iter().map(|setting| setting.key).chain(actions) {
            let mut healthy = connected(family, "").await;
            job(&mut healthy, key).await.unwrap();
            let (_, frame) = healthy.sink.frames().into_iter().find(|(from, _)| *from == Sender::Host).unwrap();
            // A longer start would hold the time of day.
            let start = hex::packed(&frame[..frame.len().min(if key == "clock" { 4 } else { 20 })]);
            for fault in ["refuse", "ignore"] {
                let case = format!("{} {key} {fault}", catalogue.id);
                match job(&mut connected(family, &format!("{fault}={start}")).await, key).await {
                    Ok(Proof::Failed) => failed.push(case),
                    Ok(proof) => assert_ne!(proof, Proof::Verified, "{case}"),
                    Err(error) => {
                        let names_it = ["answer", "echo"].iter().any(|word| error.message.contains(word));
                        assert!(names_it, "{case}: {}", error.message);
                        failed.push(case);
                    }
                }
            }
        }
    }
    // A Xexun tracker must echo every command.
    let (xexun, others): (Vec<_>, Vec<_>) = failed.iter().partition(|case| case.starts_with("xexun "));
    assert_eq!(xexun.len(), 2 * 12, "{xexun:#?}");
    let expected = [
        "tt19 report_interval_min refuse",
        "tt19 report_interval_min ignore",
        "tt19 command refuse",
        "tt19 command ignore",
        "wf502 command refuse",
        "wf502 command ignore",
        "wialon-combine command refuse",
    ];
    assert_eq!(others, expected);
}
