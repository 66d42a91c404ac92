// Zooming and panning.

const MARGIN = 12;
const ZOOM_STEP = 1.25;
const SCALES = { least: 0.02, most: 8, mostWhenFitted: 1.25 };
/** At this scale a step's name, which is 13 pixels high, has a little more than 11. */
const READABLE = 0.87;
/** How much is kept in sight around a part that is scrolled to. */
const SURROUNDINGS = 48;
/** How far the pointer must move, in pixels, for a press to be a drag and not a click. */
const DRAG_DISTANCE = 4;

export class Viewport {
  private x = 0;
  private y = 0;
  private scale = 1;
  /** How the scale follows the sizes of the frame and the picture, until the user zooms or drags. */
  private sizing: "readable" | "whole" | "manual" = "readable";

  constructor(
    private readonly frame: HTMLElement,
    private readonly content: HTMLElement,
  ) {
    const resized = new ResizeObserver(() => this.settle());
    resized.observe(frame);
    resized.observe(content);
    frame.addEventListener("wheel", (event) => this.scroll(event), { passive: false });
    frame.addEventListener("pointerdown", (event) => this.drag(event));
  }

  /** Shows the start of a new picture, at a size that can be read. */
  open(): void {
    this.sizing = "readable";
    this.place(MARGIN, MARGIN, 1);
    this.settle();
  }

  /** Shows all of the picture, however small. */
  fit(): void {
    this.sizing = "whole";
    this.settle();
  }

  /** Scrolls just enough to show a part of the picture. Of one that is too large, its start. */
  reveal(part: Element): void {
    this.settle();
    const frame = this.frame.getBoundingClientRect();
    const box = part.getBoundingClientRect();
    const shift = (start: number, end: number, first: number, last: number) => {
      if (start >= first && end <= last) return 0;
      return Math.max(first + SURROUNDINGS - start, Math.min(0, last - SURROUNDINGS - end));
    };
    this.move(shift(box.left, box.right, frame.left, frame.right), shift(box.top, box.bottom, frame.top, frame.bottom));
  }

  private move(dx: number, dy: number): void {
    this.place(this.x + dx, this.y + dy, this.scale);
    this.settle();
  }

  /** Centres the picture where it fits, and elsewhere leaves no gap at its edges. */
  private settle(): void {
    const { clientWidth, clientHeight } = this.frame;
    const { offsetWidth, offsetHeight } = this.content;
    if (this.sizing === "manual" || offsetWidth === 0 || clientWidth === 0) return;
    const across = (clientWidth - 2 * MARGIN) / offsetWidth;
    const down = (clientHeight - 2 * MARGIN) / offsetHeight;
    const scale =
      this.sizing === "whole"
        ? Math.max(SCALES.least, Math.min(across, down, SCALES.mostWhenFitted))
        : Math.max(READABLE, Math.min(across, Math.max(down, 1), SCALES.mostWhenFitted));
    const within = (start: number, room: number, length: number) =>
      length + 2 * MARGIN <= room ? (room - length) / 2 : Math.min(MARGIN, Math.max(start, room - MARGIN - length));
    this.place(within(this.x, clientWidth, offsetWidth * scale), within(this.y, clientHeight, offsetHeight * scale), scale);
  }

  /** Zooms in by some steps, or out, around a point of the frame that stays where it is. */
  zoom(steps: number, x = this.frame.clientWidth / 2, y = this.frame.clientHeight / 2): void {
    const scale = Math.max(SCALES.least, Math.min(this.scale * ZOOM_STEP ** steps, SCALES.most));
    this.sizing = "manual";
    const factor = scale / this.scale;
    this.place(x - (x - this.x) * factor, y - (y - this.y) * factor, scale);
  }

  private scroll(event: WheelEvent): void {
    event.preventDefault();
    const { left, top } = this.frame.getBoundingClientRect();
    if (event.ctrlKey || event.metaKey) this.zoom(-event.deltaY / 50, event.clientX - left, event.clientY - top);
    else this.move(-event.deltaX, -event.deltaY);
  }

  private drag(press: PointerEvent): void {
    const { x, y } = this;
    const released = new AbortController();
    const move = (event: PointerEvent) => {
      const [dx, dy] = [event.clientX - press.clientX, event.clientY - press.clientY];
      // Once captured, the click that ends the drag goes to the frame and not to a part of the picture.
      if (Math.hypot(dx, dy) > DRAG_DISTANCE) this.frame.setPointerCapture(event.pointerId);
      if (!this.frame.hasPointerCapture(event.pointerId)) return;
      this.sizing = "manual";
      this.place(x + dx, y + dy, this.scale);
    };
    this.frame.addEventListener("pointermove", move, { signal: released.signal });
    for (const end of ["pointerup", "pointercancel", "pointerleave"]) {
      this.frame.addEventListener(end, () => released.abort(), { signal: released.signal });
    }
  }

  private place(x: number, y: number, scale: number): void {
    [this.x, this.y, this.scale] = [x, y, scale];
    this.content.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
  }
}
