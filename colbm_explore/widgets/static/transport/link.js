// Messages to and from the kernel. wire.py is the other end.

import { Poller } from "./poller.js";

const ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
const PING_AFTER_MS = 200;
const BUSY_AFTER_MS = 1000;
const PING_AGAIN_MS = 5000;

/** @param {Uint8Array<ArrayBuffer>} bytes @param {number} textLength */
function decode(bytes, textLength) {
  return JSON.parse(new TextDecoder().decode(bytes.subarray(0, textLength)), (_, value) => {
    if (!value?.$array) return value;
    const Type = ARRAYS[/** @type {keyof typeof ARRAYS} */ (value.$array)];
    const array = new Type(bytes.buffer, textLength + value.at, value.length);
    return value.widen ? new Int32Array(array) : array;
  });
}

/** The kernel's answer when it cannot do what was asked. */
export class Refusal extends Error {
  /** @param {{error: string} & Partial<Advice>} answer */
  constructor({ error, cause = error, fixes = [] }) {
    super(error);
    /** @type {Advice} */
    this.advice = { cause, fixes };
  }
}

export class Link {
  view = Math.random().toString(36).slice(2);
  isBusy = false;
  isLost = false;
  #count = 0;
  /** @type {Map<string, {resolve: (value: Answer) => void, reject: (error: Error) => void}>} */
  #waiting = new Map();
  /** @type {Uint8Array<ArrayBuffer> | null} */
  #arriving = null;
  #timer = 0;
  #poller = new Poller((kind) => this.#request(kind));

  /**
   * @param {WidgetModel} model
   * @param {(topic: keyof Topics, value: Answer) => void} onTopic
   * @param {() => void} onBusy called when `isBusy` or `isLost` changes
   */
  constructor(model, onTopic, onBusy) {
    this.model = model;
    this.onTopic = onTopic;
    this.onBusy = onBusy;
    model.on("msg:custom", this.#receive);
  }

  /** @param {{at: number, total: number, text: number}} part @param {DataView[]} buffers */
  #receive = (part, [chunk]) => {
    if (part.at === 0) this.#arriving = new Uint8Array(part.total);
    const whole = this.#arriving;
    if (whole?.length !== part.total) return; // this view opened in the middle of a message
    whole.set(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength), part.at);
    if (part.at + chunk.byteLength < part.total) return;
    this.#arriving = null;
    const message = decode(whole, part.text);
    if (message.probe) return message.probe === this.view && this.#poller.stop();
    if (message.topic) this.#poller.hurry();
    if (message.topic) return this.onTopic(message.topic, message.value);
    const asker = this.#waiting.get(message.id);
    this.#waiting.delete(message.id);
    if (message.error) asker?.reject(new Refusal(message));
    else asker?.resolve(message.value);
  };

  /** @param {string} kind @param {object} [values] @param {ArrayBuffer[]} [buffers] */
  tell(kind, values = {}, buffers = []) {
    this.#send({ kind, arguments: values }, buffers);
    this.expectKernel();
  }

  /**
   * @param {string} kind
   * @param {object} [values]
   * @param {{fit?: number, buffers?: ArrayBuffer[]}} [extra]
   * @returns {Promise<Answer>}
   */
  ask(kind, values = {}, { fit, buffers } = {}) {
    this.expectKernel();
    return this.#request(kind, values, fit, buffers);
  }

  /** @param {string} kind @param {object} [values] @param {number} [fit] @param {ArrayBuffer[]} [buffers] @returns {Promise<Answer>} */
  #request(kind, values = {}, fit, buffers) {
    const id = `${this.view} ${this.#count++}`;
    const answer = new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
    this.#send({ kind, id, fit, arguments: values }, buffers);
    return answer;
  }

  /** Greet the kernel, which then sends every topic. */
  async open() {
    const mustPoll = await this.ask("hello", { view: this.view });
    if (mustPoll) this.#poller.start();
    else this.#poller.startUnlessPushed();
  }

  /** @param {object} message @param {ArrayBuffer[]} [buffers] */
  #send(message, buffers) {
    try {
      this.model.send(message, undefined, buffers);
    } catch {
      // The comm was disposed of, as when the kernel restarts.
      this.isLost = true;
      this.onBusy();
    }
  }

  /** The user has asked for something. If the kernel then ignores a ping, it is busy with a cell. */
  expectKernel() {
    this.#poller.hurry();
    this.#timer ||= setTimeout(() => this.#ping(), PING_AFTER_MS);
  }

  #ping() {
    this.#timer = setTimeout(() => {
      this.#setBusy(true);
      // A ping can be lost with the connection.
      this.#timer = setTimeout(() => this.#ping(), PING_AGAIN_MS);
    }, BUSY_AFTER_MS);
    this.ask("ping").then(() => {
      clearTimeout(this.#timer);
      this.#timer = 0;
      this.#setBusy(false);
    });
  }

  /** @param {boolean} isBusy */
  #setBusy(isBusy) {
    if (isBusy === this.isBusy) return;
    this.isBusy = isBusy;
    this.onBusy();
  }

  close() {
    clearTimeout(this.#timer);
    this.#poller.close();
    this.model.off("msg:custom", this.#receive);
    this.#send({ kind: "bye", arguments: { view: this.view } });
  }
}
