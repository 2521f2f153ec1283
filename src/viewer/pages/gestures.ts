import { clamp } from "./page-geometry.js";
import type { PageList } from "./page-list.js";

/** Zooms about the pointer on Ctrl and the wheel, which is also how a touchpad reports a pinch, and on two fingers. */
export function zoomByGestures(list: PageList): void {
  const { element, sizes } = list;
  function zoomBy(factor: number, clientX: number, clientY: number): void {
    const { left, top } = element.getBoundingClientRect();
    list.setZoom(sizes.scale(list.current) * factor, { x: clientX - left, y: clientY - top });
  }

  function onWheel(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 20;
    zoomBy(Math.exp(-clamp(pixels, -20, 20) / 100), event.clientX, event.clientY);
  }

  let lastSpread = 0;
  function onTouch({ type, touches }: TouchEvent): void {
    const [a, b] = touches;
    const spread = touches.length === 2 ? Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) : 0;
    if (type === "touchmove" && spread > 0 && lastSpread > 0) {
      zoomBy(spread / lastSpread, (a.clientX + b.clientX) / 2, (a.clientY + b.clientY) / 2);
    }
    lastSpread = spread;
  }

  element.addEventListener("wheel", onWheel, { passive: false });
  for (const type of ["touchstart", "touchmove"] as const) element.addEventListener(type, onTouch, { passive: true });
}
