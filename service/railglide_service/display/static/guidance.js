// What to do now and why, what comes next, and what bars the way.

import { interpolate } from "./chart.js";
import { knows, say } from "./language.js";
import { part, put, putAction, putShare } from "./parts.js";
import { NOTHING, distance, duration, shownSpeed, units } from "./quantities.js";
import { subjectsOf } from "./status.js";

const COUNTDOWN_S = 30;
const LEAST_M = 1, LEAST_S = 0.5; // anything nearer would read as 0
const OBSTACLES = ["authority", "closure"];
// The subjects of a status that say more closely why a train may not move.
const HOLDS = {
  sensors: "sensors", direction: "direction", "no limits": "limits", impassable: "impassable",
  stop: "hold", "sfera mode": "hold", "sfera journeys": "hold",
};

// Whether it waits for something other than its time and its doors.
const isHeld = ({ action, reason }) => action === "wait" && ![null, "departure", "doors"].includes(reason);
const countsDown = (advice) => advice.action === "wait" && !isHeld(advice) && advice.departure_in_s > 0;

function reasonFor(advice, status) {
  const { action, reason } = advice;
  if (action === "brake") return knows(`for.${reason}`) ? say(`for.${reason}`) : "";
  if (action !== "wait" || (countsDown(advice) && reason !== "doors")) return "";
  const subject = Object.keys(HOLDS).find((name) => subjectsOf(status).includes(name));
  const vague = !knows(`held.${reason}`) || reason === "no_permission";
  if (subject && (vague || subject === "impassable")) return say(`held.${HOLDS[subject]}`);
  return say(knows(`held.${reason}`) ? `held.${reason}` : "held.unknown");
}

function figureFor(advice) {
  if (countsDown(advice)) {
    const [count, unit] = duration(advice.departure_in_s);
    return [count, say("caption.departure", { unit })];
  }
  if (advice.action === "wait") return ["", ""];
  // A driver must not brake for the speed that a coast will reach by itself.
  const caption = advice.action === "coast" ? "caption.coast" : "caption.target";
  return [shownSpeed(advice.target_speed_ms), say(caption, { unit: units.speed[0] })];
}

function showAction(advice, status) {
  const [figure, caption] = figureFor(advice);
  putAction("now", "shape", advice.action);
  put("action", say(`action.${advice.action}`));
  put("reason", reasonFor(advice, status));
  put("target", figure);
  put("target-unit", caption);
  part("target").classList.toggle("long", String(figure).length > 2);
  part("now").classList.toggle("held", figure === "");
}

function secondsToNext(advice, plan) {
  const { action, position_m: here, next_in_m: ahead, speed_ms: speed } = advice;
  if (action === "wait") return countsDown(advice) ? advice.departure_in_s : null;
  if (advice.next_in_s !== null || ahead === null) return advice.next_in_s;
  if (here !== null && plan.time.length) { // an older service gives no time
    const there = Math.min(here + ahead, plan.position_m.at(-1));
    if (there > here) return interpolate(plan, plan.time, there) - interpolate(plan, plan.time, here);
  }
  return speed > 1 ? ahead / speed : null;
}

function phrase({ next_action: action, next_target_speed_ms: target, next_reason: reason }) {
  const barred = OBSTACLES.includes(reason), stops = target !== null && !shownSpeed(target);
  if (action === "wait" || (action === "brake" && (barred || stops))) {
    return say(`next.${action}.${barred ? reason : "stop"}`);
  }
  if (target === null || stops || action === "coast") return say(`action.${action}`);
  return say(`next.${action}`, { speed: shownSpeed(target) });
}

function showNext(advice, plan) {
  const held = isHeld(advice), waits = advice.action === "wait", ahead = advice.next_in_m;
  const next = held || (waits && advice.next_action === "wait") ? null : advice.next_action;
  const seconds = next ? secondsToNext(advice, plan) : null;
  let figures = [ahead === null ? "" : distance(ahead), seconds === null ? "" : duration(seconds).join(" ")];
  if ((ahead ?? Infinity) < LEAST_M || (seconds ?? Infinity) < LEAST_S) figures = ["", say("next.shortly")];
  if (!next || waits) figures = ["", ""];
  putAction("next", "next-shape", next ?? "");
  put("next-action", next ? phrase(advice) : held ? say("next.released") : NOTHING);
  put("next-distance", figures[0]);
  put("next-time", figures[1]);
  putShare("countdown", seconds === null ? null : seconds / COUNTDOWN_S);
}

function showObstacle(advice, plan) {
  const end = plan.position_m.at(-1), here = advice.position_m;
  const told = advice.action === "wait" && advice.reason === plan.ends_at;
  const shown = OBSTACLES.includes(plan.ends_at) && !told;
  part("obstacle").hidden = !shown;
  put("obstacle-name", shown ? say(`held.${plan.ends_at}`) : "");
  put("obstacle-distance", shown && here !== null && end - here >= LEAST_M ? distance(end - here) : "");
}

export function showGuidance(advice, plan, status) {
  showAction(advice, status);
  showNext(advice, plan);
  showObstacle(advice, plan);
}
