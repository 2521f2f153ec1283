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

/**
 * Moves the pages with a drag of the mouse: anywhere while the list has the class `pans` or with the middle button, and
 * otherwise wherever there is no text to select. A finger scrolls of itself.
 */
export function panByDragging({ element }: PageList): void {
  let last: PointerEvent | undefined;
  element.addEventListener("pointerdown", (event) => {
    const target = event.target as Element;
    // The list itself is the target only on its scroll bars.
    if (event.pointerType === "touch" || target === element || target.closest("a, button, .note, .problem")) return;
    const isFree = element.classList.contains("pans") || !target.closest(".page")?.querySelector(".text span");
    if (event.button !== 1 && !(event.button === 0 && isFree)) return;
    last = event;
    element.setPointerCapture(event.pointerId);
    element.classList.add("dragged");
  });
  element.addEventListener("mousedown", (event) => {
    if (!last) return;
    event.preventDefault();
    element.focus({ preventScroll: true });
  });
  element.addEventListener("pointermove", (event) => {
    if (!last) return;
    element.scrollBy(last.clientX - event.clientX, last.clientY - event.clientY);
    last = event;
  });
  element.addEventListener("lostpointercapture", () => {
    last = undefined;
    element.classList.remove("dragged");
  });
}
