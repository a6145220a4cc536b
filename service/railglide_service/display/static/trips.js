// The list from which the driver chooses a trip. The server decides what may be sent, and when.

import { knows, say } from "./language.js";
import { part, put } from "./parts.js";
import { minuteOfDay } from "./quantities.js";

const TIMEOUT_MS = 12000; // longer than the server waits for the broker
let journey = null;

// The server's answer, or null after saying why there is none.
async function ask(options = {}) {
  let answer = {};
  try {
    const response = await fetch("trips", { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
    answer = await response.json();
    if (response.ok) return answer;
  } catch { /* told below, like any other failure */ }
  put("trips-said", say(knows(`refused.${answer.refused}`) ? `refused.${answer.refused}` : "refused.failed"));
  return null;
}

async function send(trip) {
  put("trips-said", say("trips.sending"));
  part("trips-choices").disabled = true;
  const headers = { "Content-Type": "application/json" };
  const sent = await ask({ method: "POST", headers, body: JSON.stringify({ trip }) });
  part("trips-choices").disabled = false;
  if (sent) part("trips").close();
}

function row(trip) {
  const button = part("trip-row").content.firstElementChild.cloneNode(true);
  const [time, destination, origin] = button.children;
  time.textContent = minuteOfDay(trip.departure);
  destination.textContent = trip.destination;
  origin.textContent = say("trips.from", trip);
  button.ariaCurrent = String(trip.id === journey);
  button.addEventListener("click", () => send(trip.id));
  return button;
}

// The list keeps its order while it is open, so that no row moves under a finger.
async function open() {
  put("trips-said", "");
  part("trips-list").replaceChildren();
  part("trips").showModal();
  const answer = await ask();
  if (!answer) return;
  part("trips-list").replaceChildren(...answer.trips.map(row));
  part("trips-list").children[answer.likeliest - 1]?.classList.add("last-likely");
  if (!answer.trips.length) put("trips-said", say("trips.none"));
}

export function offerTrips() {
  part("trips-open").addEventListener("click", open);
  part("trips-close").addEventListener("click", () => part("trips").close());
  part("trips-end").addEventListener("click", () => send(null));
}

export function showTrips({ train_id, trips, status, why }) {
  if (train_id) part("trips-open").hidden = !trips;
  journey = ["journey", "complete"].includes(why) ? null : status?.journey_id ?? null;
  part("trips-end").hidden = journey === null;
  part("trips-open").disabled = !trips || trips.refused === "moving";
  // The list must never hide the advice from the driver of a moving train.
  if (trips?.refused === "moving" || why === "display") part("trips").close();
}
