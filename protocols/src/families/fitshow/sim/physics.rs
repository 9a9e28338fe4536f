//! The machine under the console, and the person on it. Values are in the console's own unit.

use crate::families::fitshow::FitShow;

pub const TOP_RESISTANCE: u8 = 24;
/// The lowest and highest speed, in tenths of the console's unit.
pub const SPEEDS: (u8, u8) = (8, 160);
pub const INCLINES: (i8, i8) = (-3, 12);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Idle,
    Ready,
    /// With the seconds left.
    Starting(f64),
    Running,
    Slowing {
        pause: bool,
    },
    Paused,
    Finished(f64),
    Asleep,
    KeyOut,
    Fault(u8),
}

#[derive(Clone, Debug, Default)]
pub struct WorkoutState {
    /// Workout id, mode, segments and goal, as they were written.
    pub info: [u8; 8],
    pub programme: [Vec<u8>; 2],
    pub segment: u8,
    pub seconds: f64,
    pub distance: f64,
    pub kcal: f64,
    pub count: f64,
}

#[derive(Debug)]
pub struct Mechanics {
    family: FitShow,
    pub phase: Phase,
    pub countdown: u8,
    pub user_id: [u8; 4],
    pub workout: WorkoutState,
    /// A bike's resistance or a treadmill's speed in tenths, and the incline.
    pub actual: [f64; 2],
    pub target: [f64; 2],
    target_age: f64,
    pub cadence: f64,
    pub heart_rate: f64,
    pub odometer: f64,
    pub rider: bool,
    /// The resistance or speed gets no higher than this.
    pub stuck: Option<f64>,
    /// A target lasts for three seconds.
    pub falls_back: bool,
    /// So many seconds into a workout the belt runs away to its top speed, or its user slows it right down.
    pub runaway: Option<f64>,
    pub slowed: Option<f64>,
    /// The belt keeps its speed while the console says that it is stopping.
    pub runs_on: bool,
    pub dead_deck: bool,
    /// What happens after so many seconds of a workout.
    pub scheduled_fault: Option<(Phase, f64)>,
}

fn approach(value: &mut f64, target: f64, most: f64) {
    *value += (target - *value).clamp(-most, most);
}

impl Mechanics {
    pub fn new(family: FitShow) -> Self {
        let lowest = family.pick(1.0, SPEEDS.0.into());
        Self {
            family,
            phase: Phase::Idle,
            countdown: 0,
            user_id: [0; 4],
            workout: WorkoutState::default(),
            actual: [family.pick(lowest, 0.0), 0.0],
            target: [lowest, 0.0],
            target_age: 0.0,
            cadence: 0.0,
            heart_rate: 72.0,
            odometer: family.pick(48_210.0, 1234.0),
            rider: true,
            stuck: None,
            falls_back: false,
            runaway: None,
            slowed: None,
            runs_on: false,
            dead_deck: false,
            scheduled_fault: None,
        }
    }

    pub fn reset(&mut self) {
        self.workout = WorkoutState::default();
        self.set_target(0.0, Some(0.0));
    }

    pub fn start(&mut self) {
        self.phase = if self.countdown == 0 { Phase::Running } else { Phase::Starting(self.countdown.into()) };
    }

    pub fn set_target(&mut self, effort: f64, incline: Option<f64>) -> Vec<u8> {
        let (min, max) = self.family.pick((1, TOP_RESISTANCE), SPEEDS);
        let incline = incline.unwrap_or(self.target[1]).clamp(INCLINES.0.into(), INCLINES.1.into());
        self.target = [effort.clamp(min.into(), max.into()), incline];
        self.target_age = 0.0;
        vec![self.target[0] as u8, incline as i8 as u8]
    }

    /// Kilometres or miles an hour.
    pub fn speed(&self) -> f64 {
        self.family.pick(self.cadence * 0.33, self.actual[0] / 10.0)
    }

    pub fn watts(&self) -> f64 {
        self.family.pick(self.cadence * (0.45 + 0.13 * self.actual[0]), self.speed() * (15.0 + self.actual[1]))
    }

    pub fn advance(&mut self, dt: f64) {
        let running = self.phase == Phase::Running;
        if running && self.slowed.take_if(|after| self.workout.seconds >= *after).is_some() {
            self.set_target(0.0, None);
        }
        let effort = self.target[0].min(self.stuck.unwrap_or(f64::MAX));
        let belt = match self.phase {
            Phase::Running if self.runaway.is_some_and(|after| self.workout.seconds >= after) => SPEEDS.1.into(),
            Phase::Running => effort,
            Phase::Slowing { .. } if self.runs_on => self.actual[0],
            _ => 0.0,
        };
        approach(&mut self.actual[0], self.family.pick(effort, belt), self.family.pick(6.0, 20.0) * dt);
        approach(&mut self.actual[1], self.target[1], if self.dead_deck { 0.0 } else { 1.5 * dt });
        let pace = 84.0 - 0.7 * self.actual[0] + 2.5 * (self.workout.seconds / 5.0).sin();
        approach(&mut self.cadence, if running && self.rider { pace } else { 0.0 }, 40.0 * dt);
        self.heart_rate += (72.0 + 0.33 * self.watts() - self.heart_rate) * dt / 20.0;
        self.phase = match self.phase {
            Phase::Starting(left) if left > dt => Phase::Starting(left - dt),
            Phase::Starting(_) => Phase::Running,
            Phase::Running => self.work(dt),
            Phase::Slowing { pause } if self.family == FitShow::Bike || self.actual[0] <= 0.0 => {
                if pause {
                    Phase::Paused
                } else {
                    Phase::Finished(2.0)
                }
            }
            Phase::Finished(left) if left > dt => Phase::Finished(left - dt),
            Phase::Finished(_) => Phase::Idle,
            phase => phase,
        };
    }

    fn work(&mut self, dt: f64) -> Phase {
        let metres = self.speed() / 3.6 * dt;
        let turns = self.cadence / 60.0 * dt;
        self.odometer += self.family.pick(turns, metres / 100.0);
        self.workout.kcal += self.watts() * dt / 1000.0;
        let workout = &mut self.workout;
        workout.seconds += dt;
        workout.distance += metres;
        workout.count += self.family.pick(turns, metres / 0.8);
        let [.., mode, segments, low, high] = workout.info;
        let word = u16::from_le_bytes([low, high]);
        let goal = f64::from(word).max(1.0);
        let done = match mode & 0x0F {
            1 | 5 => workout.seconds / goal,
            2 => {
                workout.distance
                    / self.family.pick(crate::families::fitshow::report::unpack_distance(word).into(), goal)
            }
            3 => workout.kcal * 10.0 / goal,
            4 => workout.count / goal,
            _ => 0.0,
        };
        let index = (done * f64::from(segments)) as u8;
        if index < segments && index + 1 != workout.segment {
            workout.segment = index + 1;
            let [effort, incline] = workout.programme.each_ref().map(|column| column.get(usize::from(index)).copied());
            // Heart rate and power programmes leave the resistance alone.
            if let Some(effort) = effort.filter(|_| mode & 0x20 == 0) {
                self.set_target(effort.into(), incline.map(|incline| (incline as i8).into()));
            }
        }
        self.target_age += dt;
        if self.falls_back && self.target_age > 3.0 {
            self.set_target(0.0, None);
        }
        match self.scheduled_fault {
            Some((phase, after)) if self.workout.seconds >= after => phase,
            _ if done >= 1.0 => Phase::Slowing { pause: false },
            _ => Phase::Running,
        }
    }
}
