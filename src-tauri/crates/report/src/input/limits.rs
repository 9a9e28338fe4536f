//! Alarm rules and their presets.

use bringup_protocols::{Error, Result};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// Differences below this are rounding left by a unit conversion, not temperature.
const EPSILON_C: f64 = 1e-6;
const HOUR: u32 = 3600;

/// Which rules a report applies.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
#[ts(rename = "ReportLimits")]
#[non_exhaustive]
pub enum Limits {
    /// Each recording's own limits, as immediate rules.
    #[default]
    Logger,
    /// Immediate limits. One that is not given stays the logger's own.
    Range {
        low_c: Option<f64>,
        high_c: Option<f64>,
    },
    Rules {
        rules: Vec<Rule>,
    },
    /// One of [`presets`].
    Preset {
        key: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(deny_unknown_fields)]
#[ts(rename = "AlarmRule")]
pub struct Rule {
    pub side: Side,
    pub limit_c: f64,
    #[serde(default)]
    pub kind: RuleKind,
    /// The time beyond the limit at which the alarm is raised. 0 for an immediate rule.
    #[serde(default)]
    pub allowed_s: u32,
    /// Whether a value on the limit counts as beyond it.
    #[serde(default)]
    pub inclusive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "AlarmSide")]
pub enum Side {
    Low,
    High,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "AlarmRuleKind")]
pub enum RuleKind {
    /// One reading is enough.
    #[default]
    Immediate,
    /// One excursion lasts the allowed time.
    Consecutive,
    /// All excursions together last the allowed time.
    Cumulative,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "LimitPreset")]
pub struct Preset {
    pub key: &'static str,
    pub label: &'static str,
    pub rules: Vec<Rule>,
}

pub fn presets() -> Vec<Preset> {
    use RuleKind::{Consecutive, Cumulative};
    use Side::{High, Low};
    let range = |low, high| vec![Rule::immediate(High, high), Rule::immediate(Low, low)];
    let timed = |side, limit_c, kind, hours| Rule { side, limit_c, kind, allowed_s: hours * HOUR, inclusive: true };
    let freezing = timed(Low, -0.5, Consecutive, 1);
    // A defrost or an open door passes within the hour.
    let for_an_hour = |side, limit_c| Rule { inclusive: false, ..timed(side, limit_c, Consecutive, 1) };
    let shipping = |third| vec![timed(High, 45.0, Consecutive, 1), timed(High, 30.0, Cumulative, 10), third];
    [
        ("2-8", "Refrigerated, 2 to 8 °C", range(2.0, 8.0)),
        ("15-25", "Room temperature, 15 to 25 °C", range(15.0, 25.0)),
        ("vaccine-fridge", "Vaccine fridge", vec![timed(High, 8.0, Consecutive, 10), freezing]),
        ("freezer", "Freezer, -25 to -15 °C", vec![for_an_hour(High, -15.0), for_an_hour(Low, -25.0)]),
        ("who-1", "WHO shipping, type 1", shipping(freezing)),
        ("who-2", "WHO shipping, type 2", shipping(timed(High, 10.0, Cumulative, 20))),
    ]
    .map(|(key, label, rules)| Preset { key, label, rules })
    .into()
}

fn preset(key: &str) -> Result<Preset> {
    presets().into_iter().find(|preset| preset.key == key).ok_or_else(|| {
        let keys: Vec<_> = presets().iter().map(|preset| preset.key).collect();
        Error::invalid(format!("There is no preset {key:?}.")).next_step(format!("Use one of {}.", keys.join(", ")))
    })
}

/// Whether a number can be a temperature in °C. NaN cannot.
pub(crate) fn is_temperature(celsius: f64) -> bool {
    celsius > -273.15 && celsius <= 2000.0
}

