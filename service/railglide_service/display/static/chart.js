// The line ahead. The train stays at the left, and the line moves towards it.

import { say } from "./language.js";
import { atMostTenths, inUnits, shownSpeed, units } from "./quantities.js";

const ACTION_OF = { power: "accelerate", hold: "hold", coast: "coast", regen: "brake", brake: "brake" };

// The top of the speed scale, as shown. It only grows on the way to one stop, so the chart is still.
let scale = { end: null, top: 0 };

function topSpeed(plan, advice) {
  const end = plan.stop_m;
  const fastest = Math.max(10, advice.limit_ms ?? 0, ...plan.speed_ms, ...plan.limit_ms);
  const top = Math.ceil(shownSpeed(fastest) / 20) * 20;
  scale = { end, top: end === scale.end ? Math.max(scale.top, top) : top };
  return scale.top;
}

// Stretches over which `values` stays the same, each with its first and last point.
function stretches(values) {
  const found = [];
  for (let i = 0; i < values.length - 1; i++) {
    if (found.at(-1)?.value === values[i]) found.at(-1).last = i + 1;
    else found.push({ value: values[i], first: i, last: i + 1 });
  }
  return found;
}

function element(name, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return made;
}

const label = (x, y, text, anchor, kind = "") =>
  element("text", { x, y, "text-anchor": anchor, class: kind }, text);

// Roughly, with some room around it. A Chinese character is twice as wide as a letter.
const widthOf = (text, f) => (text.replace(/\p{Script=Han}/gu, "xx").length + 1) * 0.48 * f.rem;

// Where things go, in pixels.
function frameOf(svg, head, topShown) {
  const { width, height } = svg.getBoundingClientRect();
  const rem = parseFloat(getComputedStyle(svg).fontSize) / 0.8; // so that the rows grow with their text
  const kmh = Math.round(topShown * units.speed[1] * 3.6);
  const reach = (kmh <= 100 ? 2 : kmh <= 180 ? 4 : 12) * units.far[1];
  const left = 3.2 * rem, right = width - 0.9 * rem, top = 1.3 * rem, floor = height - 3.7 * rem;
  return {
    rem, reach, head, topShown, left, right, top, floor, height,
    sees: (from, to = from) => to >= head && from <= head + reach,
    x: (position) => left + (right - left) * Math.min(Math.max((position - head) / reach, 0), 1),
    y: (speed) => floor - (floor - top) * Math.min(Math.max(inUnits(speed) / topShown, 0), 1),
  };
}

function* axes(f) {
  for (const speed of [0, f.topShown / 2, f.topShown]) {
    const y = f.y(speed * units.speed[1]);
    yield element("path", { class: "grid", d: `M${f.left} ${y}H${f.right}` });
    yield label(f.left - 0.6 * f.rem, y + 0.25 * f.rem, speed || units.speed[0], "end");
  }
  for (let i = 0; i <= 4; i++) {
    const x = f.x(f.head + f.reach * i / 4);
    const text = i ? `${atMostTenths(f.reach * i / 4 / units.far[1])} ${units.far[0]}` : "0";
    yield element("path", { class: "grid", d: `M${x} ${f.top}V${f.floor}` });
    if (i % 2 && f.right - f.left < 20 * f.rem) continue; // no room, as on a phone
    yield label(x, f.height - 0.3 * f.rem, text, i === 4 ? "end" : "middle");
  }
}

function* band(f, row, from, to, kind, text, extra = {}) {
  const x = f.x(from), width = Math.max(f.x(to) - x, 0), y = f.floor + (0.15 + 1.2 * row) * f.rem;
  yield element("rect", { class: kind, x, y, width, height: 1.15 * f.rem, ...extra });
  if (width > widthOf(text, f)) {
    yield label(x + width / 2, y + 0.86 * f.rem, text, "middle", `on-${kind}`);
  }
}

// A column of the plan at a position, or null outside the plan.
export function interpolate(plan, column, position) {
  const at = plan.position_m, i = at.findIndex((p) => p >= position);
  if (i <= 0) return i ? null : column[0];
  return column[i - 1] + (column[i] - column[i - 1]) * (position - at[i - 1]) / (at[i] - at[i - 1]);
}

