// The stream from the display server. Only the monotonic clock is used: the device's may be wrong.

const SILENT_MS = 3000;
const RETRY_MS = 1000;
const DRIFT_MS = 0.2; // allowed between the two clocks, from one view to the next

// Calls `show(view, plan)` with each view, and again when its advice runs out.
export function follow(show) {
  const source = new EventSource("events");
  let plan, expiry, watchdog = setTimeout(lose, SILENT_MS), leastLag = Infinity;

  function lose() {
    source.close();
    clearTimeout(expiry);
    clearTimeout(watchdog);
    show({ why: "display" });
    setTimeout(follow, RETRY_MS, show);
  }

  source.addEventListener("error", lose);
  source.addEventListener("plan", (event) => { plan = JSON.parse(event.data); });
  source.addEventListener("view", (event) => {
    const view = JSON.parse(event.data);
    clearTimeout(expiry);
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENT_MS);

    // A view that was delayed on the way has spent that much of its life.
    const lag = performance.now() - view.sent_at * 1000;
    leastLag = Math.min(leastLag + DRIFT_MS, lag);
    if (view.advice) {
      const left = view.valid_for_s * 1000 - (lag - leastLag);
      const expire = () => show({ why: "expired", status: view.status, trips: view.trips });
      if (left <= 0) return expire();
      expiry = setTimeout(expire, Math.min(left, SILENT_MS));
    }
    show(view, plan);
  });
}
