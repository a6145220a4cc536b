// Quantities as a driver reads them.

import { locale, say } from "./language.js";

export const NOTHING = "–";

// Each has its name, and its size in SI.
const METRIC = { speed: ["km/h", 1 / 3.6], far: ["km", 1000], near: ["m", 1] };
const IMPERIAL = { speed: ["mph", 0.44704], far: ["mi", 1609.344], near: ["yd", 0.9144] };
export let units = METRIC;
export const useMph = (mph) => { units = mph ? IMPERIAL : METRIC; };

export const inUnits = (speed) => speed / units.speed[1];
// Rounded down, so that no target or limit reads higher than it is.
export const shownSpeed = (speed) => Math.max(Math.floor(inUnits(speed) + 0.05), 0);

const decimals = (least) => new Intl.NumberFormat(
  locale, { minimumFractionDigits: least, maximumFractionDigits: 1, useGrouping: false }).format;
export const tenths = decimals(1), atMostTenths = decimals(0);

// In coarser steps when far, so that the digits rest.
export function distance(metres) {
  const near = metres / units.near[1];
  if (near >= 1000) return `${tenths(metres / units.far[1])} ${units.far[0]}`;
  const step = near >= 500 ? 50 : near >= 20 ? 10 : 1;
  return `${Math.max(Math.floor(near / step) * step, 0)} ${units.near[0]}`;
}

export function duration(seconds) {
  const whole = Math.max(Math.ceil(seconds), 0);
  if (whole < 100) return [whole, say("unit.s")];
  return whole < 6000 ? [Math.round(whole / 60), say("unit.min")] : [Math.round(whole / 3600), say("unit.h")];
}

// Railways keep the 24-hour clock in every locale.
const clock = (timeZone, more) => new Intl.DateTimeFormat(
  locale, { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone, ...more });
let zone, toSeconds = clock(zone, { second: "2-digit" }), toMinutes = clock(zone);

export function useZone(name) {
  if (name === zone) return;
  zone = name;
  try {
    [toSeconds, toMinutes] = [clock(zone, { second: "2-digit" }), clock(zone)];
  } catch { // an old browser may not know the zone, and then says which it shows
    const named = { timeZoneName: "short" };
    [toSeconds, toMinutes] = [clock(undefined, named), clock(undefined, named)];
  }
}

export const timeOfDay = (time) => toSeconds.format(time * 1000);
export const minuteOfDay = (time) => toMinutes.format(time * 1000);

// Makes a function that rounds, but keeps its last answer until the value is `slack` from it.
export function steady(slack) {
  let shown = Infinity;
  return (value) => {
    if (Math.abs(value - shown) >= slack) shown = Math.round(value);
    return shown;
  };
}
