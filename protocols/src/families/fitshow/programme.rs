//! Programmes: one byte a segment, written and read in parts that fit a 20-byte write.

use serde_json::Value;

use super::FitShow;
use super::catalogue::{SEGMENTS, START_HEART_RATE, START_POWER};
use super::command::{bike, treadmill};
use super::driver::Console;
use super::limits::Axis;
use super::report::scale;
use super::workout::Workout;
use crate::{Code, Context, Error, Outcome, Result, Values, number};

const PART: usize = 12;
/// A bike's modes: the high half says what the segments hold, and the low half what counts down.
const RESISTANCE_MODE: u8 = 0x10;
const HEART_RATE_MODE: u8 = 0x20;
const POWER_MODE: u8 = 0x30;
const TREADMILL_MODE: u8 = 5;

impl Console {
    pub async fn start_programme(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        let limits = self.limits(cx).await?;
        let rows = args.list(SEGMENTS)?;
        let (fewest, most) =
            limits.segments.ok_or_else(|| Error::new(Code::Unsupported, "This machine takes no programmes."))?;
        if !(fewest..=most).contains(&rows.len()) {
            let wanted = if fewest == most { format!("exactly {most}") } else { format!("{fewest} to {most}") };
            return Err(Error::invalid(format!("This machine takes {wanted} segments, not {}.", rows.len())));
        }
        let plain = |key| rows.iter().map(|row| row.integer(key)).collect::<Result<Vec<u8>>>();
        let cap = self.cap_from_args(args)?;
        let counted = Workout::for_programme(self.family, args, self.imperial())?;
        let mut clamped = 0;
        let mut column = |axis: Axis| -> Result<Vec<u8>> {
            let byte = |row: &Values| {
                let wanted = axis.wire(row.number(axis.channel())?, self.imperial());
                let value = self.allowed(axis, wanted, cap)?;
                clamped += usize::from(value != wanted);
                Ok(value as u8)
            };
            rows.iter().map(byte).collect()
        };
        let (mode, columns) = match (self.family, action) {
            (_, START_HEART_RATE) => (HEART_RATE_MODE | counted.mode, vec![plain("heart_rate_bpm")?]),
            (_, START_POWER) => (POWER_MODE | counted.mode, vec![plain("power_w")?]),
            (FitShow::Bike, _) => (RESISTANCE_MODE | counted.mode, vec![column(Axis::Resistance)?]),
            (FitShow::Treadmill, _) => {
                (TREADMILL_MODE, limits.axes().map(|(axis, _)| column(axis)).collect::<Result<_>>()?)
            }
        };
        let mut outcome = self.start(cx, &Workout { mode, goal: counted.goal, columns, cap }).await?;
        if clamped > 0 {
            outcome.message += &format!(" Values brought into its range: {clamped}.");
        }
        Ok(outcome)
    }

    /// Writes every column before reading any back, because a belt may already be counting down to its start.
    pub async fn write_programme(&mut self, cx: &mut Context, columns: &[Vec<u8>]) -> Result<()> {
        for (column, command) in columns.iter().zip([treadmill::SET_SPEEDS, treadmill::SET_INCLINES]) {
            for (first, part) in (0..).step_by(PART).zip(column.chunks(PART)) {
                let head = self.family.pick(vec![first, part.len() as u8], vec![first]);
                self.send_unconfirmed(cx, self.family.pick(bike::SET_PROGRAMME, command), &[&head[..], part].concat())
                    .await?;
            }
        }
        for (index, column) in columns.iter().enumerate() {
            if self.read_column(cx, index, column.len()).await? != *column {
                return Err(Error::new(
                    Code::Refused,
                    "The programme that was read back differs from the one written.",
                ));
            }
        }
        Ok(())
    }

    async fn read_column(&mut self, cx: &mut Context, index: usize, length: usize) -> Result<Vec<u8>> {
        let command = self.family.pick(bike::GET_PROGRAMME, [treadmill::GET_SPEEDS, treadmill::GET_INCLINES][index]);
        let mut column = Vec::new();
        while column.len() < length {
            let first = column.len() as u8;
            let count = PART.min(length - column.len());
            match &self.query(cx, command, &self.family.pick(vec![first, count as u8], vec![first])).await?[..] {
                [index, part @ ..] if *index == first && part.len() >= count => column.extend(&part[..count]),
                _ => {
                    return Err(Error::new(
                        Code::Refused,
                        format!("The console did not give segment {}.", column.len() + 1),
                    ));
                }
            }
        }
        Ok(column)
    }

    /// The mode, the number of segments and the goal of the current workout.
    pub async fn workout_info(&mut self, cx: &mut Context) -> Result<Option<(u8, u8, u16)>> {
        let (command, user): (_, &[u8]) = self.family.pick((bike::INFO, &[]), (treadmill::INFO, &[0; 4]));
        Ok(match self.optional(cx, command, user).await?.unwrap_or_default().get(8..12) {
            Some(&[mode, segments, low, high]) => Some((mode & 0x3F, segments, u16::from_le_bytes([low, high]))),
            _ => None,
        })
    }

    /// The current programme, unless the console cannot tell or it holds heart rates or power.
    pub async fn read_programme(&mut self, cx: &mut Context) -> Result<Option<Value>> {
        let limits = self.limits(cx).await?;
        let info = self.workout_info(cx).await?.filter(|(mode, ..)| *mode < HEART_RATE_MODE);
        let Some((_, length, _)) = info else { return Ok(None) };
        let mut rows = vec![Values::new(); length.into()];
        let mut axes = vec![self.family.pick(Axis::Resistance, Axis::Speed)];
        axes.extend(self.family.pick(None, limits.range(Axis::Incline).map(|_| Axis::Incline)));
        for (index, axis) in axes.into_iter().enumerate() {
            let column = self.read_column(cx, index, rows.len()).await;
            let Some(column) = cx.optional("Programme", column)? else { return Ok(None) };
            for (row, byte) in rows.iter_mut().zip(column) {
                let value = match axis {
                    Axis::Speed => (f64::from(byte) * 10.0 * scale(self.imperial())).round() / 100.0,
                    Axis::Resistance => byte.into(),
                    Axis::Incline => (byte as i8).into(),
                };
                row.set(axis.channel(), number(value));
            }
        }
        Ok(Some(rows.into_iter().map(Value::from).collect()))
    }
}
