// A calibration's state as a badge.

import type { Badge, DeviceCalibration } from "../api/client";

export function calibrationBadge(calibration: DeviceCalibration | undefined): Badge {
  switch (calibration?.state) {
    case undefined:
      return { tone: "neutral", label: "Add a calibration…" };
    case "valid":
      return { tone: "good", label: `Calibrated until ${calibration.due}` };
    case "due_soon":
      return { tone: "warning", label: `Due on ${calibration.due}` };
    case "overdue":
      return { tone: "bad", label: `Overdue since ${calibration.due}` };
    case "replaced":
      return { tone: "neutral", label: "Replaced" };
  }
}
