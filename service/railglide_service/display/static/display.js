// Puts each view on the page.

import { drawChart } from "./chart.js";
import { showGuidance } from "./guidance.js";
import { say, translatePage } from "./language.js";
import { follow } from "./link.js";
import { fitText, part, put, putShare } from "./parts.js";
import {
  NOTHING, distance, duration, inUnits, shownSpeed, steady, tenths, timeOfDay, units, useMph, useZone,
} from "./quantities.js";
import { ON_TIME_S, bottomLine } from "./status.js";
import { offerThemes } from "./theme.js";
import { offerTrips, showTrips } from "./trips.js";

const steadySpeed = steady(0.8), steadyError = steady(1.5);

function showNotice({ why, trips }) {
  const idle = trips ? "choose" : "control";
  const detail = { display: "reconnecting", broker: "reconnecting", journey: idle, complete: idle };
  put("why", say(`why.${why}`));
  put("detail", say(`detail.${detail[why] ?? why}`));
}

function showSpeed(advice) {
  const speed = advice?.speed_ms ?? null, limit = advice?.limit_ms ?? null;
  const shown = speed === null ? null : steadySpeed(inUnits(Math.abs(speed)));
  const over = shown !== null && limit !== null && shown > Math.round(inUnits(limit));
  put("speed", shown ?? NOTHING);
  put("speed-label", over ? say("speed.over") : say("speed", { unit: units.speed[0] }));
  put("limit", limit === null ? NOTHING : shownSpeed(limit));
  part("speedometer").classList.toggle("over", over);
  part("limit").classList.toggle("unknown", limit === null);
  part("gauge").dataset.action = advice?.action ?? "";
  const full = limit ? 1.2 * shownSpeed(limit) : null;
  putShare("gauge-speed", full && shown / full);
  putShare("gauge-limit", full && shownSpeed(limit) / full);
  putShare("gauge-target", full && shownSpeed(advice.target_speed_ms) / full);
}

function showFacts(advice, plan, error) {
  const end = plan?.stop_m, here = advice?.position_m;
  put("stop", plan?.stop_name ?? NOTHING);
  put("stop-distance", end == null || here == null ? "" : distance(end - here));
  put("due", plan?.arrival == null ? "" : timeOfDay(plan.arrival));
  const side = Math.abs(error) <= ON_TIME_S ? "on_time" : error > 0 ? "late" : "early";
  put("timing", error === null ? NOTHING : say(`timing.${side}`, { time: duration(Math.abs(error)).join(" ") }));
  part("timing").dataset.side = side;
  put("energy", advice?.energy_j == null ? NOTHING : `${tenths(advice.energy_j / 3.6e6)} kWh`);
}

const notchName = (notch) =>
  notch ? say(notch > 0 ? "notch.power" : "notch.brake", { number: Math.abs(notch) }) : say("action.coast");

function showService({ train_id, advice, notch, time }) {
  const automatic = notch !== undefined;
  if (train_id) put("train", say("train", { name: train_id }));
  put("mode", !advice ? "" : say(automatic ? "mode.ato" : "mode.das"));
  put("clock", time === undefined ? "" : timeOfDay(time));
  part("notch-row").hidden = !automatic;
  put("notch", automatic ? notchName(notch) : "");
}

// With positions that rise in the direction of travel, so that the line ahead is to the right.
function ahead(advice, plan) {
  if (!advice) return [];
  const along = (position) => (position == null ? null : advice.direction * position);
  const restrictions = plan.restrictions.map((r) => {
    const ends = [along(r.from_m), along(r.to_m)];
    return { ...r, from_m: Math.min(...ends), to_m: Math.max(...ends) };
  });
  // The plan of an older service names no end, and always runs to the stop.
  const stop = plan.stop_m ?? ((plan.ends_at ?? "stop") === "stop" ? plan.position_m.at(-1) : null);
  const places = { position_m: plan.position_m.map(along), stop_m: along(stop), authority_m: along(plan.authority_m) };
  return [{ ...advice, position_m: along(advice.position_m) }, { ...plan, ...places, restrictions }];
}

function show(view, sentPlan) {
  if (view.train_id) {
    useMph(view.mph);
    useZone(view.trips?.zone ?? undefined);
  }
  const [advice, plan] = ahead(view.advice, sentPlan);
  // Advice with no limit is for no run, and its error of 0 would read as on time.
  const error = advice?.limit_ms == null ? null : steadyError(advice.arrival_error_s);
  part("advice").hidden = !advice;
  part("notice").hidden = Boolean(advice);
  if (advice) showGuidance(advice, plan, view.status);
  else showNotice(view);
  showService(view);
  showSpeed(advice);
  showFacts(advice, plan, error);
  put("status", bottomLine(view.status, { advice, plan, time: view.time, error }));
  part("status").classList.toggle("degraded", view.status?.state === "degraded");
  showTrips(view);
  fitText();
  drawChart(part("chart"), advice, plan);
}

translatePage();
offerThemes(part("theme"));
offerTrips();
addEventListener("resize", fitText);
follow(show);
