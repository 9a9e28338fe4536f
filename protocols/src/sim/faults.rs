//! The ways in which any simulated link can misbehave.

use std::time::Duration;

use super::{Options, noise};
use crate::{Error, Result, hex};

/// Faults name notifications by their number, counted from 1 over the device's life.
#[derive(Debug)]
pub(super) struct Faults {
    pub max_payload: usize,
    /// Bytes a second; without it the link is instant.
    pub rate: Option<u32>,
    /// The wait before each answer.
    pub delay: Duration,
    /// After its link has dropped, the device cannot be reached again.
    pub gone: bool,
    /// Every characteristic claims to take writes and to notify, so the table does not tell the roles.
    pub two_way: bool,
    /// A write that starts with these bytes is declined, as by firmware that lacks the command.
    pub refuse: Option<Vec<u8>>,
    /// A write that starts with these bytes gets no answer and has no effect.
    pub ignore: Option<Vec<u8>>,
    silent: bool,
    lose: Option<u64>,
    repeat: Option<u64>,
    cut: Option<u64>,
    corrupt: Option<u64>,
    corrupt_all: bool,
    drop_after: Option<u64>,
    drop_every: Option<u64>,
    stall_after: Option<u64>,
    loss: f64,
    seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    Deliver,
    Lose,
    Repeat,
    Cut,
    Corrupt,
    /// The link drops in place of this notification.
    Drop,
    /// This notification and all that wait behind it are never sent.
    Stall,
}

impl Faults {
    pub fn take(options: &mut Options) -> Result<Self> {
        let mut nth = |key| options.number(key, 1..=u64::MAX);
        Ok(Self {
            lose: nth("lose")?,
            repeat: nth("repeat")?,
            cut: nth("cut")?,
            corrupt: nth("corrupt")?,
            drop_after: nth("drop_after")?,
            drop_every: nth("drop_every")?,
            stall_after: nth("stall_after")?,
            max_payload: options.number("mtu", 23..=517)?.unwrap_or(247) - 3,
            rate: options.number("rate", 10..=u32::MAX)?,
            delay: Duration::from_millis(options.number("delay_ms", 0..=60_000)?.unwrap_or(0)),
            gone: options.switch("gone")?,
            two_way: options.switch("two_way")?,
            refuse: bytes(options, "refuse")?,
            ignore: bytes(options, "ignore")?,
            silent: options.switch("silent")?,
            corrupt_all: options.switch("corrupt_all")?,
            loss: options.number("loss", 0.0..=1.0)?.unwrap_or(0.0),
            seed: options.take("seed")?.unwrap_or(1),
        })
    }

    pub fn effect_on(&self, number: u64) -> Effect {
        let this = Some(number);
        let previous = Some(number - 1);
        if self.drop_after == previous || self.drop_every.is_some_and(|every| number.is_multiple_of(every)) {
            Effect::Drop
        } else if self.stall_after == previous {
            Effect::Stall
        } else if self.silent || self.lose == this || noise(self.seed, number) < self.loss {
            Effect::Lose
        } else if self.repeat == this {
            Effect::Repeat
        } else if self.cut == this {
            Effect::Cut
        } else if self.corrupt_all || self.corrupt == this {
            Effect::Corrupt
        } else {
            Effect::Deliver
        }
    }
}

fn bytes(options: &mut Options, key: &'static str) -> Result<Option<Vec<u8>>> {
    let parse = |text: String| {
        let bytes = hex::parse(&text).ok().filter(|bytes| !bytes.is_empty());
        bytes.ok_or_else(|| Error::invalid(format!("The simulator option {key} must be the start of a frame, in hex.")))
    };
    options.take(key)?.map(parse).transpose()
}
