// Puts each view on the page. All text goes in as text, never as markup.

import { drawChart, interpolate } from "./chart.js";
import { follow } from "./link.js";
import { offerThemes } from "./theme.js";
import {
  ACTIONS, NOTHING, distance, duration, inUnits, notchName, phrase, shownSpeed, steady, timeOfDay,
  units, useMph,
} from "./words.js";

const COUNTDOWN_S = 30;
const ON_TIME_S = 5;
const REASONS = {
  display: ["Display server lost", "Reconnecting. Drive by the signals and the timetable."],
  broker: ["Broker lost", "Reconnecting. Drive by the signals and the timetable."],
  service: ["Service offline", "Drive by the signals and the timetable."],
  telemetry: ["No telemetry", "The train is not reporting its position and speed."],
  position: ["Position uncertain", "No good fix, as in a tunnel. Drive by the signals and the timetable."],
  expired: ["Advice expired", "No new advice has come in time."],
  journey: ["No journey", "Waiting for one from the control centre."],
  complete: ["Journey complete", "Waiting for the next from the control centre."],
};

const part = (id) => document.getElementById(id);
const steadySpeed = steady(0.8), steadyError = steady(1.5);

function put(id, text) {
  if (part(id).textContent !== String(text)) part(id).textContent = text;
}

function putShare(id, share) {
  part(id).hidden = share === null;
  part(id).style.setProperty("--share", `${100 * Math.min(Math.max(share, 0), 1)}%`);
}

function putAction(id, shape, action) {
  if (part(id).dataset.action === action) return;
  part(id).dataset.action = action;
  part(shape).setAttribute("href", `#shape-${action}`);
}

function showAction(advice) {
  putAction("now", "shape", advice.action);
  put("action", ACTIONS[advice.action]);
  const [unit] = units.speed;
  let figure = shownSpeed(advice.target_speed_ms);
  // A driver must not brake for the speed that a coast will reach by itself.
  let caption = advice.action === "coast" ? `${unit} at end of coast` : `target ${unit}`;
  if (advice.action === "wait") {
    const [count, of] = duration(advice.departure_in_s ?? 0);
    [figure, caption] = advice.departure_in_s === null ? ["", ""] : [count, `${of} to departure`];
  }
  put("target", figure);
  put("target-unit", caption);
  part("target").classList.toggle("long", String(figure).length > 2);
}

function secondsToNext(advice, plan) {
  const { action, position_m: here, next_in_m: ahead, speed_ms: speed } = advice;
  if (action === "wait") return advice.departure_in_s;
  if (ahead === null) return null;
  if (here !== null && plan.time.length) {
    const there = Math.min(here + ahead, plan.position_m.at(-1));
    if (there > here) return interpolate(plan, plan.time, there) - interpolate(plan, plan.time, here);
  }
  return speed > 1 ? ahead / speed : null;
}

function showNext(advice, plan) {
  const { next_action: next, next_target_speed_ms: target, next_in_m: ahead } = advice;
  const seconds = next ? secondsToNext(advice, plan) : null;
  const moving = next && advice.action !== "wait";
  putAction("next", "next-shape", next ?? "");
  put("next-action", next ? phrase(next, target) : NOTHING);
  put("next-distance", moving && ahead !== null ? distance(ahead) : "");
  put("next-time", moving && seconds !== null ? duration(seconds).join(" ") : "");
  putShare("countdown", seconds === null ? null : seconds / COUNTDOWN_S);
}

function showSpeed(advice) {
  const speed = advice?.speed_ms ?? null, limit = advice?.limit_ms ?? null;
  const shown = speed === null ? null : steadySpeed(inUnits(Math.abs(speed)));
  const over = shown !== null && limit !== null && shown > Math.round(inUnits(limit));
  put("speed", shown ?? NOTHING);
  put("speed-label", over ? "Over the limit" : `Speed ${units.speed[0]}`);
  put("limit", limit === null ? NOTHING : shownSpeed(limit));
  part("speedometer").classList.toggle("over", over);
  part("limit").classList.toggle("unknown", limit === null);
  part("gauge").dataset.action = advice?.action ?? "";
  const full = limit ? 1.2 * shownSpeed(limit) : null;
  putShare("gauge-speed", full && shown / full);
  putShare("gauge-limit", full && shownSpeed(limit) / full);
  putShare("gauge-target", full && shownSpeed(advice.target_speed_ms) / full);
}

function showFacts(advice, plan) {
  const end = plan?.position_m.at(-1), here = advice?.position_m;
  put("stop", plan?.stop_name ?? NOTHING);
  put("stop-distance", end == null || here == null ? "" : distance(end - here));
  put("due", plan?.arrival == null ? "" : timeOfDay(plan.arrival));
  const error = advice ? steadyError(advice.arrival_error_s) : 0;
  const side = Math.abs(error) <= ON_TIME_S ? "" : error > 0 ? "late" : "early";
  put("timing", !advice ? NOTHING : side ? `${duration(Math.abs(error)).join(" ")} ${side}` : "On time");
  part("timing").className = side;
  put("energy", advice?.energy_j == null ? NOTHING : `${(advice.energy_j / 3.6e6).toFixed(1)} kWh`);
}

function showService({ train_id, advice, notch, status, time }) {
  const automatic = notch !== undefined, degraded = status?.state === "degraded";
  if (train_id) put("train", `Train ${train_id}`);
  put("mode", !advice ? "" : automatic ? "Automatic driving (ATO)" : "Driver advice");
  put("clock", advice ? timeOfDay(time) : "");
  part("notch-row").hidden = !automatic;
  put("notch", automatic ? notchName(notch) : "");
  put("status", degraded ? `Degraded: ${status.reason}` : advice ? status.reason : "");
  part("status").classList.toggle("degraded", degraded);
}

// With positions that rise in the direction of travel, so that the line ahead is to the right.
function ahead(advice, plan, limits) {
  if (advice?.direction !== -1) return [advice, plan, limits];
  const turned = (position) => (position === null ? null : -position);
  const restrictions = limits.restrictions.map((r) => ({ ...r, from_m: -r.to_m, to_m: -r.from_m }));
  return [
    { ...advice, position_m: turned(advice.position_m) },
    { ...plan, position_m: plan.position_m.map(turned) },
    { ...limits, restrictions, authority_m: turned(limits.authority_m) },
  ];
}

function show(view, sentPlan, sentLimits) {
  if (view.train_id) useMph(view.mph);
  const [advice, plan, limits] = ahead(view.advice, sentPlan, sentLimits);
  part("advice").hidden = !advice;
  part("notice").hidden = Boolean(advice);
  if (advice) {
    showAction(advice);
    showNext(advice, plan);
  } else {
    put("why", REASONS[view.why][0]);
    put("detail", REASONS[view.why][1]);
  }
  showService(view);
  showSpeed(advice);
  showFacts(advice, advice && plan);
  drawChart(part("chart"), advice, plan, limits);
}

offerThemes(part("theme"));
follow(show);
