// Elements and controls. Strings always become text nodes, so no name is ever read as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} attributes a name that starts with "on" adds a listener
 * @param {...Content} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, String(value));
  }
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {...Content} children */
export function fill(element, ...children) {
  element.replaceChildren(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
}

/** @param {string} name the class, less its prefix @param {...Content} children */
export const div = (name, ...children) => h("div", { class: `cx-${name}` }, ...children);

/** @param {...Content} children */
export const note = (...children) => h("p", { class: "cx-note" }, ...children);

/** @param {string} text @param {() => unknown} onclick @param {string} [look] "primary" or "link" */
export const button = (text, onclick, look = "plain") =>
  h("button", { type: "button", class: `cx-button cx-${look}`, onclick }, text);

const ICONS = {
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  whole: "M2.5 7.5a5.5 5.5 0 1 1 1.6 4.4M2.5 3.5v4h4",
  enlarge: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  shrink: "M2.5 6H6V2.5M10 2.5V6h3.5M13.5 10H10v3.5M6 13.5V10H2.5",
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3v10M10.5 3v10",
  back: "M10 3.5L5.5 8l4.5 4.5",
  forward: "M6 3.5L10.5 8 6 12.5",
  first: "M4 3v10M12 3.5L7.5 8l4.5 4.5",
  last: "M12 3v10M4 3.5L8.5 8 4 12.5",
  shuffle: "M2 4.5h2.5l6 7H14M2 11.5h2.5l6-7H14M12 2.5l2 2-2 2M12 9.5l2 2-2 2",
  close: "M4 4l8 8M12 4l-8 8",
};

/** @param {keyof typeof ICONS} icon @param {string} label @param {() => unknown} onclick */
export function iconButton(icon, label, onclick) {
  const element = h("button", { type: "button", class: "cx-button cx-icon", onclick });
  setIcon(element, icon, label);
  return element;
}

/** @param {HTMLElement} element @param {keyof typeof ICONS} icon @param {string} label */
export function setIcon(element, icon, label) {
  if (element.title === label) return;
  element.title = element.ariaLabel = label;
  fill(element, pictureOf(icon));
}

/** @param {keyof typeof ICONS} icon */
export function pictureOf(icon) {
  const picture = svg("svg", { class: "cx-picture", viewBox: "0 0 16 16", "aria-hidden": "true" });
  picture.append(svg("path", { d: ICONS[icon] }));
  return picture;
}

/** @param {string} tag @param {Record<string, unknown>} attributes */
export function svg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, String(value));
  }
  return element;
}

/**
 * @param {string} label
 * @param {{min: number, max: number, step?: number, value?: number}} range
 * @param {(value: number) => void} onInput
 * @param {(value: number) => string} [format]
 */
export function slider(label, range, onInput, format = String) {
  const input = h("input", { type: "range", "aria-label": label, ...range });
  const readout = h("b", { "aria-hidden": "true" });
  /** @param {number} value @param {string} [text] */
  const show = (value, text = format(value)) => {
    input.valueAsNumber = value;
    input.style.setProperty("--cx-filled", String((value - +input.min) / (+input.max - +input.min || 1)));
    readout.textContent = input.ariaValueText = text;
  };
  input.addEventListener("input", () => {
    show(input.valueAsNumber);
    onInput(input.valueAsNumber);
  });
  show(input.valueAsNumber);
  const name = h("span", { "aria-hidden": "true" }, label);
  return { element: div("slider", name, readout, input), input, show };
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(on: boolean) => void} onChange
 * @param {string} [role]
 */
export function checkbox(label, checked, onChange, role) {
  const input = h("input", { type: "checkbox", role, checked, onchange: () => onChange(input.checked) });
  return { element: h("label", { class: "cx-check" }, input, h("span", {}, label)), input };
}

/**
 * @param {string} label
 * @param {[string, string][]} options value and text
 * @param {(value: string) => void} [onChange]
 */
export function dropdown(label, options, onChange) {
  const input = h("select", { "aria-label": label, onchange: () => onChange?.(input.value) });
  fill(input, ...options.map(([value, text]) => h("option", { value }, text)));
  return { element: field(label, input), input };
}

/** @param {string} label @param {HTMLElement} input */
export const field = (label, input) => h("label", { class: "cx-field" }, h("span", {}, label), input);

/**
 * A row of buttons of which one is pressed.
 * @param {string} label
 * @param {Record<string, string>} options text by value
 * @param {(value: string) => void} onChoose
 */
export function segments(label, options, onChoose) {
  const buttons = Object.entries(options).map(([value, text]) =>
    h("button", { type: "button", value, onclick: () => onChoose(value) }, text),
  );
  /** @param {string} value */
  const show = (value) => {
    for (const each of buttons) each.ariaPressed = String(each.value === value);
  };
  return {
    element: h("div", { class: "cx-segments", role: "group", "aria-label": label }, ...buttons),
    show,
  };
}

/** @param {Content[]} headings @param {Content[][]} rows */
export function table(headings, rows) {
  const head = h("tr", {}, ...headings.map((text) => h("th", { scope: "col" }, text)));
  const body = rows.map((cells) => h("tr", {}, ...cells.map((text) => h("td", {}, text))));
  return h("table", { class: "cx-table" }, h("thead", {}, head), h("tbody", {}, ...body));
}

/** @param {string} color */
export const swatch = (color) => h("i", { class: "cx-swatch", style: `background:${color}` });
