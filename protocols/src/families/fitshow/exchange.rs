//! One request at a time. Replies are matched by command, because modules also talk unasked.

use std::time::Duration;

use tokio::time::Instant;

use super::command::{Command, treadmill};
use super::driver::Console;
use super::frame::{self, END, START};
use crate::{Code, Context, Error, Framer, Piece, Result, Sender};

pub const TIMEOUT: Duration = Duration::from_secs(1);
const DRAIN_TIME: Duration = Duration::from_millis(2);
pub const TRIES: u32 = 3;

impl Console {
    /// Takes in whatever comes until the deadline, so that none of it passes for the next reply.
    pub async fn listen(&mut self, cx: &mut Context, deadline: Instant) -> Result<()> {
        // A backlog is read to its end, unless the console never stops talking.
        let latest = deadline.max(Instant::now()) + TIMEOUT / 4;
        while let Some(piece) = self.next(cx, deadline.max(Instant::now() + DRAIN_TIME).min(latest)).await? {
            if let Piece::Frame(frame) = piece {
                self.note_frame(cx, frame::open(&frame)?);
            }
        }
        Ok(())
    }

    async fn next(&mut self, cx: &mut Context, deadline: Instant) -> Result<Option<Piece>> {
        let piece = cx.next(&mut self.frames, deadline).await.inspect_err(|_| self.forget_status(cx))?;
        Ok(piece.or_else(|| {
            let piece = self.frames.pop(true)?;
            let (Piece::Frame(bytes) | Piece::Junk(bytes)) = &piece;
            cx.sink().traffic(Sender::Device, bytes);
            Some(piece)
        }))
    }

    /// The bytes that the framer still held at the deadline, as a frame if they make one.
    fn leftover(&mut self, cx: &Context) -> Option<Piece> {
        let rest = Some(self.frames.take_rest()).filter(|rest| !rest.is_empty())?;
        cx.sink().traffic(Sender::Device, &rest);
        Some(if frame::open(&rest).is_ok() { Piece::Frame(rest) } else { Piece::Junk(rest) })
    }

    pub async fn send(&mut self, cx: &mut Context, command: Command, data: &[u8]) -> Result<()> {
        cx.send(&command.frame(data)).await.inspect_err(|_| self.forget_status(cx))
    }

    /// The data of the reply to a command that has just been sent.
    pub async fn reply(&mut self, cx: &mut Context, command: Command, timeout: Duration) -> Result<Vec<u8>> {
        let deadline = Instant::now() + timeout;
        let mut junk = Vec::new();
        while let Some(piece) = self.next(cx, deadline).await?.or_else(|| self.leftover(cx)) {
            match piece {
                Piece::Junk(bytes) => junk.extend(bytes),
                Piece::Frame(frame) => {
                    let body = frame::open(&frame)?;
                    self.note_frame(cx, body);
                    if body == &command.code[..1] {
                        return Err(Error::new(Code::Refused, format!("The console refused \"{}\".", command.name)));
                    } else if let Some(data) = command.answer(body) {
                        return Ok(data.to_vec());
                    }
                }
            }
        }
        self.was_reply_damaged = is_damaged_reply(command, &junk);
        Err(unanswered(command, &junk))
    }

    /// Sends a command exactly once.
    pub async fn ask(&mut self, cx: &mut Context, command: Command, data: &[u8]) -> Result<Vec<u8>> {
        self.listen(cx, Instant::now()).await?;
        self.send(cx, command, data).await?;
        self.reply(cx, command, TIMEOUT).await
    }

    /// Sends a command once, where the status will show what came of it: a lost reply is no failure.
    pub async fn send_unconfirmed(&mut self, cx: &mut Context, command: Command, data: &[u8]) -> Result<()> {
        match self.ask(cx, command, data).await {
            Err(error) if !error.is_reply_lost() => Err(error),
            _ => Ok(()),
        }
    }

    /// A read, tried again after silence.
    pub async fn query(&mut self, cx: &mut Context, command: Command, data: &[u8]) -> Result<Vec<u8>> {
        for _ in 1..TRIES {
            match self.ask(cx, command, data).await {
                Err(error) if error.is_reply_lost() => {}
                result => return result,
            }
        }
        self.ask(cx, command, data).await
    }

    /// A read that a console need not support. It may refuse, say nothing, or send only junk or no data.
    pub async fn optional(&mut self, cx: &mut Context, command: Command, data: &[u8]) -> Result<Option<Vec<u8>>> {
        // Several of these in a row can take many seconds, for which a belt must not go unwatched.
        if self.owns_belt() {
            self.refresh(cx).await?;
        }
        let reply = self.query(cx, command, data).await;
        // An empty incline range is a valid answer: a treadmill sends it when its deck is fixed.
        if reply.as_ref().is_ok_and(Vec::is_empty) && command != treadmill::INCLINE_RANGE {
            let cause = format!("The console answered \"{}\" with no data.", command.name);
            cx.note_not_checked(command.name, Error::new(Code::Refused, cause));
            return Ok(None);
        }
        cx.optional(command.name, reply)
    }
}

fn unanswered(command: Command, junk: &[u8]) -> Error {
    if is_damaged_reply(command, junk) {
        Error::corrupt("The console replies with bad checksums.")
            .next_step("Check the cable and its ground. If it persists, the console is faulty or is not a FitShow.")
    } else if junk.is_empty() {
        Error::new(Code::NoReply, format!("The console did not answer \"{}\".", command.name))
    } else {
        Error::corrupt(format!("The console sent {} bytes that make no frame.", junk.len()))
    }
}

/// Whether these bytes, which make no frame, start and end as the reply to this command would.
fn is_damaged_reply(command: Command, junk: &[u8]) -> bool {
    let opening = junk.windows(2).position(|pair| pair == [START, command.code[0]]);
    opening.is_some_and(|at| junk[at..].ends_with(&[END]))
}
