// In the web app, a reloaded page asks its new kernel for the work that the last one kept.

/** @import { Store } from "../store.js" */

const KEY = "colbm-explore tab";

/** A name that this browser tab keeps over reloads. */
function token() {
  const digits = () =>
    Array.from(crypto.getRandomValues(new Uint8Array(32)), (byte) => (byte % 16).toString(16));
  const name = sessionStorage.getItem(KEY) ?? digits().join("");
  sessionStorage.setItem(KEY, name);
  return name;
}

/** @param {Store} store */
export async function start(store) {
  if (!store.constants.keepsWork) return;
  store.root.classList.add("cx-resuming");
  try {
    await store.link.ask("resume", { token: token() });
  } catch (error) {
    store.complain(
      new Error(`Your earlier work could not be restored. ${/** @type {Error} */ (error).message}`),
    );
  }
  store.root.classList.remove("cx-resuming");
}
