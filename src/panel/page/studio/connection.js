// The WebSocket: commands out, news in, and a new connection whenever it is lost.

import { prose } from "../ui/dom.js";
import { complain } from "../ui/notices.js";
/** @import * as Api from "./types.js" */
import { whenChanged } from "../ui/observable.js";
import { find } from "./patch.js";
import * as state from "./state.js";

const RETRY_MS = 1000;
/** The status comes four times a second. A network that drops out closes nothing. */
const SILENT_SECONDS = 5;
const LOST = "The studio is not answering. Trying again…";
const LOCKED_OUT = "The studio has a new link. Open the one that it printed as it started.";

/** @type {WebSocket | null} */
let socket = null;
let lastId = 0;
/** @type {Map<number, { resolve: (result: unknown) => void, reject: (error: Error) => void }>} */
const awaited = new Map();

/** Who draws what the studio sends for each monitor. */
export const viewers = {
  /** @type {(monitor: number, jpeg: Blob) => Promise<void>} */
  picture: async () => {},
  /** @type {(trace: Api.Trace) => void} */
  trace: () => {},
};

/**
 * Resolves once the state shows the change, or fails with the studio's reason.
 * @param {Api.Command} command
 * @returns {Promise<unknown>}
 */
export function ask(command) {
  return new Promise((resolve, reject) => {
    const id = ++lastId;
    if (post({ ...command, id })) awaited.set(id, { resolve, reject });
    else reject(new Error(LOST));
  });
}

/**
 * As `ask`, but shows a refusal to the user, and then resolves to `undefined`.
 * @param {Api.Command} command
 */
export function tell(command) {
  return ask(command).catch(complain);
}

export async function connect() {
  try {
    // They are fetched each time, since the studio that comes back may be a newer one.
    const signal = AbortSignal.timeout(SILENT_SECONDS * 1000);
    const answer = await fetch("api/modules", { signal });
    if (!answer.ok) return retry(answer.status === 401 ? LOCKED_OUT : LOST);
    state.declarations.set(await answer.json());
    open();
  } catch {
    retry(LOST);
  }
}

/** @param {string} reason */
function retry(reason) {
  socket = null;
  state.trouble.set(reason);
  for (const { reject } of awaited.values()) reject(new Error(LOST));
  awaited.clear();
  setTimeout(connect, RETRY_MS);
}

function open() {
  const opened = new WebSocket(new URL("api/socket", location.href).href.replace(/^http/, "ws"));
  opened.binaryType = "arraybuffer";
  socket = opened;
  // It counts ticks and reads no clock, so a page that has itself been held up blames nobody.
  let silence = 0;
  const watchdog = setInterval(() => ++silence > SILENT_SECONDS && lose(), 1000);
  const lose = () => {
    if (socket !== opened) return;
    clearInterval(watchdog);
    opened.close();
    retry(LOST);
  };
  opened.addEventListener("close", lose);
  opened.addEventListener("message", ({ data }) => {
    silence = 0;
    if (typeof data === "string") hear(JSON.parse(data));
    else draw(new Uint8Array(data), opened);
  });
}

/** @param {Api.Command} command */
function post(command) {
  if (socket?.readyState !== WebSocket.OPEN) return false;
  socket.send(JSON.stringify(command));
  return true;
}

/**
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {WebSocket} from
 */
async function draw(bytes, from) {
  try {
    await viewers.picture(bytes[0], new Blob([bytes.subarray(1)], { type: "image/jpeg" }));
  } finally {
    if (socket === from) post({ command: "seen" });
  }
}

const setInputs = whenChanged((/** @type {string[]} */ names) => state.inputs.set(names));

/** @param {Api.Message} message */
function hear(message) {
  switch (message.type) {
    case "hello":
      state.screen.set(message);
      break;
    case "patch":
      state.patch.set(message.patch);
      state.history.set(message.patch);
      if (state.trouble.value) state.trouble.set(null);
      break;
    case "controls":
      move(message.controls);
      state.history.set(message);
      break;
    case "status":
      setInputs(Object.keys(message.status.inputs));
      state.status.set(message.status);
      break;
    case "marks":
      state.marks.set(message.marks);
      break;
    case "trace":
      viewers.trace(message);
      break;
    case "answer":
      settle(message);
      break;
  }
}

/** @param {Record<string, Api.Setting>} settings */
function move(settings) {
  let repatched = false;
  for (const [target, setting] of Object.entries(settings)) {
    const place = find(target);
    if (!place) continue;
    repatched ||= place.setting.cable !== setting.cable;
    place.module.controls[place.control.name] = setting;
  }
  if (repatched) state.patch.set(state.patch.value);
  else state.moved.set(Object.keys(settings));
}

/** @param {{ id?: number, ok?: unknown, error?: Api.Fault }} answer */
function settle({ id = 0, ok, error }) {
  const { resolve, reject } = awaited.get(id) ?? { reject: complain };
  awaited.delete(id);
  if (error) reject(new Error(explain(error), { cause: sentence(error.cause) }));
  else resolve?.(ok);
}

/** @param {Api.Fault} fault */
export function explain({ cause, remedy }) {
  return `${sentence(cause)} ${sentence(remedy)}`;
}

/** @param {string} text */
function sentence(text) {
  // A name or a path keeps its case.
  const begun = text.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
  return prose(begun) + (/[.?]$|^$/.test(text) ? "" : ".");
}
