// Mouse, fingers and keys on the network's canvas.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function listenForGestures(view) {
  const { canvas } = view, pointers = new Map();
  let travelled = 0;
  const place = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const span = () => {
    const [[x0, y0], [x1, y1] = [x0, y0]] = pointers.values();
    return { x: (x0 + x1) / 2, y: (y0 + y1) / 2, width: Math.hypot(x1 - x0, y1 - y0) || 1 };
  };
  const on = (name, listener) => canvas.addEventListener(name, listener, { passive: false });

  on("pointerdown", (event) => {
    if (event.button > 1) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, place(event));
    travelled = pointers.size > 1 ? Infinity : 0;
    view.stroke = view.onStroke && pointers.size === 1 && !event.button && !event.shiftKey ? new Set() : null;
  });
  on("pointermove", (event) => {
    const here = place(event), last = pointers.get(event.pointerId);
    if (!last) return view.hover(view.nearest(...here, 8));
    travelled += Math.hypot(here[0] - last[0], here[1] - last[1]);
    const before = span();
    pointers.set(event.pointerId, here);
    if (travelled < 5) return;
    view.hover(null);
    if (view.stroke) return view.brush(last, here);
    const after = span();
    view.pan(after.x - before.x, after.y - before.y);
    view.zoomBy(after.width / before.width, after.x, after.y);
  });
  on("pointerup", (event) => {
    if (!pointers.delete(event.pointerId)) return;
    const { stroke } = view, node = travelled < 5 ? view.nearest(...place(event), event.pointerType === "mouse" ? 12 : 22) : null;
    view.stroke = null;
    if (stroke && node !== null) stroke.add(node);
    if (stroke?.size) view.onStroke([...stroke]);
    else if (!stroke && travelled < 5) view.onChoose(node === view.chosen ? null : node);
    view.redraw();
  });
  on("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    view.stroke = null;
    view.redraw();
  });
  on("pointerleave", () => view.hover(null));
  on("mousedown", (event) => event.stopPropagation()); // Mesa's page would drag the whole panel
  on("wheel", (event) => {
    if (event.deltaY > 0 && view.zoom === 1 && !event.ctrlKey) return; // with nothing to zoom out of, the page scrolls
    event.preventDefault();
    view.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002)), ...place(event));
  });
  on("keydown", (event) => {
    const arrow = ARROWS[event.key];
    const actions = {
      "+": () => view.zoomBy(1.5), "=": () => view.zoomBy(1.5), "-": () => view.zoomBy(1 / 1.5), 0: () => view.zoomBy(0),
      Escape: () => view.onChoose(null),
      Enter: () => view.chosen !== null && view.onStroke?.([view.chosen]),
    };
    if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || actions[event.key])) return;
    event.preventDefault();
    event.stopPropagation();
    if (!arrow) actions[event.key]();
    else if (event.shiftKey) view.pan(-60 * arrow[0], -60 * arrow[1]);
    else view.onChoose(view.toward(...arrow));
  });
}
