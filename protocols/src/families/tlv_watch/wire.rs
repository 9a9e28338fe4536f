//! Requests, their replies, and the reports that come in between.

use std::time::Duration;

use async_trait::async_trait;

use super::frame::{self, Frame, GET};
use super::{decode, info};
use crate::decode::Reader;
use crate::wearable::exchange::{self, EarlyFrames, Wire};
use crate::wearable::{Packets, event};
use crate::{Code, Context, Error, Fact, Result};

/// How often a command is sent in all, when the watch says that a part of it was lost.
const SEND_TRIES: usize = 3;
/// A watch may answer every part, so the first reply to a long command need not be the last.
const SETTLING: Duration = Duration::from_millis(300);

#[derive(Debug, Default)]
pub struct WatchWire {
    packets: Packets,
    pub early: EarlyFrames,
    sequence: u8,
    part_lost: bool,
    /// The first byte of the last notification that was not a frame of this family.
    pub foreign: Option<u8>,
    pub capabilities: Vec<Fact>,
}

#[async_trait]
impl Wire for WatchWire {
    type Framer = Packets;
    const DEVICE: &'static str = "watch";

    fn framer(&mut self) -> &mut Packets {
        &mut self.packets
    }

    fn early(&mut self) -> &mut EarlyFrames {
        &mut self.early
    }

    async fn handle_unsolicited(&mut self, cx: &mut Context, bytes: &[u8]) -> Result<()> {
        let Ok(frame) = Frame::parse(bytes) else {
            self.foreign = bytes.first().copied();
            return Ok(());
        };
        let mut r = Reader::plain(&frame.payload);
        let is_plain = !frame.encrypted && frame.parts == 1;
        let known = match frame.kind {
            frame::REPLY => {
                let is_long = matches!(frame.code, frame::MESSAGE | frame::WEATHER);
                self.part_lost |= is_long && frame.payload.get(1) == Some(&frame::PART_LOST);
                return Ok(());
            }
            frame::REPORT if is_plain && frame.code == frame::INFO => match info::capabilities(&mut r) {
                Ok(facts) => {
                    self.capabilities = facts;
                    return Ok(());
                }
                Err(_) => None,
            },
            frame::REPORT if is_plain => decode::report(frame.code, &mut r).ok().flatten(),
            _ => None,
        };
        if self.early.defer(bytes) {
            return Ok(());
        }
        cx.event(known.unwrap_or_else(|| event::unknown(bytes))).await
    }

    async fn check_present(&mut self, cx: &mut Context) -> Result<()> {
        self.get(cx, frame::BATTERY, &[]).await.map(drop)
    }
}

/// The watch stamps its own sequence numbers, so a reply is known by its command and by the start of its payload. A
/// two-byte payload may be a refusal, so only its first byte, the action, must match.
fn answers(bytes: &[u8], code: u8, echo: &[u8]) -> bool {
    Frame::parse(bytes).is_ok_and(|Frame { code: replied, kind, encrypted, payload, .. }| {
        let echoed = payload.starts_with(echo) || payload.len() == 2 && payload.first() == echo.first();
        (replied, kind, encrypted) == (code, frame::REPLY, false) && echoed
    })
}

impl WatchWire {
    fn frames(&mut self, cx: &mut Context, code: u8, payload: &[u8]) -> Vec<Vec<u8>> {
        frame::build(&mut self.sequence, code, frame::REQUEST, payload, cx.link().max_payload())
    }

    /// The value, which is empty or short where the watch lacks it.
    pub async fn get(&mut self, cx: &mut Context, code: u8, prefix: &[u8]) -> Result<Vec<u8>> {
        let query = [&[GET], prefix].concat();
        let request = self.frames(cx, code, &query).concat();
        let reply =
            exchange::request_with_retry(self, cx, &frame::name(code), &request, |r| answers(r, code, &query)).await?;
        Ok(Frame::parse(&reply)?.payload.strip_prefix(query.as_slice()).unwrap_or_default().to_vec())
    }

    /// Sends a command once, and returns its reply's payload after the action.
    pub async fn command(&mut self, cx: &mut Context, code: u8, payload: &[u8]) -> Result<Vec<u8>> {
        let frames = self.frames(cx, code, payload);
        for part in &frames {
            exchange::send(self, cx, part).await?;
        }
        let is_reply = |reply: &[u8]| answers(reply, code, &payload[..1]);
        let reply = exchange::wait(self, cx, &frame::name(code), exchange::REPLY_TIMEOUT, is_reply).await?;
        if frames.len() > 1 {
            exchange::listen(self, cx, SETTLING).await?;
        }
        Ok(Frame::parse(&reply)?.payload.split_off(1))
    }

    /// A command that is answered with a result code.
    pub async fn set(&mut self, cx: &mut Context, code: u8, payload: &[u8]) -> Result<()> {
        for _ in 0..SEND_TRIES {
            self.part_lost = false;
            match self.command(cx, code, payload).await?.last() {
                Some(&frame::PART_LOST) => {}
                _ if self.part_lost => {}
                Some(&frame::OK) => return Ok(()),
                Some(result) => return Err(refused(code, &frame::result_name(*result))),
                None => return Err(refused(code, "no result")),
            }
        }
        Err(refused(code, &frame::result_name(frame::PART_LOST)))
    }
}

pub fn refused(code: u8, why: &str) -> Error {
    Error::new(Code::Refused, format!("The watch declined \"{}\": {why}.", frame::name(code)))
}
