// A control for an option that the kernel has described, and an error or a warning with its fixes as buttons.

import { button, checkbox, div, dropdown, field, h } from "./dom.js";

/**
 * Values travel as text, which the kernel reads as it would a flag's.
 * @param {Field} option
 * @param {(text: string) => void} onChange
 */
export function optionField(option, onChange) {
  const { element, input } = control(option, onChange);
  element.title = option.help;
  input.ariaLabel = `${option.label} (${option.name})`;
  /** @param {string} text */
  const show = (text) => {
    if (input instanceof HTMLInputElement && option.kind === "switch") input.checked = /^true$/i.test(text);
    else input.value = text;
  };
  show(option.default);
  return { name: option.name, element, show };
}

/** @param {Field} option @param {(text: string) => void} onChange */
function control({ kind, label, choices }, onChange) {
  if (kind === "switch") return checkbox(label, false, (on) => onChange(on ? "True" : "False"));
  if (kind === "choice")
    return dropdown(
      label,
      choices.map((choice) => [choice, choice || "as found"]),
      onChange,
    );
  const input = h("input", { type: "text", spellcheck: "false", onchange: () => onChange(input.value) });
  return { element: field(label, input), input };
}

/**
 * @param {Advice} advice
 * @param {"alert" | "warning"} look
 * @param {((mending: Record<string, unknown>) => unknown) | null} onFix null where no fix can be applied
 */
export function adviceBox({ cause, fixes }, look, onFix) {
  const buttons = onFix
    ? fixes.map((fix, at) =>
        button(fix.action, () => onFix(fix.arguments), at || look === "warning" ? "plain" : "primary"),
      )
    : [];
  const role = look === "alert" ? "alert" : null;
  return h(
    "div",
    { class: `cx-alert cx-advice cx-${look}`, role },
    h("span", {}, cause),
    div("bar", ...buttons),
  );
}
