// A tile as screen pixels, and the glide of rows and columns from one order to the next.

import { clamp, where } from "../ui/numbers.js";
import { mix, ramp } from "../ui/theme.js";

const MISSING_LEVELS = 16;
/** @type {WeakMap<Theme, Uint32Array>} */
const lookups = new WeakMap();

/** A pixel for each level of missing cells and each share of ones. @param {Theme} theme */
function lookup(theme) {
  let pixels = lookups.get(theme);
  if (!pixels) {
    const shades = ramp([theme.zero, theme.one], 256);
    pixels = new Uint32Array(256 * MISSING_LEVELS);
    const bytes = new DataView(pixels.buffer);
    for (let at = 0; at < pixels.length; at++) {
      const color = mix(shades[at & 255], theme.missing, (at >> 8) / (MISSING_LEVELS - 1));
      bytes.setUint32(4 * at, Number.parseInt(`${color.slice(1)}ff`, 16));
    }
    lookups.set(theme, pixels);
  }
  return pixels;
}

/**
 * Which bins each pixel averages: `order[first[pixel]]` up to, but not including, `order[last[pixel]]`.
 * @param {number} bins
 * @param {Span} held the places that the bins cover
 * @param {Span} seen the places that the pixels cover
 * @param {number} pixels
 * @param {Float32Array} [gliding] where each bin is for now
 */
export function sampling(bins, held, seen, pixels, gliding) {
  const perPlace = bins / (held[1] - held[0]);
  const [start, step] = [(seen[0] - held[0]) * perPlace, ((seen[1] - seen[0]) * perPlace) / pixels];
  const order = Int32Array.from({ length: bins }, (_, bin) => bin);
  const first = Int32Array.from({ length: pixels }, (_, pixel) =>
    clamp(Math.floor(start + step * (pixel + (step > 1 ? 0 : 0.5))), 0, bins - 1),
  );
  if (gliding && step > 0.5) order.sort((a, b) => gliding[a] - gliding[b]);
  else if (gliding) {
    gliding.forEach((place, bin) => {
      const [from, to] = [place, place + 1].map((edge) => Math.max(0, Math.round((edge - start) / step)));
      first.fill(bin, from, to);
    });
  }
  const last = first.map((bin, pixel) =>
    step > 1 ? clamp(Math.floor(start + step * (pixel + 1)), bin + 1, bins) : bin + 1,
  );
  return { order, first, last };
}

/** @typedef {ReturnType<typeof sampling>} Sampling */

/** Join the pixels that show the same bins, as those of a wide cell do. @param {Sampling} pixels */
function joined({ order, first, last }) {
  const starts = where(first.length, (at) => first[at] !== first[at - 1] || last[at] !== last[at - 1]);
  const edges = Int32Array.of(...starts, first.length);
  return { order, first: starts.map((at) => first[at]), last: starts.map((at) => last[at]), edges };
}

/**
 * Average a plane over one row of the picture.
 * @param {Uint8Array} plane @param {Sampling} down @param {number} y @param {Sampling} across
 * @param {Float32Array} sums room for a row of bins @param {Float32Array} out
 */
function averageRow(plane, down, y, { order, first, last }, sums, out) {
  const [top, bottom, width] = [down.first[y], down.last[y], sums.length];
  sums.fill(0);
  for (let at = top; at < bottom; at++) {
    const offset = down.order[at] * width;
    for (let bin = 0; bin < width; bin++) sums[bin] += plane[offset + bin];
  }
  for (let x = 0; x < out.length; x++) {
    let total = 0;
    for (let at = first[x]; at < last[x]; at++) total += sums[order[at]];
    out[x] = total / ((bottom - top) * (last[x] - first[x]));
  }
}

/**
 * Canvas scaling would either blur wide cells or drop thin ones, so the bins are averaged here.
 * @param {Tile} tile
 * @param {Record<Side, Span>} spans
 * @param {number} width
 * @param {number} height
 * @param {Theme} theme
 * @param {Record<Side, Float32Array> | null} [gliding]
 */
export function rasterise(tile, spans, width, height, theme, gliding) {
  const down = joined(sampling(tile.height, tile.rows, spans.rows, height, gliding?.rows));
  const across = joined(sampling(tile.width, tile.columns, spans.columns, width, gliding?.columns));
  const image = new ImageData(width, height);
  const [pixels, colors, { edges }] = [new Uint32Array(image.data.buffer), lookup(theme), across];
  const sums = new Float32Array(tile.width);
  const [ones, missing] = [new Float32Array(edges.length - 1), new Float32Array(edges.length - 1)];
  for (let y = 0; y < down.first.length; y++) {
    averageRow(tile.ones, down, y, across, sums, ones);
    if (tile.missing) averageRow(tile.missing, down, y, across, sums, missing);
    const line = down.edges[y] * width;
    for (let x = 0; x < ones.length; x++) {
      const level = ((missing[x] * (MISSING_LEVELS - 1)) / 255 + 0.5) | 0;
      const color = colors[(level << 8) | (ones[x] + 0.5)];
      for (let at = line + edges[x], end = line + edges[x + 1]; at < end; at++) pixels[at] = color;
    }
    for (let copy = down.edges[y] + 1; copy < down.edges[y + 1]; copy++)
      pixels.copyWithin(copy * width, line, line + width);
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}
