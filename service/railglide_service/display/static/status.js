// The bottom line: the most urgent subject of the status, in words for a driver.

import { say } from "./language.js";
import { duration, shownSpeed, units } from "./quantities.js";

export const ON_TIME_S = 5;
const FAR_AHEAD_S = 60; // the service remarks on no shorter time to a stop
const CRAWL_MS = 3; // nor on one that takes a higher mean speed

// The sentence for each subject, the most urgent first.
const SENTENCES = new Map([
  ["rollback", "rollback"], ["authority", "authority"], ["too near", "too_near"],
  ["overspeed", "overspeed"], ["ready", "ready"], ["weak brake", "weak_brake"],
  ["stalled", "stalled"], ["sensors", "sensors"], ["direction", "direction"],
  ["no limits", "no_limits"], ["impassable", "impassable"], ["sfera barred", "barred"],
  ["sfera mode", "held"], ["limits", "limits"], ["limits ignored", "limits"],
  ["journey", "journey"], ["journey ignored", "journey"], ["line", "journey"],
  ["sfera journey", "incomplete"], ["position", "position"], ["telemetry", "telemetry"],
  ["state", "telemetry"], ["turn", "turn"], ["stop", "held"], ["sfera journeys", "held"],
  ["wheel", "wheel"], ["assumption", "slippery"], ["clock", "clock"], ["too old", "too_old"],
  ["sfera link", "ground"], ["overrun", "overrun"], ["passing", "passing"], ["timing", "timing"],
]);

export const subjectsOf = (status) => [...status?.faults ?? [], ...status?.notes ?? []];

// Nothing where the rest of the page says it all, as for a train that is held or on time.
function timing({ advice, plan, time, error }) {
  if (!advice || (plan.ends_at ?? "stop") !== "stop") return "";
  if (error > ON_TIME_S) return say("status.late", { time: duration(error).join(" ") });
  const left = (plan.arrival ?? time) - time, way = plan.position_m.at(-1) - advice.position_m;
  const ahead = advice.action !== "wait" && left > Math.max(FAR_AHEAD_S, way / CRAWL_MS);
  return ahead ? say("status.ahead", { time: duration(left).join(" ") }) : "";
}

function sentence(name, facts) {
  if (name === "timing") return timing(facts);
  if (name !== "overspeed") return say(`status.${name}`);
  const limit = facts.advice?.limit_ms;
  return limit == null ? say("speed.over") : say("status.overspeed", { limit: shownSpeed(limit), unit: units.speed[0] });
}

// `facts` has the advice, the plan, the train's time, and the arrival's `error` as it is shown.
export function bottomLine(status, facts) {
  const degraded = status?.state === "degraded", subjects = (degraded ? status.faults : status?.notes) ?? [];
  for (const [subject, name] of SENTENCES) {
    const text = subjects.includes(subject) && sentence(name, facts);
    if (text) return text;
  }
  if (degraded) return say("status.fault");
  return subjects.some((subject) => !SENTENCES.has(subject)) ? say("status.note") : "";
}
