// What is plugged into the studio's machine. It is asked for only while something shows it.

/** @import * as Api from "./types.js" */
/** @import { Direction, Port } from "./rig.js" */
import { latestOnly } from "../ui/latest.js";
import { Observable } from "../ui/observable.js";
import { ask, sentence } from "./connection.js";
import { portsOf } from "./rig.js";

const POLL_MS = 2000;

export const DEMO = "demo";

/** The devices that are part of the program, and what each is. */
export const BUILT_IN = new Map([
  [DEMO, { name: "Demo", about: "A moving scene that stands in for a camera." }],
  ["window", { name: "Window", about: "On the desktop of the studio's machine." }],
]);

export const devices = new Observable(
  /** @type {Api.Devices} */ ({ video: [], audio: [], midi: [], serial: [] }),
);

/** @type {Set<Element>} */
const onShow = new Set();

const refresh = latestOnly(async () => {
  if (onShow.size === 0 || document.hidden) return;
  const answer = await ask({ command: "devices" }).catch(() => devices.value);
  devices.set(/** @type {Api.Devices} */ (answer));
});
setInterval(refresh, POLL_MS);

const visibility = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) onShow.add(target);
    else onShow.delete(target);
  }
  refresh();
});

/**
 * Keeps `devices` fresh whenever this element is on show. Gives a function that ends that.
 * @param {Element} element
 */
export function pollDevicesFor(element) {
  visibility.observe(element);
  return () => {
    visibility.unobserve(element);
    onShow.delete(element);
  };
}

/** Each camera, card and display once. The studio lists a webcam a second time as a V4L2 card. */
export function videoHardware() {
  return devices.value.video.filter(({ spec }) => !BUILT_IN.has(spec) && !isWebcam(spec));
}

/**
 * @param {Api.Device} device
 * @param {Direction} direction
 */
export function serves({ capture, output }, direction) {
  return direction === "input" ? capture : output;
}

/**
 * The ports that a device is plugged into.
 * @param {Api.Device} device
 * @returns {Port[]}
 */
export function portsUsing({ spec, lasting_spec, name }) {
  const webcams = devices.value.video.filter((one) => isWebcam(one.spec) && one.name === name);
  const specs = [spec, lasting_spec, ...webcams.map((webcam) => webcam.spec)];
  return /** @type {const} */ (["input", "output"]).flatMap((direction) =>
    portsOf(direction)
      .filter(({ device }) => device && specs.includes(device))
      .map(({ name }) => ({ direction, name })),
  );
}

/**
 * Tells two cards of one name apart, and says where each is in use.
 * @param {Api.Device} device
 */
export function deviceNote(device) {
  const uses = portsUsing(device).map(({ direction, name }) => `on ${direction} ${name}`);
  const facts = BUILT_IN.has(device.spec) ? [] : [device.spec, device.mode];
  return [...facts, ...uses].filter(Boolean).join(" · ");
}

/**
 * Why it cannot be used and the remedy, which the studio words for a terminal.
 * @param {Api.Device} device
 */
export function problemOf({ problem }) {
  return problem
    ? problem
        .split(/\n\s*remedy: /)
        .map(sentence)
        .join(" ")
    : "";
}

/** @param {string} spec */
function isWebcam(spec) {
  return spec.startsWith("webcam:");
}
