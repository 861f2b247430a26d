// The WebSocket: commands out, messages in, and a new connection whenever it is lost.

import { stripBackticks } from "../ui/dom.js";
import { notifyError } from "../ui/notices.js";
/** @import * as Api from "./types.js" */
import { whenChanged } from "../ui/observable.js";
import { followGlides, keepGliding } from "./glides.js";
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
const pending = new Map();

/** Handlers for the pictures and traces that the studio sends. */
export const monitorHandlers = {
  /** @type {(monitor: number, jpeg: Blob) => Promise<void>} */
  picture: async () => {},
  /** @type {(trace: Api.Trace) => void} */
  trace: () => {},
};

/**
 * Resolves once the state shows the change, or fails with the studio's reason.
 * @template {Api.Command} Given
 * @param {Api.ExactCommand<Given>} command
 * @returns {Promise<unknown>}
 */
export function ask(command) {
  return new Promise((resolve, reject) => {
    const id = ++lastId;
    if (post(command, id)) pending.set(id, { resolve, reject });
    else reject(new Error(LOST));
  });
}

/**
 * As `ask`, but shows a refusal to the user, and then resolves to `undefined`.
 * @template {Api.Command} Given
 * @param {Api.ExactCommand<Given>} command
 */
export function tell(command) {
  return ask(command).catch((/** @type {Error} */ error) => {
    // The page says already that the studio is out of reach.
    if (error.message !== state.connectionError.value) notifyError(error);
  });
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
  followGlides({});
  state.connectionError.set(reason);
  for (const { reject } of pending.values()) reject(new Error(LOST));
  pending.clear();
  setTimeout(connect, RETRY_MS);
}

function open() {
  const opened = new WebSocket(new URL("api/socket", location.href).href.replace(/^http/, "ws"));
  opened.binaryType = "arraybuffer";
  socket = opened;
  // It counts ticks, not elapsed time, so a page that was itself suspended does not disconnect.
  let silence = 0;
  const watchdog = setInterval(() => ++silence > SILENT_SECONDS && disconnect(), 1000);
  const disconnect = () => {
    if (socket !== opened) return;
    clearInterval(watchdog);
    opened.close();
    retry(LOST);
  };
  opened.addEventListener("close", disconnect);
  opened.addEventListener("message", ({ data }) => {
    silence = 0;
    if (typeof data === "string") handleMessage(JSON.parse(data));
    else draw(new Uint8Array(data), opened);
  });
}

/**
 * @param {Api.Command} command
 * @param {number} [id] Asks for an answer.
 */
function post(command, id) {
  if (socket?.readyState !== WebSocket.OPEN) return false;
  socket.send(JSON.stringify({ ...command, id }));
  return true;
}

/**
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {WebSocket} from
 */
async function draw(bytes, from) {
  try {
    await monitorHandlers.picture(bytes[0], new Blob([bytes.subarray(1)], { type: "image/jpeg" }));
  } finally {
    if (socket === from) post({ command: "seen" });
  }
}

const setInputs = whenChanged((/** @type {string[]} */ names) => state.inputs.set(names));
const setSetList = whenChanged((/** @type {typeof state.setList.value} */ list) =>
  state.setList.set(list),
);

/** @param {Api.Message} message */
function handleMessage(message) {
  switch (message.type) {
    case "hello":
      state.videoFormat.set(message);
      break;
    case "patch":
      keepGliding(message.patch);
      state.patch.set(message.patch);
      state.history.set(message.patch);
      if (state.connectionError.value) state.connectionError.set(null);
      break;
    case "controls":
      applySettings(message.controls);
      state.history.set(message);
      break;
    case "status":
      setInputs(Object.keys(message.status.inputs));
      setSetList({ ...message.status.set_list, cue: message.status.cue });
      state.status.set(message.status);
      break;
    case "marks":
      state.marks.set(message.marks);
      break;
    case "glides":
      followGlides(message.glides);
      break;
    case "trace":
      monitorHandlers.trace(message);
      break;
    case "answer":
      handleAnswer(message);
      break;
  }
}

/** @param {Record<string, Api.Setting>} settings */
function applySettings(settings) {
  let repatched = false;
  for (const [target, setting] of Object.entries(settings)) {
    const found = find(target);
    if (!found) continue;
    repatched ||= found.setting.cable !== setting.cable;
    found.module.controls[found.control.name] = setting;
  }
  keepGliding(state.patch.value);
  if (repatched) state.patch.set(state.patch.value);
  else state.moved.set(Object.keys(settings));
}

/** @param {{ id?: number, ok?: unknown, error?: Api.Fault }} answer */
function handleAnswer({ id = 0, ok, error }) {
  const { resolve, reject } = pending.get(id) ?? { reject: notifyError };
  pending.delete(id);
  if (error) reject(new Error(describeFault(error), { cause: sentence(error.cause) }));
  else resolve?.(ok);
}

/** @param {Api.Fault} fault */
export function describeFault({ cause, remedy }) {
  return `${sentence(cause)} ${sentence(remedy)}`;
}

/** @param {string} text */
export function sentence(text) {
  // A name or a path keeps its case.
  const begun = text.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
  return stripBackticks(begun) + (/[.?]$|^$/.test(text) ? "" : ".");
}
