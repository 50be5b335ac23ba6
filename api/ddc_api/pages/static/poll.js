// Keeps a view up to date.
import { clearNotice, showError } from "./notice.js";

const BUSY_MS = 600;
const IDLE_MS = 3000;

/**
 * Hands what `load` gives to `show`, again and again until `signal` aborts or `show` returns "done".
 * It asks more often while `show` returns "busy", and less often of a slow server. Returns a function that asks now.
 */
export function poll(signal, load, show) {
  let timer = null;
  let latest = 0;
  let troubled = false;

  async function refresh() {
    clearTimeout(timer);
    const [turn, began] = [++latest, performance.now()];
    const isStale = () => signal.aborted || turn !== latest;
    let state = "idle";
    try {
      const data = await load();
      if (isStale()) return;
      if (troubled) clearNotice();
      troubled = false;
      state = show(data);
    } catch (error) {
      if (isStale()) return;
      showError(error);
      troubled = true;
      if (error.status >= 400 && error.status < 500) return;
    }
    const pause = Math.max(state === "busy" && !document.hidden ? BUSY_MS : IDLE_MS, 3 * (performance.now() - began));
    if (state !== "done") timer = setTimeout(refresh, pause);
  }

  signal.addEventListener("abort", () => clearTimeout(timer));
  refresh();
  return refresh;
}
