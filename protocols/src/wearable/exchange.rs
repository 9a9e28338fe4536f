//! Requests and replies on a link over which the device also speaks unasked.

use std::time::Duration;

use async_trait::async_trait;
use tokio::time::Instant;

use crate::{Code, Context, Error, Framer, Piece, Result, WriteFailures};

/// The wait for a reply, and the longest silence in a transfer.
pub const REPLY_TIMEOUT: Duration = Duration::from_secs(4);
const READ_TRIES: usize = 2;
/// Long enough to take what has already arrived.
const DRAIN_TIME: Duration = Duration::from_millis(1);

/// A family's end of the link.
#[async_trait]
pub trait Wire: Send {
    type Framer: Framer + Default;

    /// What errors call the device: "watch".
    const DEVICE: &'static str;
    /// The most bytes in one write, however large the MTU.
    const PIECE: usize = usize::MAX;

    fn framer(&mut self) -> &mut Self::Framer;

    fn early(&mut self) -> &mut EarlyFrames;

    /// Takes a frame that is not the awaited reply: an event to store and then answer, or a late reply to drop.
    async fn handle_unsolicited(&mut self, cx: &mut Context, frame: &[u8]) -> Result<()>;

    /// Asks what every unit answers, to tell firmware that ignores a query from a device that is gone.
    async fn check_present(&mut self, cx: &mut Context) -> Result<()>;
}

/// Sends a request that changes nothing, and again if its reply is missing or damaged.
/// `what` names it in errors.
pub async fn request_with_retry<W: Wire>(
    wire: &mut W,
    cx: &mut Context,
    what: &str,
    request: &[u8],
    is_reply: impl Fn(&[u8]) -> bool + Send + Sync,
) -> Result<Vec<u8>> {
    for _ in 1..READ_TRIES {
        match request_once(wire, cx, what, request, &is_reply).await {
            Err(error) if prepare_retry(wire, cx, &error).await => {}
            result => return result,
        }
    }
    request_once(wire, cx, what, request, &is_reply).await
}

/// Whether a read that failed like this is worth another try. During a download, a link that has
/// dropped is connected again first.
pub async fn prepare_retry<W: Wire>(wire: &mut W, cx: &mut Context, error: &Error) -> bool {
    if error.code != Code::LinkLost || !cx.may_reconnect {
        return error.is_reply_lost();
    }
    *wire.framer() = W::Framer::default();
    // A device that is gone must not cost each later history another wait.
    cx.may_reconnect = cx.link().reconnect().await.is_ok();
    cx.may_reconnect
}

/// The answer to a query that the job can do without. If it was refused, ignored or cut short by a
/// device that is still there, `what` is noted as not checked.
pub async fn optional<W: Wire, T>(wire: &mut W, cx: &mut Context, what: &str, result: Result<T>) -> Result<Option<T>> {
    if result.as_ref().is_err_and(Error::is_reply_lost) {
        wire.check_present(cx).await?;
    }
    cx.optional(what, result)
}

/// Sends a request once and waits for its reply.
pub async fn request_once<W: Wire>(
    wire: &mut W,
    cx: &mut Context,
    what: &str,
    request: &[u8],
    is_reply: impl Fn(&[u8]) -> bool + Send + Sync,
) -> Result<Vec<u8>> {
    send(wire, cx, request).await?;
    wait(wire, cx, what, REPLY_TIMEOUT, is_reply).await
}

/// Sends a frame, after dealing with what came earlier and so cannot be its reply.
pub async fn send<W: Wire>(wire: &mut W, cx: &mut Context, request: &[u8]) -> Result<()> {
    listen(wire, cx, DRAIN_TIME).await?;
    cx.send_in_pieces(request, W::PIECE).await
}

/// The next frame that `is_reply` accepts.
pub async fn wait<W: Wire>(
    wire: &mut W,
    cx: &mut Context,
    what: &str,
    timeout: Duration,
    is_reply: impl Fn(&[u8]) -> bool + Send + Sync,
) -> Result<Vec<u8>> {
    let deadline = Instant::now() + timeout;
    let mut damaged = false;
    while let Some(piece) = cx.next(wire.framer(), deadline).await? {
        match piece {
            Piece::Frame(frame) if is_reply(&frame) => return Ok(frame),
            Piece::Frame(frame) => wire.handle_unsolicited(cx, &frame).await?,
            Piece::Junk(_) => damaged = true,
        }
    }
    Err(if damaged {
        Error::corrupt(format!("The {}'s reply to \"{what}\" was damaged.", W::DEVICE))
    } else {
        let seconds = timeout.as_secs_f32();
        Error::new(Code::NoReply, format!("The {} did not answer \"{what}\" in {seconds} s.", W::DEVICE))
    })
}

/// Takes events for a while.
pub async fn listen<W: Wire>(wire: &mut W, cx: &mut Context, time: Duration) -> Result<()> {
    let deadline = Instant::now() + time;
    while let Some(piece) = cx.next(wire.framer(), deadline).await? {
        if let Piece::Frame(frame) = piece {
            wire.handle_unsolicited(cx, &frame).await?;
        }
    }
    Ok(())
}

/// `None` where the device declines, as it does for a sensor or a command that it lacks.
pub fn unless_refused<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.code == Code::Refused => Ok(None),
        result => result.map(Some),
    }
}

/// Adds a failed write to the failures of its keys, so that the other settings are still tried. Any other error,
/// such as a lost link, ends the job.
pub fn record_failure(failures: &mut WriteFailures, keys: &[&str], result: Result<()>) -> Result<()> {
    match result {
        Err(error) if error.is_reply_lost() || matches!(error.code, Code::Refused | Code::InvalidInput) => {
            failures.extend(keys.iter().map(|key| ((*key).to_owned(), error.clone())));
            Ok(())
        }
        result => result,
    }
}

/// For a command that makes the device disconnect, which it may do before it has sent its reply.
pub fn ignore_link_loss(result: Result<()>) -> Result<()> {
    match result {
        Err(error) if error.code == Code::LinkLost => Ok(()),
        result => result,
    }
}

/// The reply to a probe. Bytes that make no frame of this family come from some other device.
pub fn probe_reply(result: Result<Vec<u8>>, family: &str) -> Result<Vec<u8>> {
    result.map_err(|error| match error.code {
        Code::CorruptFrame | Code::Refused => {
            Error::new(Code::WrongDevice, format!("The device answers, but not as a {family} does. {}", error.message))
        }
        _ => error,
    })
}

/// Handles the frames that came before the device was identified, now that they can be stored and answered.
pub async fn handle_early<W: Wire>(wire: &mut W, cx: &mut Context) -> Result<()> {
    for frame in std::mem::take(&mut wire.early().frames) {
        wire.handle_unsolicited(cx, &frame).await?;
    }
    Ok(())
}

/// Frames that came before the device was identified, when they could be neither stored nor answered.
#[derive(Debug, Default)]
pub struct EarlyFrames {
    identified: bool,
    frames: Vec<Vec<u8>>,
}

impl EarlyFrames {
    /// Keeps the frame for later if the device is not identified yet, and returns whether it did.
    pub fn defer(&mut self, frame: &[u8]) -> bool {
        if !self.identified {
            self.frames.push(frame.to_vec());
        }
        !self.identified
    }

    pub fn mark_identified(&mut self) {
        self.identified = true;
    }
}
