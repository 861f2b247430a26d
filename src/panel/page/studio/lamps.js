// What the status means: for each part of the studio, its health in a word and in a sentence.

/** @import { Port } from "./rig.js" */
/** @import { Fault, PortStatus, RecordingStatus, SoundStatus, Status, TakeStatus } from "./types.js" */
import { spaced } from "../ui/dom.js";
import { standardName } from "../ui/format.js";
import { describeFault } from "./connection.js";

/** @typedef {"good" | "idle" | "warning" | "bad"} Health */

/**
 * @typedef {object} Lamp
 * @property {string} name
 * @property {Health} health
 * @property {string} brief With none, it is only among the figures.
 * @property {string} detail
 * @property {Port} [port] The input or output that it stands for.
 */

/** How long a count that has risen keeps its lamp lit. */
const ALARM_MS = 5000;
const HEAVY_LOAD = 0.75;

/** @type {Record<string, [Health, string]>} */
const STATES = {
  internal: ["good", "Keeping its own time"],
  acquiring: ["warning", "Locking"],
  locked: ["good", "Locked"],
  flywheel: ["warning", "The reference is lost, and its pace is being kept"],
  starting: ["warning", "Starting"],
  running: ["good", "Running"],
  no_signal: ["warning", "No signal: look at the cable and the source"],
  stalled: ["bad", "Stalled: its disk, or the program at its other end, is not answering"],
  ended: ["idle", "Played to its end"],
  absent: ["bad", "Unplugged or missing, and being waited for"],
  failed: ["bad", "Failed: the studio's log says why"],
  wrong_version: ["bad", "The board has other firmware: flash this version's"],
};

/** Each count as it last was, and when it last rose. @type {Map<string, [number, number]>} */
const counts = new Map();

/**
 * @param {Status} status
 * @returns {Lamp[]}
 */
export function lampsOf(status) {
  const { inputs, outputs, audio, controllers, cv, recording, take } = status;
  const devices = Object.entries(outputs).filter(([name]) => name !== "panel");
  return [
    syncLamp(status),
    ...Object.entries(inputs).map(([name, port]) => portLamp({ direction: "input", name }, port)),
    ...devices.map(([name, port]) => portLamp({ direction: "output", name }, port)),
    audio.in && soundLamp("Sound in", audio.in),
    audio.out && soundLamp("Sound out", audio.out),
    midiLamp(controllers),
    cv && stateLamp("Arduino", "CV", cv.state, `It is at ${cv.port}.`),
    recording && recordingLamp(recording),
    take && takeLamp(take),
    ...timingLamps(status),
    loadLamp(status),
  ].flatMap((lamp) => lamp ?? []);
}

/**
 * @param {{ state: string, fault?: Fault | null }} part
 * @returns {[Health, string]}
 */
export function meaningOf({ state, fault }) {
  // There is no need to send anyone to the log for a reason that is shown.
  if (state === "failed" && fault) return ["bad", "Failed"];
  return STATES[state] ?? ["warning", spaced(state)];
}

/**
 * @param {Status} status
 * @returns {Lamp}
 */
function syncLamp({ standard, sync: { state, reference } }) {
  const name = standardName(standard);
  return stateLamp("Sync", name, state, reference ? `The reference is ${reference}.` : "");
}

/**
 * @param {Port} port
 * @param {PortStatus} status
 * @returns {Lamp}
 */
function portLamp(port, { state, dropped, repeated, concealed, reconnects, fault }) {
  const [name, brief] =
    port.direction === "input"
      ? [`Input ${port.name}`, `in ${port.name}`]
      : [`Output ${port.name}`, port.name];
  const frames = `Frames dropped: ${dropped}. Repeated: ${repeated}. Damaged fields: ${concealed}.`;
  const figures = `${frames} Reconnections: ${reconnects}.`;
  const lamp = { ...stateLamp(name, brief, state, figures), port };
  return fault ? { ...lamp, detail: `${describeFault(fault)} ${figures}` } : lamp;
}

/**
 * @param {string} name
 * @param {SoundStatus} sound
 * @returns {Lamp}
 */
function soundLamp(name, { device, state, peak, gaps }) {
  const figures = `${device} peaks at ${percent(peak)} of full scale. Gaps: ${gaps}.`;
  const lamp = stateLamp(name, name.toLowerCase(), state, figures);
  return isRising(name, gaps) && lamp.health === "good" ? { ...lamp, health: "warning" } : lamp;
}