impl Limits {
    /// The rules for a recording that has these limits of its own.
    pub(crate) fn rules(&self, own_low: Option<f64>, own_high: Option<f64>) -> Result<Vec<Rule>> {
        let own_low = own_low.filter(|c| is_temperature(*c));
        let own_high = own_high.filter(|c| is_temperature(*c));
        let range = |low: Option<f64>, high: Option<f64>| -> Vec<Rule> {
            let sides = [(Side::High, high), (Side::Low, low)];
            sides.into_iter().filter_map(|(side, limit)| Some(Rule::immediate(side, limit?))).collect()
        };
        let rules = match self {
            Self::Logger | Self::Range { low_c: None, high_c: None } => range(own_low, own_high),
            Self::Range { low_c, high_c } => {
                let low = low_c.or(own_low);
                let high = high_c.or(own_high);
                if let (Some(low), Some(high)) = (low, high)
                    && low >= high
                {
                    let whose = |given: &Option<f64>| if given.is_some() { "" } else { ", the logger's own" };
                    return Err(Error::invalid(format!(
                        "The low limit ({low} °C{}) must be below the high limit ({high} °C{}).",
                        whose(low_c),
                        whose(high_c)
                    )));
                }
                range(low, high)
            }
            Self::Rules { rules } if rules.is_empty() => return Err(Error::invalid("The list of rules is empty.")),
            Self::Rules { rules } => rules.clone(),
            Self::Preset { key } => preset(key)?.rules,
        };
        rules.iter().try_for_each(Rule::check)?;
        Ok(rules)
    }

    /// The longest time that a rule allows beyond its limit. It is 0 if all are immediate.
    pub fn longest_allowed_s(&self) -> u32 {
        self.rules(None, None).iter().flatten().map(|rule| rule.allowed_s).max().unwrap_or(0)
    }

    /// Whether the logger's own limit is the one that counts on this side.
    pub(crate) fn uses_own(&self, side: Side) -> bool {
        match (self, side) {
            (Self::Logger, _) => true,
            (Self::Range { low_c, .. }, Side::Low) => low_c.is_none(),
            (Self::Range { high_c, .. }, Side::High) => high_c.is_none(),
            (Self::Rules { .. } | Self::Preset { .. }, _) => false,
        }
    }

    /// The top and bottom of the range that the goods belong in, where the alarm rules are wider.
    pub(crate) fn storage_range(&self) -> Option<[Rule; 2]> {
        matches!(self, Self::Preset { key } if key == "vaccine-fridge")
            .then(|| [Rule::immediate(Side::High, 8.0), Rule::immediate(Side::Low, 2.0)])
    }

    /// Where the limits come from, for the reader.
    pub(crate) fn source(&self) -> String {
        match self {
            Self::Logger | Self::Range { low_c: None, high_c: None } => "As set in the logger".into(),
            Self::Range { low_c: None, .. } => "High limit chosen for this report, low as set in the logger".into(),
            Self::Range { high_c: None, .. } => "Low limit chosen for this report, high as set in the logger".into(),
            Self::Range { .. } | Self::Rules { .. } => "Chosen for this report".into(),
            Self::Preset { key } => format!("Preset: {}", preset(key).map_or(key.as_str(), |preset| preset.label)),
        }
    }
}

impl Side {
    /// Of two values, the one that lies further out on this side.
    pub(crate) fn worse(self, a: f64, b: f64) -> f64 {
        match self {
            Self::High => a.max(b),
            Self::Low => a.min(b),
        }
    }
}

impl Rule {
    pub(crate) fn immediate(side: Side, limit_c: f64) -> Self {
        Self { side, limit_c, kind: RuleKind::Immediate, allowed_s: 0, inclusive: false }
    }

    fn check(&self) -> Result<()> {
        let limit = self.limit_c;
        let problem = match (self.kind, self.allowed_s) {
            _ if !is_temperature(limit) => "is not a temperature between -273.15 and 2000 °C",
            (RuleKind::Immediate, 1..) => "is immediate, so it cannot have an allowed time",
            (RuleKind::Consecutive | RuleKind::Cumulative, 0) => "is timed, so it needs an allowed time",
            _ => return Ok(()),
        };
        Err(Error::invalid(format!("The limit {limit} °C {problem}.")))
    }

    /// How far a value lies beyond the limit; negative on the good side.
    fn excess(&self, celsius: f64) -> f64 {
        match self.side {
            Side::High => celsius - self.limit_c,
            Side::Low => self.limit_c - celsius,
        }
    }

    pub(crate) fn is_broken_by(&self, celsius: f64) -> bool {
        self.excess(celsius) > if self.inclusive { -EPSILON_C } else { EPSILON_C }
    }
}
