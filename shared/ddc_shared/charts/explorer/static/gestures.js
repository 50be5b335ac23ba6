// Turns the mouse, touch and keys on the canvas into moves of the view.

const DRAG_THRESHOLD = 4;
const KEY_ZOOM = 1.6;

/** `onGrab` may take a drag for itself, by returning its `move`, `drop` and `cancel`. `onKey` may take a key. */
export function listenForGestures(canvas, scroller, view, { onHover, onPick, onGrab, onKey }) {
  const pointers = new Map();
  let [hasMoved, held] = [false, null];
  const letGo = () => (hasMoved && held?.cancel(), (held = null));

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, { x: event.offsetX, y: event.clientY });
    canvas.setPointerCapture(event.pointerId);
    letGo();
    hasMoved = pointers.size > 1;
    if (!hasMoved) held = onGrab(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    const [last, next] = [pointers.get(event.pointerId), { x: event.offsetX, y: event.clientY }];
    if (!last) return onHover(event);
    if (!hasMoved && Math.hypot(next.x - last.x, next.y - last.y) < DRAG_THRESHOLD) return;
    const other = [...pointers.values()].find((each) => each !== last);
    const apart = ({ x, y }) => Math.max(DRAG_THRESHOLD, Math.hypot(x - other.x, y - other.y));
    pointers.set(event.pointerId, next);
    hasMoved = true;
    onHover(null);
    if (held) return held.move(event);
    if (other) view.zoom(apart(next) / apart(last), (last.x + other.x) / 2);
    else scroller.scrollTop -= next.y - last.y;
    view.pan((last.x - next.x) / pointers.size);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !hasMoved) onPick(event);
    else held?.drop();
    held = null;
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId) && letGo());
  // The browser would take a pinch, or a drag up or down, for scrolling.
  canvas.addEventListener("touchmove", (event) => (held || pointers.size > 1) && event.cancelable && event.preventDefault(), { passive: false });
  canvas.addEventListener("pointerleave", () => onHover(null));
  canvas.addEventListener("dblclick", (event) => view.zoom(3, event.offsetX));

  // A plain wheel is left to scroll. A pinch on a touchpad arrives as a wheel with Ctrl.
  const onWheel = (event) => {
    const pixels = event.deltaMode ? 30 : 1;
    const [dx, dy] = [event.deltaX * pixels, event.deltaY * pixels];
    onHover(null);
    if (event.ctrlKey || event.metaKey) view.zoom(Math.exp(Math.max(-50, Math.min(50, -dy)) / 100), event.offsetX);
    else if (event.shiftKey || Math.abs(dx) > Math.abs(dy)) view.pan(dx || dy);
    else return;
    event.preventDefault();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  const keys = {
    "+": () => view.zoom(KEY_ZOOM),
    "=": () => view.zoom(KEY_ZOOM),
    "-": () => view.zoom(1 / KEY_ZOOM),
    0: () => view.fit(),
    ArrowLeft: () => view.pan(-view.width / 8),
    ArrowRight: () => view.pan(view.width / 8),
    Escape: () => (letGo(), onPick(null)),
  };
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (onKey(event)) return event.preventDefault();
    if (!(event.key in keys)) return;
    event.preventDefault();
    keys[event.key]();
  });
}
