// Quantities as a driver reads them.

export const NOTHING = "–";
export const ACTIONS = {
  accelerate: "Accelerate", hold: "Hold", coast: "Coast", brake: "Brake", wait: "Wait",
};

// Each has its name, and its size in SI.
const METRIC = { speed: ["km/h", 1 / 3.6], far: ["km", 1000], near: ["m", 1] };
const IMPERIAL = { speed: ["mph", 0.44704], far: ["mi", 1609.344], near: ["yd", 0.9144] };
export let units = METRIC;
export const useMph = (mph) => { units = mph ? IMPERIAL : METRIC; };

export const inUnits = (speed) => speed / units.speed[1];
// Rounded down, so that no target or limit reads higher than it is.
export const shownSpeed = (speed) => Math.max(Math.floor(inUnits(speed) + 0.05), 0);

export function phrase(action, target) {
  if (action === "wait") return "Stop";
  if (target === null || action === "coast") return ACTIONS[action];
  return action === "hold" ? `Hold ${shownSpeed(target)}` : `${ACTIONS[action]} to ${shownSpeed(target) || "stop"}`;
}

// In coarser steps when far, so that the digits rest.
export function distance(metres) {
  const near = metres / units.near[1];
  if (near >= 1000) return `${(metres / units.far[1]).toFixed(1)} ${units.far[0]}`;
  const step = near >= 500 ? 50 : near >= 20 ? 10 : 1;
  return `${Math.max(Math.floor(near / step) * step, 0)} ${units.near[0]}`;
}

export function duration(seconds) {
  const whole = Math.max(Math.ceil(seconds), 0);
  if (whole < 100) return [whole, "s"];
  return whole < 6000 ? [Math.round(whole / 60), "min"] : [Math.round(whole / 3600), "h"];
}

export const timeOfDay = (time) => new Date(time * 1000).toLocaleTimeString("en-GB");

export const notchName = (notch) =>
  notch > 0 ? `Power ${notch}` : notch < 0 ? `Brake ${-notch}` : "Coast";

// Makes a function that rounds, but keeps its last answer until the value is `slack` from it.
export function steady(slack) {
  let shown = Infinity;
  return (value) => {
    if (Math.abs(value - shown) >= slack) shown = Math.round(value);
    return shown;
  };
}
