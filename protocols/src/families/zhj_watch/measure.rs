//! A measurement on request. The watch gives no result of its own, so its screen values are polled.

use std::time::Duration;

use super::frame;
use super::readings::FOREHEAD;
use super::wire::Watch;
use crate::catalogue::Channel;

use crate::wearable::history::SKIN_TEMPERATURE;
use crate::wearable::{action, exchange};
use crate::{Code, Context, Outcome, Proof, Record, Result};

impl Watch {
    pub async fn measure(&mut self, cx: &mut Context, sensor: &str, seconds: u64) -> Result<Outcome> {
        let (code, start, channels): (_, &[u8], &[Channel]) = match sensor {
            "temperature" => (frame::TEMPERATURE, &[0x07, 1], &[SKIN_TEMPERATURE]),
            "forehead_temperature" => (frame::TEMPERATURE, &[0x07, 0], &[FOREHEAD]),
            "spo2" => (frame::HEART, &[0x05], &[Channel::SPO2]),
            "blood_pressure" => (frame::HEART, &[0x05], &[Channel::SYSTOLIC, Channel::DIASTOLIC]),
            _ => (frame::HEART, &[0x05], &[Channel::HEART_RATE]),
        };
        let before = self.current(cx, code).await?;
        // The screen keeps the last reading, so only a change proves that a new one was taken.
        let is_new = |now: &Record| {
            channels.iter().all(|c| now.number(c.key).is_some())
                && channels.iter().any(|c| now.get(c.key) != before.get(c.key))
        };
        self.sensor_off = Some((code, if code == frame::HEART { 0x06 } else { 0x08 }));
        let polled: Result<Record> = async {
            self.send_command(cx, code, start).await?;
            let mut now = before.clone();
            for second in 1..=seconds {
                exchange::listen(self, cx, Duration::from_secs(1)).await?;
                now = self.current(cx, code).await?;
                cx.sink().progress(second, Some(seconds));
                if is_new(&now) {
                    break;
                }
            }
            Ok(now)
        }
        .await;
        let stopped = self.stop_measuring(cx).await;
        let now = polled?;
        stopped?;
        let facts = action::measured_facts(&now, channels);
        let shown = facts.iter().map(|fact| fact.text.as_str()).collect::<Vec<_>>().join(" over ");
        let (result, message) = if facts.is_empty() {
            (Proof::Failed, format!("The watch measured nothing in {seconds} s. Check that it is worn snugly."))
        } else if is_new(&now) {
            (Proof::Verified, format!("The watch measured {shown}."))
        } else {
            (Proof::Sent, format!("The watch shows {shown}, as it did before. That may be an earlier reading."))
        };
        cx.sink().live(&Record { time: Some(cx.now()), ..now });
        Ok(Outcome { result, message, facts })
    }

    pub async fn stop_measuring(&mut self, cx: &mut Context) -> Result<()> {
        let Some((code, stop)) = self.sensor_off else { return Ok(()) };
        let result = self.send_command(cx, code, &[stop]).await;
        self.sensor_off.take_if(|_| !result.as_ref().is_err_and(|error| error.code == Code::LinkLost));
        exchange::unless_refused(result).map(drop)
    }
}
