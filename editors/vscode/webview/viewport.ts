// Zooming and panning.

const MARGIN = 12;
const ZOOM_STEP = 1.25;
const SCALES = { least: 0.02, most: 8, mostWhenFitted: 1.5 };
/** How far the pointer must move, in pixels, for a press to be a drag and not a click. */
const DRAG_DISTANCE = 4;

export class Viewport {
  private x = 0;
  private y = 0;
  private scale = 1;
  /** Whether the user has left it alone, so that it keeps fitting the picture. */
  private fitted = true;

  constructor(
    private readonly frame: HTMLElement,
    private readonly content: HTMLElement,
  ) {
    const resized = new ResizeObserver(() => {
      if (this.fitted) this.fit();
    });
    resized.observe(frame);
    resized.observe(content);
    frame.addEventListener("wheel", (event) => this.scroll(event), { passive: false });
    frame.addEventListener("pointerdown", (event) => this.drag(event));
  }

  fit(): void {
    const { clientWidth, clientHeight } = this.frame;
    const { offsetWidth, offsetHeight } = this.content;
    const room = Math.min((clientWidth - 2 * MARGIN) / offsetWidth, (clientHeight - 2 * MARGIN) / offsetHeight);
    const scale = Math.max(SCALES.least, Math.min(room, SCALES.mostWhenFitted));
    this.place((clientWidth - offsetWidth * scale) / 2, (clientHeight - offsetHeight * scale) / 2, scale);
    this.fitted = true;
  }

  /** Zooms in by some steps, or out, around a point of the frame that stays where it is. */
  zoom(steps: number, x = this.frame.clientWidth / 2, y = this.frame.clientHeight / 2): void {
    const scale = Math.max(SCALES.least, Math.min(this.scale * ZOOM_STEP ** steps, SCALES.most));
    const factor = scale / this.scale;
    this.place(x - (x - this.x) * factor, y - (y - this.y) * factor, scale);
  }

  private scroll(event: WheelEvent): void {
    event.preventDefault();
    const { left, top } = this.frame.getBoundingClientRect();
    if (event.ctrlKey || event.metaKey) this.zoom(-event.deltaY / 50, event.clientX - left, event.clientY - top);
    else this.place(this.x - event.deltaX, this.y - event.deltaY, this.scale);
  }

  private drag(press: PointerEvent): void {
    const { x, y } = this;
    const released = new AbortController();
    const move = (event: PointerEvent) => {
      const [dx, dy] = [event.clientX - press.clientX, event.clientY - press.clientY];
      // Once captured, the click that ends the drag goes to the frame and not to a part of the picture.
      if (Math.hypot(dx, dy) > DRAG_DISTANCE) this.frame.setPointerCapture(event.pointerId);
      if (this.frame.hasPointerCapture(event.pointerId)) this.place(x + dx, y + dy, this.scale);
    };
    this.frame.addEventListener("pointermove", move, { signal: released.signal });
    for (const end of ["pointerup", "pointercancel", "pointerleave"]) {
      this.frame.addEventListener(end, () => released.abort(), { signal: released.signal });
    }
  }

  private place(x: number, y: number, scale: number): void {
    [this.x, this.y, this.scale, this.fitted] = [x, y, scale, false];
    this.content.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
  }
}
