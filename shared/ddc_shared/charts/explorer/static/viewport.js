// The part of the chart that is in sight. `from`, `span` and `end` are places on the axis, which may be folded.
import { UNFOLDED } from "./folds.js";

const MOST_ZOOM = 1e7;
const LEAST_SPAN = 1e-5;
export const INSET = 10;

export class Viewport {
  width = 0;
  height = 0;
  top = 0;
  axis = UNFOLDED;

  constructor(end, laneHeight, onChange) {
    Object.assign(this, { end, lastTime: end, laneHeight, onChange, from: 0, span: end });
  }

  useAxis(axis) {
    const isWhole = this.span === this.end;
    const [from, to] = [this.from, this.from + this.span].map((place) => axis.toAxis(this.axis.toTime(place)));
    Object.assign(this, { axis, end: axis.toAxis(this.lastTime) || 1 });
    this.show(from, isWhole ? this.end : to - from);
  }

  get isFolded() {
    return this.axis !== UNFOLDED;
  }

  get scale() {
    return Math.max(1, this.width - 2 * INSET) / this.span;
  }

  x(time) {
    return INSET + (this.axis.toAxis(time) - this.from) * this.scale;
  }

  placeAt(x) {
    return this.from + (x - INSET) / this.scale;
  }

  timeAt(x) {
    return this.axis.toTime(this.placeAt(x));
  }

  /** Of a lane's middle. */
  y(lane) {
    return (lane + 0.5) * this.laneHeight - this.top;
  }

  laneAt(y) {
    return Math.floor((y + this.top) / this.laneHeight);
  }

  /** Makes `span` the width of the view, with `place` at `share` of it, as far as the schedule's ends allow. */
  show(place, span, share = 0) {
    this.span = Math.min(this.end, Math.max(span, this.end / MOST_ZOOM, LEAST_SPAN));
    this.from = Math.max(0, Math.min(place - share * this.span, this.end - this.span));
    this.onChange();
  }

  zoom(factor, x = this.width / 2) {
    const place = this.placeAt(x);
    this.show(place, this.span / factor, (place - this.from) / this.span);
  }

  pan(pixels) {
    this.show(this.from + pixels / this.scale, this.span);
  }

  fit() {
    this.show(0, this.end);
  }
}