function* profile(f, plan) {
  const at = plan.position_m;
  for (const { value, first, last } of stretches(plan.regime.map((regime) => ACTION_OF[regime]))) {
    if (!f.sees(at[first], at[last])) continue;
    const from = Math.max(at[first], f.head), to = Math.min(at[last], f.head + f.reach);
    const points = [from, ...at.filter((p) => p > from && p < to), to]
      .map((p) => `${f.x(p)} ${f.y(interpolate(plan, plan.speed_ms, p))}`).join("L");
    const tone = { "data-action": value }, under = `M${points}V${f.floor}H${f.x(from)}Z`;
    yield element("path", { class: "under", d: under, ...tone });
    yield element("path", { class: "profile", d: `M${points}` });
    yield* band(f, 0, from, to, "phase", say(`action.${value}`), tone);
  }
}

function* gradients(f, plan) {
  const at = plan.position_m;
  if (plan.gradient.length) yield label(f.left - 0.6 * f.rem, f.floor + 2.2 * f.rem, "‰", "end");
  for (const { value, first, last } of stretches(plan.gradient.map((g) => Math.round(g * 1000)))) {
    const text = value ? `${value > 0 ? "▲" : "▼"} ${Math.abs(value)}` : say("chart.level");
    if (f.sees(at[first], at[last])) yield* band(f, 1, at[first], at[last], "slope", text);
  }
}

function* lineLimits(f, plan, restrictions) {
  const at = plan.position_m, steps = [];
  for (const { value, first, last } of stretches(plan.limit_ms)) {
    if (!f.sees(at[first], at[last])) continue;
    const from = f.x(at[first]), to = f.x(at[last]), y = f.y(value);
    steps.push(`${from} ${y}H${to}`);
    const named = restrictions.some(
      (r) => shownSpeed(r.speed_ms) === shownSpeed(value) && r.from_m <= at[last] && r.to_m >= at[first]);
    if (to - from > 2.6 * f.rem && !named) {
      yield label(from + 0.5 * f.rem, y - 0.3 * f.rem, shownSpeed(value), "start", "mark warning");
    }
  }
  if (steps.length) yield element("path", { class: "limit", d: `M${steps.join("L")}` });
}

function* temporaryLimits(f, restrictions) {
  for (const { from_m, to_m, speed_ms } of restrictions) {
    const x = f.x(from_m), width = Math.max(f.x(to_m) - x, 2), y = f.y(speed_ms);
    const top = 0.2 * f.rem, text = speed_ms ? shownSpeed(speed_ms) : say("chart.closed");
    yield element("rect", { class: "restriction", x, y: top, width, height: y - top });
    yield label(x + width / 2, y - 0.3 * f.rem, text, "middle", "mark warning");
  }
}

function* post(f, position, kind, text, y) {
  if (position == null || !f.sees(position)) return;
  const x = f.x(position), stop = kind === "stop";
  // The two labels face apart, since an authority often ends just past a stop.
  const before = stop ? x > f.left + widthOf(text, f) : x > f.right - widthOf(text, f);
  yield element("path", { class: kind, d: `M${x} ${0.3 * f.rem}V${f.floor}` });
  const style = stop ? "mark" : "mark warning";
  yield label(x + (before ? -0.4 : 0.4) * f.rem, y, text, before ? "end" : "start", style);
}

export function drawChart(svg, advice, plan) {
  if (advice?.position_m == null) return svg.replaceChildren();
  const f = frameOf(svg, advice.position_m, topSpeed(plan, advice));
  const restrictions = plan.restrictions.filter((r) => f.sees(r.from_m, r.to_m));
  // An authority that has been passed stays in sight.
  const authority = plan.authority_m === null ? null : Math.max(plan.authority_m, f.head);
  svg.replaceChildren(
    ...axes(f),
    ...profile(f, plan),
    ...gradients(f, plan),
    ...lineLimits(f, plan, restrictions),
    ...temporaryLimits(f, restrictions),
    ...post(f, authority, "authority", say("chart.authority"), f.floor - 0.3 * f.rem),
    ...post(f, plan.stop_m, "stop", say("chart.stop"), f.rem),
    element("circle", { class: "train", cx: f.left, cy: f.y(advice.speed_ms ?? 0), r: 0.4 * f.rem }),
  );
}
