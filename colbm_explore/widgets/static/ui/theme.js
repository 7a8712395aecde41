// Colours for the canvases, light or dark as the page around the widget is.

/** @param {string} color "#rrggbb" */
const channels = (color) => [1, 3, 5].map((at) => Number.parseInt(color.slice(at, at + 2), 16));

/** @param {string} from @param {string} to @param {number} share */
export function mix(from, to, share) {
  const [a, b] = [channels(from), channels(to)];
  const digits = a.map((value, at) =>
    Math.round(value + share * (b[at] - value))
      .toString(16)
      .padStart(2, "0"),
  );
  return `#${digits.join("")}`;
}

/** Evenly spaced colours through the stops. @param {string[]} stops @param {number} count */
export function ramp(stops, count) {
  return Array.from({ length: count }, (_, at) => {
    const along = (at / (count - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    return mix(stops[stop], stops[stop + 1], along - stop);
  });
}

/** @param {Theme} theme @param {number} group */
export const groupColor = (theme, group) => theme.groups[group % theme.groups.length];

/** @param {Theme} theme @param {number} cluster */
export const clusterColor = (theme, cluster) => theme.clusters[cluster % theme.clusters.length];

/**
 * For clusters that do not stand side by side, which two tones could not tell apart: a shade for each.
 * @param {Theme} theme @param {number} cluster @param {number} count
 */
export const clusterShade = (theme, cluster, count) =>
  mix(
    mix(theme.clusters[1], "#ffffff", 0.65),
    mix(theme.clusters[0], "#000000", 0.25),
    cluster / Math.max(1, count - 1),
  );

/** @param {HTMLElement} root */
function isOnDark(root) {
  /** @param {Element} inner some hosts put a widget in a shadow root */
  const outer = (inner) => inner.parentElement ?? /** @type {ShadowRoot} */ (inner.getRootNode()).host;
  for (let element = outer(root); element; element = outer(element)) {
    const [red, green, blue, alpha = 1] = (
      getComputedStyle(element).backgroundColor.match(/[\d.]+/g) ?? []
    ).map(Number);
    if (red !== undefined && alpha > 0.5) return 0.3 * red + 0.59 * green + 0.11 * blue < 128;
  }
  return document.body.dataset.jpThemeLight === "false" || document.body.classList.contains("vscode-dark");
}

const LIGHT = { paper: "#ffffff", ink: "#1c2333", muted: "#646c7d", line: "#e2e5ec", accent: "#4353c9" };
const DARK = { paper: "#171a21", ink: "#e6e9f0", muted: "#9aa3b5", line: "#303644", accent: "#93a0ff" };
const FONT =
  '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Noto Sans", "Liberation Sans", sans-serif';

/**
 * @typedef {Pick<Theme, "zero" | "one" | "missing" | "boundary" | "groups" | "clusters" | "chromosomes" | "covariate" | "levels" | "correlation" | "threshold">} Palette
 */

/** @param {boolean} isDark */
const pageColors = (isDark) =>
  isDark
    ? { ...DARK, chosen: "#ff6fb1", moved: "#ffd43b", warning: "#f0a868", better: "#5fd38d", font: FONT }
    : { ...LIGHT, chosen: "#d6207a", moved: "#f2c200", warning: "#a8480a", better: "#1a7f45", font: FONT };

/** Read the page's theme, and hand its colours to the style sheet. @param {HTMLElement} root @param {Palette} palette */
export function readTheme(root, palette) {
  const isDark = isOnDark(root);
  for (const [name, value] of Object.entries(pageColors(isDark)))
    root.style.setProperty(`--cx-${name}`, value);
  root.dataset.theme = isDark ? "dark" : "light";
  return themeOf(palette, isDark);
}

/** @param {Palette} palette @param {boolean} isDark @returns {Theme} */
export function themeOf(palette, isDark) {
  const shared = pageColors(isDark);
  if (!isDark) return { ...palette, ...shared, isDark };
  const lighter = (/** @type {string} */ color) => mix(color, "#ffffff", 0.2);
  return {
    ...shared,
    isDark,
    zero: "#1f2532",
    one: "#d5def5",
    missing: mix(palette.missing, "#802010", 0.45),
    boundary: palette.boundary,
    groups: palette.groups.map(lighter),
    clusters: palette.clusters.map(lighter),
    chromosomes: ["#b4bac6", "#6c7483"],
    correlation: ["#4a5263", "#a8625f", "#ff7b6e", "#ffd9d2"],
    threshold: "#ff7b6e",
    levels: palette.levels.map((color, at) => mix(color, "#ffffff", at % 2 ? 0.18 : 0)),
    covariate: [
      mix(palette.covariate[0], "#f0b0ff", 0.5),
      "#343a48",
      mix(palette.covariate[2], "#90f0a0", 0.5),
    ],
  };
}
