//! One command and its reply, and the events that come in between.

use async_trait::async_trait;

use super::frame::{self, COMMANDS, Framing, STATUSES};
use super::readings;
use crate::wearable::exchange::{self, EarlyFrames, Wire};
use crate::wearable::{Stream, event};
use crate::{Code, Context, Error, Result};

#[derive(Default)]
pub struct Band {
    pub framer: Stream<Framing<true>>,
    pub early: EarlyFrames,
    /// The band may be in test mode, with its motor on, because a test was cancelled.
    pub in_test: bool,
}

#[async_trait]
impl Wire for Band {
    type Framer = Stream<Framing<true>>;
    const DEVICE: &'static str = "band";
    const PIECE: usize = 20;

    fn framer(&mut self) -> &mut Self::Framer {
        &mut self.framer
    }

    fn early(&mut self) -> &mut EarlyFrames {
        &mut self.early
    }

    async fn handle_unsolicited(&mut self, cx: &mut Context, bytes: &[u8]) -> Result<()> {
        let (command, data) = frame::split(bytes);
        let wants_answer = matches!(command, frame::SOS | frame::WARNING);
        let is_late_reply = !wants_answer && COMMANDS.find(command).is_some();
        if is_late_reply || self.early.defer(bytes) {
            return Ok(());
        }
        cx.event(readings::event(command, data).unwrap_or_else(|| event::unknown(bytes))).await?;
        if wants_answer {
            cx.acknowledge(&frame::build(command, &[0])).await?;
        }
        Ok(())
    }

    async fn check_present(&mut self, cx: &mut Context) -> Result<()> {
        self.fetch(cx, frame::PROBE, &[], 13).await.map(drop)
    }
}

impl Band {
    /// Deals with what an earlier call had to leave undone.
    pub async fn catch_up(&mut self, cx: &mut Context) -> Result<()> {
        exchange::handle_early(self, cx).await?;
        self.leave_test(cx).await
    }

    /// A read, whose reply has at least `size` data bytes.
    pub async fn fetch(&mut self, cx: &mut Context, command: u8, query: &[u8], size: usize) -> Result<Vec<u8>> {
        let is_reply = |reply: &[u8]| match frame::split(reply) {
            (code, _) if code != command => false,
            (_, [status]) => *status != 0,
            // History rows share the command of today's totals.
            (frame::ACTIVITY, [kind, ..]) if *kind != readings::TODAY => false,
            (_, data) => data.len() >= size,
        };
        let reply =
            exchange::request_with_retry(self, cx, &COMMANDS.label(command), &frame::build(command, query), is_reply)
                .await?;
        let data = frame::split(&reply).1;
        if let [status] = data {
            accepted(command, *status)?;
        }
        Ok(data.to_vec())
    }

    /// A command that changes something, and so is sent only once.
    pub async fn send_command(&mut self, cx: &mut Context, command: u8, data: &[u8]) -> Result<()> {
        let status = |reply: &[u8]| match frame::split(reply) {
            (code, _) if code != command => None,
            (_, [status]) => Some(*status),
            (frame::LIFECYCLE, [first, status]) if data.first() == Some(first) => Some(*status),
            (frame::ALARMS, [length, first, status])
                if usize::from(*length) == data.len() && data.first() == Some(first) =>
            {
                Some(*status)
            }
            _ => None,
        };
        let name = COMMANDS.label(command);
        let request = frame::build(command, data);
        let reply = exchange::request_once(self, cx, &name, &request, |reply| status(reply).is_some()).await?;
        accepted(command, status(&reply).unwrap_or_default())
    }
}

pub fn accepted(command: u8, status: u8) -> Result<()> {
    let refusal = || format!("The band refused \"{}\": {}.", COMMANDS.label(command), STATUSES.label(status));
    if status == 0 { Ok(()) } else { Err(Error::new(Code::Refused, refusal())) }
}
