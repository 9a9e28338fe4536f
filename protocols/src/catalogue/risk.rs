//! What makes a step risky.

use serde::Serialize;
use serde_json::Value;
use ts_rs::TS;

use super::Setting;

/// Why a step needs the user's consent. The workbench enforces it, for every caller alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
pub struct Risk {
    pub kind: RiskKind,
    /// What the user is told before they agree.
    pub warning: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RiskKind {
    /// May erase or shift history, which is therefore downloaded first.
    Erases,
    /// Can leave the device out of reach.
    Strands,
    /// Moves machinery.
    Moves,
    /// Replaces or deletes something that no download can save, such as a watch face.
    Discards,
    /// Can keep a safety alarm from going off.
    Silences,
    /// Ends or switches off something that is in use. The app asks first, since one click would
    /// do it. A command line or a script names the step, and so needs no consent.
    Disrupts,
}

impl Risk {
    pub const fn erases(warning: &'static str) -> Self {
        Self { kind: RiskKind::Erases, warning }
    }

    pub const fn strands(warning: &'static str) -> Self {
        Self { kind: RiskKind::Strands, warning }
    }

    pub const fn moves(warning: &'static str) -> Self {
        Self { kind: RiskKind::Moves, warning }
    }

    pub const fn discards(warning: &'static str) -> Self {
        Self { kind: RiskKind::Discards, warning }
    }

    pub const fn silences(warning: &'static str) -> Self {
        Self { kind: RiskKind::Silences, warning }
    }

    /// See [`RiskKind::Disrupts`].
    pub const fn disrupts(warning: &'static str) -> Self {
        Self { kind: RiskKind::Disrupts, warning }
    }

    /// Whether the step is refused without consent.
    pub fn needs_consent(&self) -> bool {
        self.kind != RiskKind::Disrupts
    }
}

impl Setting {
    /// The risks of one change. Nothing is discarded by a list that gets no shorter or a switch that
    /// goes off, and nothing is silenced by a switch that goes on. Only switching off disrupts.
    pub fn risks_of(&self, before: Option<&Value>, wanted: &Value) -> Vec<Risk> {
        let applies = |risk: &Risk| match (risk.kind, before, wanted) {
            (RiskKind::Discards, Some(Value::Array(old)), Value::Array(new)) => new.len() < old.len(),
            (RiskKind::Discards, _, Value::Bool(on)) => *on,
            (RiskKind::Silences, _, Value::Bool(on)) => !on,
            (RiskKind::Disrupts, ..) => switches_off(before, wanted),
            _ => true,
        };
        self.risks.iter().copied().filter(applies).collect()
    }
}

/// Whether a value becomes false, 0 or "off", or a list loses an item.
fn switches_off(before: Option<&Value>, wanted: &Value) -> bool {
    match (before, wanted) {
        (Some(before), _) if before == wanted => false,
        (Some(Value::Array(old)), Value::Array(new)) => old.iter().any(|item| !new.contains(item)),
        (_, Value::Array(new)) => new.is_empty(),
        _ => *wanted == false || *wanted == "off" || wanted.as_f64() == Some(0.0),
    }
}
