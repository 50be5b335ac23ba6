// Turns the mouse, touch and keys on the canvas into moves of the view.

const DRAG_THRESHOLD = 4;
const KEY_ZOOM = 1.6;

export function listenForGestures(canvas, scroller, view, { onHover, onPick }) {
  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    drag = { x: event.clientX, y: event.clientY, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) return onHover(event);
    const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
    if (!drag.moved && Math.hypot(dx, dy) < DRAG_THRESHOLD) return;
    drag = { x: event.clientX, y: event.clientY, moved: true };
    onHover(null);
    view.pan(-dx);
    scroller.scrollTop -= dy;
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) onPick(event);
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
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
    Escape: () => onPick(null),
  };
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in keys)) return;
    event.preventDefault();
    keys[event.key]();
  });
}