/**
 * @param {string} name
 * @param {string} brief
 * @param {string} state
 * @param {string} figures
 * @returns {Lamp}
 */
function stateLamp(name, brief, state, figures) {
  const [health, meaning] = meaningOf({ state });
  return {
    name,
    health,
    brief: state === "running" ? brief : `${brief} ${spaced(state)}`,
    detail: `${meaning}. ${figures}`,
  };
}

/**
 * @param {string[]} controllers
 * @returns {Lamp}
 */
function midiLamp(controllers) {
  return {
    name: "MIDI",
    health: controllers.length > 0 ? "good" : "idle",
    brief: controllers.length > 1 ? `MIDI ×${controllers.length}` : "MIDI",
    detail: controllers.join(", ") || "No controller is plugged in.",
  };
}

/**
 * The record button shows a recording that goes well, so only trouble needs a lamp.
 * @param {RecordingStatus} recording
 * @returns {Lamp}
 */
function recordingLamp({ state, file, seconds, missing, fault }) {
  const name = "Recording";
  if (fault)
    return { name, health: "bad", brief: "recording failed", detail: describeFault(fault) };
  if (state === "stalled") return stateLamp(name, "recording", state, `The file is ${file}.`);
  const isOver = state === "finished";
  return {
    name,
    health: missing > 0 ? "warning" : isOver ? "idle" : "good",
    brief: missing > 0 && !isOver ? `${missing} not recorded` : "",
    detail: `${Math.round(seconds)} s in ${file}. Frames missing: ${missing}.`,
  };
}

/**
 * @param {TakeStatus} take
 * @returns {Lamp}
 */
function takeLamp({ state, file, fault }) {
  const lamp = stateLamp("Take", "take", state, `The file is ${file}.`);
  return fault ? { ...lamp, detail: describeFault(fault) } : lamp;
}

/**
 * @param {Status} status
 * @returns {Lamp[]}
 */
function timingLamps({ fields, late, inputs, outputs }) {
  const ports = [...Object.values(inputs), ...Object.values(outputs)];
  const slips = ports.reduce((sum, { dropped, repeated }) => sum + dropped + repeated, 0);
  return [
    {
      name: "Late",
      health: isRising("late", late) ? "warning" : "idle",
      brief: `${late} late`,
      detail: `${late} of ${fields} fields were not ready in time.`,
    },
    {
      name: "Slipped",
      health: isRising("slipped", slips) ? "warning" : "idle",
      brief: `${slips} slipped`,
      detail: `Frames dropped or repeated to keep inputs and outputs in step: ${slips}.`,
    },
  ];
}

/**
 * @param {Status} status
 * @returns {Lamp}
 */
function loadLamp({ load, render_ms, overload: { repeated, costliest } }) {
  const isTooHeavy = isRising("overload", repeated);
  const moduleShares = costliest
    .map(({ module, share }) => `${module} ${percent(share)}`)
    .join(", ");
  const sentences = [
    isTooHeavy && "The patch is too heavy for this machine, so frames are being repeated.",
    isTooHeavy &&
      moduleShares &&
      `Most of the time goes to ${moduleShares}. Take a costly module out.`,
    `Drawing takes ${percent(load)} of each field's time.`,
    `The slowest 1 in 100 took ${render_ms.p99.toFixed(1)} ms.`,
    repeated > 0 && `Frames left undrawn: ${repeated}.`,
  ];
  return {
    name: "Load",
    health: isTooHeavy || load >= 1 ? "bad" : load > HEAVY_LOAD ? "warning" : "good",
    // A figure space keeps the other lamps still.
    brief: isTooHeavy ? "too heavy" : `load ${percent(load).padStart(3, "\u2007")}`,
    detail: sentences.filter(Boolean).join(" "),
  };
}

/** @param {number} share */
function percent(share) {
  return `${Math.round(share * 100)}%`;
}

/**
 * Whether the count of this name has lately gone up.
 * @param {string} name
 * @param {number} count
 */
function isRising(name, count) {
  const [before, then] = counts.get(name) ?? [count, -Infinity];
  const risen = count > before ? performance.now() : then;
  counts.set(name, [count, risen]);
  return performance.now() - risen < ALARM_MS;
}
