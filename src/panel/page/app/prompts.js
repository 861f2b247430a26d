// What lies over the foot of the large monitor: uploads, and offers that one press takes up. They
// block nothing, and move nothing that a hand may be on.

/** @import { Port } from "../studio/rig.js" */
/** @import { InputSource, StoredFile } from "../studio/types.js" */
import { replacePatch } from "../dialogs/patches.js";
import { chooseFiles } from "../media/add.js";
import { playOn, unplayable, unseenInput } from "../media/play.js";
import { uploadList } from "../media/progress.js";
import { DEMO, devices, pollDevicesFor, portsUsing, videoHardware } from "../studio/devices.js";
import { plug } from "../studio/edits.js";
import { lastDeleted, listMedia } from "../studio/files.js";
import { inputsOnAir, missingInputs, PROGRAM } from "../studio/patch.js";
import { heldPen, penCables, takePen } from "../studio/pens.js";
import { inputPort, isOpening, opening, pluggedInto, plugPort, rig } from "../studio/rig.js";
import { select } from "../studio/selection.js";
import { patch, status } from "../studio/state.js";
import { button, el, setText } from "../ui/dom.js";
import { named } from "../ui/format.js";
import { icon, iconButton } from "../ui/icons.js";
import { keyedList } from "../ui/list.js";
import { notifyError } from "../ui/notices.js";
import { whenChanged } from "../ui/observable.js";

/** @typedef {{ key: string, icon: Parameters<typeof icon>[0], label: string, take: () => unknown }} Choice */

/** The Rig view has the rest. */
const MOST_CAMERAS = 2;

/** The shipped patch that is offered for a first clip, and the input that it reads. */
const COLORIZE = { name: "colorize", input: "a" };

export function prompts() {
  return el("div", { class: "prompts" }, uploadList, penOffer(), unseenOffer(), sourceOffer());
}

/**
 * @param {string} name
 * @param {() => unknown} decline
 */
function offer(name, decline) {
  const [words, row] = [el("p", { role: "status" }), el("div", { class: "actions" })];
  const close = iconButton("close", "Not now", decline);
  const attributes = { class: "prompt", "aria-label": name, hidden: true };
  const element = el("section", attributes, el("div", {}, words, row), close);
  const showChoices = keyedList(
    row,
    (/** @type {Choice} */ { key, label }) => [key, label],
    ({ icon: symbol, label, take }) => ({
      element: button({ title: label }, take, icon(symbol), el("span", {}, label)),
    }),
  );
  return {
    element,
    /**
     * @param {string} text
     * @param {Choice[]} choices With none, it is hidden.
     */
    show(text, choices) {
      element.hidden = choices.length === 0;
      setText(words, text);
      showChoices(choices);
    },
  };
}

/** For a patch whose program needs an input that has nothing plugged in. */
function sourceOffer() {
  let isDeclined = false;
  /** The newest first. @type {StoredFile[]} */
  let clips = [];
  const { element, show } = offer("Choose a picture", () => {
    isDeclined = true;
    refresh();
  });
  // The status takes a moment to show what the studio has just plugged in.
  const isEmpty = (/** @type {Port} */ port) => !isOpening(port) && !pluggedInto(port);
  const wanted = () => missingInputs().filter((name) => isEmpty(inputPort(name)));

  // Every input has a demo picture of its own, but a camera or a clip fills only the first.
  const fillFirst = (/** @type {InputSource} */ source) =>
    playOn(wanted()[0], source).catch(notifyError);
  const fillAll = () =>
    Promise.all(wanted().map((name) => plugPort(inputPort(name), { device: DEMO }))).catch(
      notifyError,
    );

  /** @returns {Choice[]} */
  function choices() {
    const cameras = videoHardware()
      .filter((device) => device.capture && !device.problem && portsUsing(device).length === 0)
      .slice(0, MOST_CAMERAS);
    const playing = rig.value.inputs.map(({ media }) => media);
    const spare = clips.filter(({ name }) => !playing.includes(name) && !unplayable.has(name));
    return [
      ...cameras.map(({ spec, name }) =>
        choice(spec, "camera", name, () => fillFirst({ device: spec })),
      ),
      choice(DEMO, "play", "Demo", fillAll),
      ...spare
        .slice(0, 1)
        .map(({ name }) => choice("clip", "clip", name, () => fillFirst({ media: name }))),
      choice("chooser", "add", "Your clip…", () => chooseFiles(wanted()[0])),
    ];
  }

  const begin = whenChanged(() => {
    isDeclined = false;
    listClips();
  });
  async function listClips() {
    if (missingInputs().length === 0) return;
    const files = await listMedia().catch(() => []);
    clips = files.filter(({ kind }) => kind === "clip").sort((a, b) => b.time - a.time);
    refresh();
  }
  function refresh() {
    // Until the first status, every input seems to be missing.
    if (!status.value) return;
    begin([patch.value.name, patch.value.title, missingInputs()]);
    const names = isDeclined ? [] : wanted();
    if (names.length === 0) show("", []);
    else show(`This patch needs a picture on ${named("input", names)}.`, choices());
  }
  for (const observable of [patch, status, rig, opening, devices]) observable.subscribe(refresh);
  lastDeleted.subscribe(listClips);
  pollDevicesFor(element);
  return element;
}

/** For an input that the user has just filled, and that the program does not show. */
function unseenOffer() {
  const { element, show } = offer("Show the input", () => unseenInput.set(null));
  const colorize = async () => {
    await replacePatch({ command: "open", name: COLORIZE.name, shipped: true });
    select("output", `in.${COLORIZE.input}`);
  };
  // Whoever opens another patch has moved on.
  const followPiece = whenChanged(() => unseenInput.set(null));
  patch.subscribe(({ name, title }) => followPiece([name, title]));
  function refresh() {
    const name = unseenInput.value;
    if (!name) return show("", []);
    const plugged = pluggedInto(inputPort(name));
    if (!plugged || inputsOnAir().includes(name)) return unseenInput.set(null);
    const onProgram = () => plug(PROGRAM.jack, `in.${name}`);
    show(`${plugged.label} is on input ${name}, which this patch does not show.`, [
      choice(name, "play", "Put it on the program", onProgram),
      ...(name === COLORIZE.input ? [choice("open", "next", "Colorize it", colorize)] : []),
    ]);
  }
  for (const observable of [unseenInput, patch, rig]) observable.subscribe(refresh);
  return element;
}

/** For a pen that the user has tried to draw with, and that cables move. */
function penOffer() {
  const { element, show } = offer("Free the pen", () => heldPen.set(null));
  function refresh() {
    const module = heldPen.value;
    if (!module) return show("", []);
    const cabled = penCables(module);
    if (cabled.length === 0) return heldPen.set(null);
    const words = `The pen of ${module} follows the cables on its ${named("control", cabled)}.`;
    show(words, [choice(module, "pen", "Unplug them and draw", () => takePen(module))]);
  }
  for (const observable of [heldPen, patch]) observable.subscribe(refresh);
  return element;
}

/**
 * @param {string} key
 * @param {Choice["icon"]} icon
 * @param {string} label
 * @param {() => unknown} take
 * @returns {Choice}
 */
function choice(key, icon, label, take) {
  return { key, icon, label, take };
}
