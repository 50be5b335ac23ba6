// The part of the chart that is in sight.

const MOST_ZOOM = 1e7;
const LEAST_SPAN = 1e-5;
export const INSET = 10;

export class Viewport {
  width = 0;
  height = 0;
  top = 0;

  constructor(end, laneHeight, onChange) {
    Object.assign(this, { end, laneHeight, onChange, from: 0, span: end });
  }

  get scale() {
    return Math.max(1, this.width - 2 * INSET) / this.span;
  }

  x(time) {
    return INSET + (time - this.from) * this.scale;
  }

  timeAt(x) {
    return this.from + (x - INSET) / this.scale;
  }

  /** Of a lane's middle. */
  y(lane) {
    return (lane + 0.5) * this.laneHeight - this.top;
  }

  laneAt(y) {
    return Math.floor((y + this.top) / this.laneHeight);
  }

  /** Makes `span` the width of the view, with `time` at `share` of it, as far as the schedule's ends allow. */
  show(time, span, share = 0) {
    this.span = Math.min(this.end, Math.max(span, this.end / MOST_ZOOM, LEAST_SPAN));
    this.from = Math.max(0, Math.min(time - share * this.span, this.end - this.span));
    this.onChange();
  }

  zoom(factor, x = this.width / 2) {
    const time = this.timeAt(x);
    this.show(time, this.span / factor, (time - this.from) / this.span);
  }

  pan(pixels) {
    this.show(this.from + pixels / this.scale, this.span);
  }

  fit() {
    this.show(0, this.end);
  }
}
