//! The speed limit of a belt that Bringup moves. It holds for what is asked, and for what is reported.
//!
//! Every target passes [`Console::allowed`] and every status passes [`Console::check_speed`].

use std::time::Duration;

use tokio::time::Instant;

use super::catalogue::MAX_SPEED;
use super::driver::Console;
use super::limits::Axis;
use super::report::scale;
use crate::catalogue::History;
use crate::machine::MachineState as State;
use crate::{Code, Context, Error, Record, Result, Values};

/// Tenths by which a belt may overshoot its cap, and the speed that it was sent to.
const OVER_CAP: i32 = 5;
const OVER_TARGET: i32 = 15;
/// How long the speed must stay too high before the limit counts as broken, so that one odd reading does not stop a
/// belt.
const CONFIRMED: Duration = Duration::from_millis(400);
/// A belt whose speed has stayed within a tenth for this long is no longer on its way to another.
const STEADY: Duration = Duration::from_millis(900);

/// The limits of the present workout. Speeds are in tenths of the console's unit.
#[derive(Debug, Default)]
pub struct SpeedLimit {
    /// The user's cap for this workout.
    pub cap: Option<i32>,
    /// While a target is waited for: the higher of that target and the speed before it.
    pub expected: Option<i32>,
    /// The limit was broken, and the belt has not been seen to stop since.
    pub is_broken: bool,
    /// How it was broken. This stays on show until the next start.
    pub notice: Option<String>,
    over_since: Option<Instant>,
    steady: Option<(i32, Instant)>,
}

impl SpeedLimit {
    pub fn is_steady(&self) -> bool {
        self.steady.is_some_and(|(_, since)| since.elapsed() >= STEADY)
    }

    pub fn end_workout(&mut self) {
        *self = Self { notice: self.notice.take(), ..Self::default() };
    }
}

impl Console {
    /// The cap that an action was given, if the machine can keep to it.
    pub fn cap_from_args(&self, args: &Values) -> Result<Option<i32>> {
        let Ok(kmh) = args.number(MAX_SPEED) else { return Ok(None) };
        let cap = (kmh * 10.0 / scale(self.imperial()) + 1e-6) as i32;
        match self.limits.and_then(|limits| limits.range(Axis::Speed)) {
            Some((_, max)) if cap > max => Err(self.too_fast(cap, "this machine's top speed", max)),
            Some((min, _)) if cap < min => {
                let [cap, min] = [cap, min].map(|speed| self.speed_text(speed));
                Err(Error::invalid(format!("This machine cannot keep to {cap}: its lowest speed is {min}.")))
            }
            _ => Ok(Some(cap)),
        }
    }

    /// The value that may be sent. A speed that is too high is more likely a slip than a wish, so
    /// it is refused. Anything else is brought into range.
    pub fn allowed(&self, axis: Axis, value: i32, cap: Option<i32>) -> Result<i32> {
        let (min, max) = self.range(axis)?;
        match cap {
            _ if axis != Axis::Speed => {}
            _ if value > max => return Err(self.too_fast(value, "this machine's top speed", max)),
            Some(cap) if value > cap => return Err(self.too_fast(value, "the cap of this workout", cap)),
            _ => {}
        }
        Ok(value.clamp(min, max))
    }

    fn too_fast(&self, speed: i32, what: &str, limit: i32) -> Error {
        let [speed, limit] = [speed, limit].map(|speed| self.speed_text(speed));
        Error::invalid(format!("{speed} is above {what}, {limit}. Nothing was changed.")).next_step("Check the number.")
    }

    pub fn speed_text(&self, speed: i32) -> String {
        Axis::Speed.text(speed, self.imperial())
    }

    /// Call this for each status, asked for or not.
    pub fn check_speed(&mut self) {
        let speed = self.report.speed();
        let limit = &mut self.speed_limit;
        let stayed = limit.steady.filter(|(steady, _)| speed.is_some_and(|speed| speed.abs_diff(*steady) <= 1));
        limit.steady = stayed.or(speed.map(|speed| (speed, Instant::now())));
        if !self.owns_belt() || self.speed_limit.is_broken {
            return;
        }
        let SpeedLimit { cap, expected, .. } = self.speed_limit;
        let top = self.range(Axis::Speed).ok().map(|(_, max)| max);
        let limits =
            [(cap, OVER_CAP, "its cap"), (top, OVER_CAP, "its top speed"), (expected, OVER_TARGET, "its target")];
        let breach = match speed {
            Some(speed) => limits.into_iter().find_map(|(limit, slack, what)| {
                let limit = self.speed_text(limit.filter(|limit| speed > limit + slack)?);
                Some(format!("The belt ran at {}, above {what} of {limit}", self.speed_text(speed)))
            }),
            None => (cap.is_some() && self.report.state == State::Running)
                .then(|| "The console reports no speed to hold the cap against".to_owned()),
        };
        let over_since = breach.as_ref().map(|_| self.speed_limit.over_since.unwrap_or_else(Instant::now));
        self.speed_limit.over_since = over_since;
        if let Some(breach) = breach.filter(|_| over_since.is_some_and(|since| since.elapsed() >= CONFIRMED)) {
            self.speed_limit.is_broken = true;
            self.speed_limit.notice = Some(format!("{breach}, so Bringup sent Stop."));
        }
    }

    /// A belt that has missed its target may be running away. This keeps polling it for as long as it gains speed.
    pub async fn follow_while_faster(&mut self, cx: &mut Context) -> Result<()> {
        while self.speed_limit.expected.is_some() && self.report.state == State::Running {
            let before = self.report.speed();
            if !self.until(cx, STEADY * 2, |report| report.speed() > before).await? {
                break;
            }
        }
        Ok(())
    }

    /// Stops a belt that has broken its limit, and fails the call that was under way.
    pub async fn enforce_speed_limit(&mut self, cx: &mut Context) -> Result<()> {
        if !self.speed_limit.is_broken {
            return Ok(());
        }
        let notice = self.speed_limit.notice.clone().unwrap_or_default();
        if !self.stop_unconfirmed {
            self.log.keep(History::EVENTS, Record::at(cx.now()).with("event", notice.as_str()));
        }
        Err(match self.stop(cx).await {
            Ok(stopped) => Error::new(Code::Refused, format!("{notice} {}", stopped.message))
                .next_step("Unless someone sped it up on the console, have it repaired before anyone uses it."),
            Err(error) => Error { message: format!("{notice} {}", error.message), ..error },
        })
    }
}
