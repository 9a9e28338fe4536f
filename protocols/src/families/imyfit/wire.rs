//! Requests, their replies, and the events that come in between.

use std::time::Duration;

use async_trait::async_trait;

use super::frame::{self, Envelope, FAILED, Frame};
use super::readings::{self, Local, WORKOUT_ECHO};
use crate::decode::Reader;
use crate::wearable::exchange::{self, EarlyFrames, Wire};
use crate::wearable::{Stream, WallClock, event};
use crate::{Code, Context, Error, Framer, Piece, Record, Result};

/// A stream that blanks its junk once the password has been asked for: a damaged reply cannot be
/// decoded, so the traffic log could not tell where the secret lies in it.
#[derive(Default)]
pub struct RedactingFramer {
    stream: Stream<Envelope>,
    pub blank_junk: bool,
}

impl Framer for RedactingFramer {
    const QUIET: Option<Duration> = Stream::<Envelope>::QUIET;

    fn push(&mut self, bytes: &[u8]) {
        self.stream.push(bytes);
    }

    fn pop(&mut self, quiet: bool) -> Option<Piece> {
        match self.stream.pop(quiet)? {
            Piece::Junk(junk) if self.blank_junk => Some(Piece::Junk(vec![b'*'; junk.len()])),
            piece => Some(piece),
        }
    }
}

#[derive(Default)]
pub struct TerminalWire {
    pub framer: RedactingFramer,
    pub early: EarlyFrames,
    /// The raw sensor that is on, with the data of its frames so far.
    pub streaming: Option<(u8, Vec<Vec<u8>>)>,
}

#[async_trait]
impl Wire for TerminalWire {
    type Framer = RedactingFramer;
    const DEVICE: &'static str = "terminal";

    fn framer(&mut self) -> &mut RedactingFramer {
        &mut self.framer
    }

    fn early(&mut self) -> &mut EarlyFrames {
        &mut self.early
    }

    async fn handle_unsolicited(&mut self, cx: &mut Context, bytes: &[u8]) -> Result<()> {
        let Frame { code, failed: false, data } = Frame::parse(bytes)? else { return Ok(()) };
        if self.early.defer(bytes) {
            return Ok(());
        }
        let mut r = Reader::plain(&data);
        let unknown = || event::unknown(bytes);
        match code {
            frame::SOS | frame::MEASUREMENT => {
                cx.event(readings::report(code, &mut r).ok().flatten().unwrap_or_else(unknown)).await?;
                if code == frame::SOS {
                    cx.acknowledge(&frame::build(frame::SOS, &[1])).await?;
                }
            }
            // An acknowledgement lets the terminal forget the workout, so only a workout that was understood gets one.
            frame::WORKOUT_DONE => match readings::finished_workout(&mut r) {
                Ok(Some(workout)) => {
                    let record = place(WallClock::assumed(cx), workout, false)?;
                    cx.event(record).await?;
                    cx.acknowledge(&frame::build(frame::WORKOUT_DONE, &data[..WORKOUT_ECHO])).await?;
                }
                _ => cx.event(unknown()).await?,
            },
            frame::CLOCK => cx.event(event::named("time_requested")).await?,
            frame::SENSORS => {
                if let Some((_, frames)) = self.streaming.as_mut().filter(|(sensor, _)| data.first() == Some(sensor)) {
                    frames.push(data);
                }
            }
            // A late reply, which may hold the password.
            _ if frame::is_known(code) => {}
            _ => cx.event(unknown()).await?,
        }
        Ok(())
    }

    async fn check_present(&mut self, cx: &mut Context) -> Result<()> {
        self.get(cx, frame::BATTERY, &[]).await.map(drop)
    }
}

/// Gives a record its instant.
pub fn place(clock: WallClock, (local, record): Local, is_amount: bool) -> Result<Record> {
    let mut placed = if is_amount { clock.total(local, false)? } else { clock.record(local)? };
    placed.values.extend(record.values);
    Ok(placed)
}

/// Whether a frame answers `code`: with an error, or with data that `fits`.
fn answers(bytes: &[u8], code: u8, fits: impl Fn(&[u8]) -> bool) -> bool {
    match bytes {
        [_, replied, _, _, data @ .., _, _] => replied & 0x3F == code && (replied & FAILED != 0 || fits(data)),
        _ => false,
    }
}

impl TerminalWire {
    /// A read, which is repeated if its reply is lost. The reply may be an error.
    pub async fn ask(
        &mut self,
        cx: &mut Context,
        code: u8,
        data: &[u8],
        fits: impl Fn(&[u8]) -> bool + Send + Sync,
    ) -> Result<Frame> {
        let request = frame::build(code, data);
        // A serial bridge on the same service may echo the request.
        let is_reply = |reply: &[u8]| reply != request && answers(reply, code, &fits);
        Frame::parse(&exchange::request_with_retry(self, cx, &frame::name(code), &request, is_reply).await?)
    }

    /// A read whose reply repeats the request before the value.
    pub async fn get(&mut self, cx: &mut Context, code: u8, query: &[u8]) -> Result<Vec<u8>> {
        Ok(accepted(self.ask(cx, code, query, |data| data.starts_with(query)).await?)?.split_off(query.len()))
    }

    /// Sends a command once. Its reply must repeat the first `echo` bytes, and the rest is returned.
    pub async fn set(&mut self, cx: &mut Context, code: u8, data: &[u8], echo: usize) -> Result<Vec<u8>> {
        let is_reply = |reply: &[u8]| answers(reply, code, |replied| replied.starts_with(&data[..echo]));
        let reply = exchange::request_once(self, cx, &frame::name(code), &frame::build(code, data), is_reply).await?;
        Ok(accepted(Frame::parse(&reply)?)?.split_off(echo))
    }

    /// Like [`Self::set`], for a reply that goes on with a status, where 0 is success.
    pub async fn set_checked(&mut self, cx: &mut Context, code: u8, data: &[u8], echo: usize) -> Result<()> {
        match self.set(cx, code, data, echo).await?.first() {
            Some(0) => Ok(()),
            Some(status) => Err(refused(code, &format!("status {status}"))),
            None => Err(Error::corrupt(format!("The reply to \"{}\" has no status.", frame::name(code)))),
        }
    }

    pub async fn live(&mut self, cx: &mut Context, kind: u8) -> Result<Record> {
        self.live_with_frame(cx, kind).await.map(|(values, _)| values)
    }

    pub async fn live_with_frame(&mut self, cx: &mut Context, kind: u8) -> Result<(Record, Vec<u8>)> {
        let data = accepted(self.ask(cx, frame::LIVE, &[kind], |data| data.first() == Some(&kind)).await?)?;
        Ok((readings::live(&mut Reader::plain(&data))?, frame::build(frame::LIVE | frame::REPLY, &data)))
    }
}

pub fn accepted(reply: Frame) -> Result<Vec<u8>> {
    match reply.data[..] {
        _ if !reply.failed => Ok(reply.data),
        [1] => Err(Error::corrupt(format!("\"{}\" was damaged on its way to the terminal.", frame::name(reply.code)))),
        _ => Err(refused(reply.code, &frame::reason(&reply.data))),
    }
}

pub fn refused(code: u8, why: &str) -> Error {
    Error::new(Code::Refused, format!("The terminal declined \"{}\": {why}.", frame::name(code)))
}
