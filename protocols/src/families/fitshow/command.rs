//! Every command, with its fields and the lengths that its reply can have.

use Field::{Distance, Long, Rest, Signed, Tenths, Unsigned, Word};

use super::{FitShow, frame};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Unsigned(&'static str),
    Signed(&'static str),
    Tenths(&'static str),
    Word(&'static str),
    /// A 16-bit distance. If its top bit is set, the other bits count in tens.
    Distance(&'static str),
    Long(&'static str),
    Rest(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Command {
    /// The command byte, and the sub-command if there is one.
    pub code: &'static [u8],
    pub name: &'static str,
    pub request: &'static [Field],
    pub reply: &'static [Field],
    /// The lengths that a whole reply can have, shortest first, not counting a refusal. Empty means any length.
    pub lengths: &'static [usize],
}

const fn command(
    code: &'static [u8],
    name: &'static str,
    request: &'static [Field],
    reply: &'static [Field],
    lengths: &'static [usize],
) -> Command {
    Command { code, name, request, reply, lengths }
}

const USER: &[Field] =
    &[Long("User ID"), Unsigned("Weight, kg"), Unsigned("Height, cm"), Unsigned("Age"), Unsigned("Sex")];
const WORKOUT: &[Field] = &[Long("User ID"), Long("Workout ID"), Unsigned("Mode"), Unsigned("Segments"), Word("Goal")];
const MODE: &[Field] = WORKOUT.split_at(1).1;
const FIRST: Field = Unsigned("First segment");
const PART: &[Field] = &[FIRST, Rest("Segments")];
const COUNTDOWN: &[Field] = &[Unsigned("Countdown, s")];

pub const MODEL: Command = command(&[0x50, 0], "Model", &[], &[Word("Brand"), Word("Model")], &[9]);

#[rustfmt::skip]
pub mod bike {
    use super::*;

    const LEVELS: &[Field] = &[Unsigned("Resistance"), Signed("Incline")];
    const RANGES: &[Field] =
        &[Unsigned("Top resistance"), Unsigned("Incline span"), Unsigned("Configuration"), Unsigned("Segments")];
    const TIME: &[Field] = &[
        Unsigned("Year"), Unsigned("Month"), Unsigned("Day"), Unsigned("Weekday"),
        Unsigned("Hour"), Unsigned("Minute"), Unsigned("Second"),
    ];
    const SUMS: &[Field] = &[Word("Time, s"), Distance("Distance"), Word("Energy, 0.1 kcal"), Word("Count")];
    const ALLOWED: &[Field] = &[Unsigned("Allowed controls")];

    pub const PARAMETERS: Command = command(&[0x41, 2], "Parameters", &[], RANGES, &[9]);
    pub const ODOMETER: Command = command(&[0x41, 3], "Lifetime count", &[], &[Long("Count")], &[9]);
    pub const CLOCK: Command = command(&[0x41, 4], "Set clock", TIME, &[], &[5]);
    pub const STATUS: Command = command(&[0x42], "Status", &[], &[], &[]);
    pub const TOTALS: Command = command(&[0x43, 1], "Workout totals", &[], SUMS, &[13]);
    pub const INFO: Command = command(&[0x43, 2], "Workout info", &[], WORKOUT, &[17]);
    pub const GET_PROGRAMME: Command = command(&[0x43, 3], "Read programme", &[FIRST, Unsigned("Count")], PART, &[]);
    pub const READY: Command = command(&[0x44, 1], "Ready", &[], COUNTDOWN, &[6]);
    pub const START: Command = command(&[0x44, 2], "Start", &[], &[], &[5]);
    pub const PAUSE: Command = command(&[0x44, 3], "Pause", &[], &[], &[5]);
    pub const STOP: Command = command(&[0x44, 4], "Stop", &[], &[], &[5]);
    pub const TARGET: Command = command(&[0x44, 5], "Set levels", LEVELS, LEVELS, &[7]);
    pub const STEP: Command = command(&[0x44, 6], "Step levels", &[Signed("Resistance"), Signed("Incline")], LEVELS, &[7]);
    pub const SET_USER: Command = command(&[0x44, 0x0A], "User", USER, &[], &[5]);
    pub const SET_MODE: Command = command(&[0x44, 0x0B], "Workout mode", MODE, ALLOWED, &[6]);
    pub const SWITCHES: Command = command(&[0x44, 0x0C], "Function switches", ALLOWED, ALLOWED, &[6]);
    pub const SET_PROGRAMME: Command =
        command(&[0x44, 0x0D], "Write programme", &[FIRST, Unsigned("Count"), Rest("Segments")], &[FIRST], &[6]);

    pub const ALL: &[Command] = &[
        MODEL, PARAMETERS, ODOMETER, CLOCK, STATUS, TOTALS, INFO, GET_PROGRAMME, READY, START, PAUSE, STOP, TARGET,
        STEP, SET_USER, SET_MODE, SWITCHES, SET_PROGRAMME,
    ];
}

#[rustfmt::skip]
pub mod treadmill {
    use super::*;

    const SPEEDS: &[Field] = &[Tenths("Top speed"), Tenths("Lowest speed"), Unsigned("Miles hint")];
    const INCLINES: &[Field] = &[Signed("Top incline"), Signed("Lowest incline"), Unsigned("Configuration")];
    const SUMS: &[Field] = &[Word("Time, s"), Word("Distance"), Word("Energy, 0.1 kcal"), Word("Steps")];
    const RANGES: &[Field] = &[
        Tenths("Top speed"), Tenths("Lowest speed"), Signed("Top incline"), Signed("Lowest incline"),
        Unsigned("Heart rate control"), Unsigned("Countdown, s"),
    ];
    const TARGETS: &[Field] = &[Tenths("Speed"), Signed("Incline")];

    pub const SPEED_RANGE: Command = command(&[0x50, 2], "Speed range", &[], SPEEDS, &[7, 8]);
    pub const INCLINE_RANGE: Command = command(&[0x50, 3], "Incline range", &[], INCLINES, &[7, 8]);
    pub const ODOMETER: Command = command(&[0x50, 4], "Odometer", &[], &[Long("Distance, tenths")], &[9]);
    /// AnyRun consoles answer this in place of the two ranges.
    pub const LIMITS: Command = command(&[0x50, 5], "Limits", &[], RANGES, &[11]);
    pub const STATUS: Command = command(&[0x51], "Status", &[Unsigned("Heart rate")], &[], &[]);
    pub const TOTALS: Command = command(&[0x52, 0], "Workout totals", &[], SUMS, &[13]);
    pub const INFO: Command = command(&[0x52, 1], "Workout info", &[Long("User ID")], WORKOUT, &[17]);
    pub const GET_SPEEDS: Command = command(&[0x52, 2], "Read programme speeds", &[FIRST], PART, &[]);
    pub const GET_INCLINES: Command = command(&[0x52, 3], "Read programme inclines", &[FIRST], PART, &[]);
    pub const SET_USER: Command = command(&[0x53, 0], "User", USER, &[], &[9, 13, 14]);
    pub const READY: Command = command(&[0x53, 1], "Ready (starts the belt)", MODE, COUNTDOWN, &[6, 7, 13]);
    pub const TARGET: Command = command(&[0x53, 2], "Target", TARGETS, TARGETS, &[6, 7, 15]);
    pub const STOP: Command = command(&[0x53, 3], "Stop", &[], &[], &[5]);
    pub const SET_SPEEDS: Command = command(&[0x53, 4], "Write programme speeds", PART, &[], &[5]);
    pub const SET_INCLINES: Command = command(&[0x53, 5], "Write programme inclines", PART, &[], &[5]);
    pub const START: Command = command(&[0x53, 9], "Start", &[], &[], &[5]);
    /// Other programs pause with 53 06, which can lock a console until it is switched off.
    pub const PAUSE: Command = command(&[0x53, 0x0A], "Pause", &[], &[], &[5]);

    pub const ALL: &[Command] = &[
        MODEL, SPEED_RANGE, INCLINE_RANGE, ODOMETER, LIMITS, STATUS, TOTALS, INFO, GET_SPEEDS, GET_INCLINES, SET_USER,
        READY, TARGET, STOP, SET_SPEEDS, SET_INCLINES, START, PAUSE,
    ];
}

impl Command {
    pub fn of(family: FitShow, body: &[u8]) -> Option<Self> {
        family.pick(bike::ALL, treadmill::ALL).iter().find(|command| body.starts_with(command.code)).copied()
    }

    pub fn status(family: FitShow) -> Self {
        family.pick(bike::STATUS, treadmill::STATUS)
    }

    pub fn stop(family: FitShow) -> Self {
        family.pick(bike::STOP, treadmill::STOP)
    }

    pub fn frame(self, data: &[u8]) -> Vec<u8> {
        frame::wrap(&[self.code, data].concat())
    }

    /// The data of a body that answers this command. The replies to 44 06 and 44 0C may start with 44 05 and 44 0B
    /// instead, because the vendor's document prints them so.
    pub fn answer(self, body: &[u8]) -> Option<&[u8]> {
        match (self.code, body) {
            ([0x44, 0x06], [0x44, 0x05, data @ ..]) if data.len() == 2 => Some(data),
            ([0x44, 0x0C], [0x44, 0x0B, data @ ..]) if data.len() == 1 => Some(data),
            _ => body.strip_prefix(self.code),
        }
    }
}
