// A click is lost if its control moves, or is rebuilt, between the press and the release.

const LONGEST_PRESS_MS = 5000; // a release can go unseen, as when a menu opens
const DRAGGED = "canvas, select, input[type=range]";

/**
 * The widget's model, but with the kernel's news kept back while a control is pressed.
 * @param {WidgetModel} model @param {HTMLElement} root @param {AbortSignal} signal
 * @returns {WidgetModel}
 */
export function steadied(model, root, signal) {
  /** @type {(() => void)[] | null} */
  let kept = null;
  let timer = 0;
  /** @type {Map<unknown, (...values: Answer[]) => void>} */
  const wrappers = new Map();
  /** @param {number} delay */
  function releaseAfter(delay) {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const news = kept ?? [];
      kept = null;
      for (const deliver of signal.aborted ? [] : news) deliver();
    }, delay);
  }
  const options = { capture: true, signal };
  root.addEventListener(
    "pointerdown",
    ({ target, button }) => {
      if (button !== 0 || (target instanceof Element && target.closest(DRAGGED))) return;
      kept ??= [];
      releaseAfter(LONGEST_PRESS_MS);
    },
    options,
  );
  // The click follows the release at once, so a timer runs after it.
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => releaseAfter(0), options);
  return {
    get: (name) => model.get(name),
    set: (name, value) => model.set(name, value),
    save_changes: () => model.save_changes(),
    send: (content, callbacks, buffers) => model.send(content, callbacks, buffers),
    on(event, listener) {
      wrappers.set(listener, (...values) =>
        kept ? kept.push(() => listener(...values)) : listener(...values),
      );
      model.on(event, wrappers.get(listener) ?? listener);
    },
    off: (event, listener) => model.off(event, wrappers.get(listener) ?? listener),
  };
}
