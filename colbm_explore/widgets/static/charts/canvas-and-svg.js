// Two pens with the same strokes, so that an exported SVG is the very drawing that is on screen.

import { svg } from "../ui/dom.js";

const TEXT_SIZE = 11;
const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

class Letterer {
  /** @param {string} font @param {number} scale */
  constructor(font, scale) {
    this.font = font;
    this.scale = scale;
  }

  /** @param {string} text */
  measure(text, size = TEXT_SIZE) {
    ruler.font = `${size}px ${this.font}`;
    return ruler.measureText(text).width;
  }

  /**
   * Cut in the middle, since names often differ only at their ends.
   * @param {string} text
   * @param {Lettering} lettering
   */
  fitted(text, { room = Infinity, size }) {
    const letters = [...text.replace(/[\p{Cc}\p{Cs}]/gu, " ")];
    let shown = letters.join("");
    for (let kept = Math.min(letters.length - 1, 200); kept > 1 && this.measure(shown, size) > room; kept--) {
      const tail = Math.ceil(kept / 2);
      shown = [...letters.slice(0, kept - tail), "…", ...letters.slice(-tail)].join("");
    }
    return shown;
  }
}

/** @implements {Pen} */
export class CanvasPen extends Letterer {
  /**
   * Sizes the canvas, which clears it.
   * @param {HTMLCanvasElement} canvas
   * @param {number} width
   * @param {number} height
   * @param {string} font
   * @param {number} scale
   */
  constructor(canvas, width, height, font, scale) {
    super(font, scale);
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    const [across, down] = [Math.round(width * scale), Math.round(height * scale)];
    if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
    this.context.setTransform(scale, 0, 0, scale, 0, 0);
    this.context.clearRect(0, 0, width + 1, height + 1);
  }

  /** Draw further right and lower down from now on. @param {number} right @param {number} down */
  shift(right, down) {
    this.context.translate(right, down);
  }

  /** @param {string} color @param {number} alpha */
  #use(color, alpha = 1) {
    this.context.fillStyle = color;
    this.context.globalAlpha = alpha;
    this.context.beginPath();
    return this.context;
  }

  /** @type {Pen["rect"]} */
  rect(x, y, width, height, color, alpha) {
    // On whole pixels, so that no seam shows between neighbours.
    const snap = (/** @type {number} */ edge) => Math.round(edge * this.scale) / this.scale;
    this.#use(color, alpha).fillRect(snap(x), snap(y), snap(x + width) - snap(x), snap(y + height) - snap(y));
  }

  /** @type {Pen["line"]} */
  line(points, color, { width = 1, alpha, dashed } = {}) {
    const context = Object.assign(this.#use(color, alpha), {
      strokeStyle: color,
      lineWidth: width,
      lineJoin: "round",
    });
    context.setLineDash(dashed ? [4, 3] : []);
    for (let at = 0; at < points.length; at += 2) context.lineTo(points[at], points[at + 1]);
    context.stroke();
  }

  /** @type {Pen["dot"]} */
  dot(x, y, radius, color, alpha) {
    this.#use(color, alpha).arc(x, y, radius, 0, 2 * Math.PI);
    this.context.fill();
  }

  /** @type {Pen["text"]} */
  text(text, x, y, color, lettering = {}) {
    const { align = "left", size = TEXT_SIZE, bold, upright } = lettering;
    const context = this.#use(color);
    context.save();
    context.translate(x, y);
    if (upright) context.rotate(-Math.PI / 2);
    context.font = `${bold ? 600 : 400} ${size}px ${this.font}`;
    context.textAlign = align;
    context.fillText(this.fitted(text, lettering), 0, 0.35 * size);
    context.restore();
  }

  /** @type {Pen["image"]} */
  image(source, box, alpha) {
    this.context.imageSmoothingEnabled = false;
    this.#use("#000000", alpha).drawImage(source, box.left, box.top, box.width, box.height);
  }
}

/** @param {number} value */
const rounded = (value) => Math.round(100 * value) / 100;

/** @implements {Pen} */
export class SvgPen extends Letterer {
  /**
   * @param {number} width
   * @param {number} height
   * @param {string} font
   * @param {number} scale of embedded pictures
   */
  constructor(width, height, font, scale) {
    super(font, scale);
    this.root = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": font });
    this.group = this.root;
  }

  /** @param {number} right @param {number} down */
  shift(right, down) {
    this.group = this.group.appendChild(svg("g", { transform: `translate(${right} ${down})` }));
  }

  /** @param {string} tag @param {Record<string, unknown>} attributes */
  #add(tag, attributes) {
    const tidy = Object.entries(attributes).map(([name, value]) => [
      name,
      typeof value === "number" ? rounded(value) : value,
    ]);
    return this.group.appendChild(svg(tag, Object.fromEntries(tidy)));
  }

  /** @type {Pen["rect"]} */
  rect(x, y, width, height, fill, opacity) {
    this.#add("rect", { x, y, width, height, fill, opacity, "shape-rendering": "crispEdges" });
  }

  /** @type {Pen["line"]} */
  line(points, stroke, { width, alpha, dashed } = {}) {
    const look = { stroke, opacity: alpha, "stroke-width": width, "stroke-dasharray": dashed ? "4 3" : null };
    this.#add("polyline", { points: points.map(rounded).join(" "), fill: "none", ...look });
  }

  /** @type {Pen["dot"]} */
  dot(cx, cy, r, fill, opacity) {
    this.#add("circle", { cx, cy, r, fill, opacity });
  }

  /** @type {Pen["text"]} */
  text(text, x, y, fill, lettering = {}) {
    const { align = "left", size = TEXT_SIZE, bold, upright } = lettering;
    this.#add("text", {
      transform: `translate(${rounded(x)} ${rounded(y)})${upright ? " rotate(-90)" : ""}`,
      y: 0.35 * size,
      fill,
      "font-size": size,
      "font-weight": bold ? 600 : null,
      "text-anchor": { left: "start", center: "middle", right: "end" }[align],
    }).textContent = this.fitted(text, lettering);
  }

  /** @type {Pen["image"]} */
  image(source, { left, top, width, height }, opacity) {
    const image = this.#add("image", {
      x: left,
      y: top,
      width,
      height,
      opacity,
      preserveAspectRatio: "none",
    });
    image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", source.toDataURL());
  }
}
