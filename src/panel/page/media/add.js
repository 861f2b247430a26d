// Puts the user's files in the media folder, and plays the first of them.

import { listMedia, NameInUse, upload } from "../studio/files.js";
import { choose } from "../ui/dialog.js";
import { el } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { playOn } from "./play.js";
import { Progress } from "./progress.js";

const [USE_OLD, REPLACE, KEEP_BOTH] = ["Use the old one", "Replace", "Keep both"];

/**
 * Opens the browser's file chooser, which is the only way in on a tablet.
 * @param {string} input
 */
export function chooseFiles(input) {
  // It takes any file, since browsers know far fewer kinds of video than the studio does.
  const chooser = el("input", { type: "file", multiple: true, hidden: true });
  chooser.addEventListener("change", () => addFiles([...(chooser.files ?? [])], input));
  for (const name of ["change", "cancel"]) chooser.addEventListener(name, () => chooser.remove());
  document.body.append(chooser);
  chooser.click();
}

/**
 * They go one at a time, so that the first is playing as soon as it can be.
 * @param {File[]} files
 * @param {string} input
 */
export async function addFiles(files, input) {
  const queue = files.map((file) => ({ file, progress: new Progress(file) }));
  let isPlaying = false;
  for (const { file, progress } of queue) {
    try {
      const name = await store(file, progress);
      if (name && !isPlaying) {
        progress.showOpening();
        await playOn(input, { media: name });
        isPlaying = true;
        notify(`${name} is playing on input ${input}.`);
      } else if (name) notify(`${name} is in the media folder.`);
      progress.close();
    } catch (error) {
      progress.showFailure(error);
    }
  }
}

/**
 * Resolves to the name to play, or to nothing if the user has thought better of it.
 * @param {File} file
 * @param {Progress} progress
 * @returns {Promise<string | undefined>}
 */
async function store(file, progress) {
  const { signal } = progress;
  /** @type {(name: string, replace: boolean) => Promise<string>} */
  const send = (name, replace) =>
    upload(file, { name, replace, signal, progress: (bytes) => progress.showSent(bytes) });
  const namesInUse = async () => (await listMedia()).map(({ name }) => name);

  signal.throwIfAborted();
  try {
    // Asking first spares a long upload. The studio has the last word, since others may add files.
    if (!(await namesInUse()).includes(file.name)) return await send(file.name, false);
  } catch (error) {
    if (!(error instanceof NameInUse)) throw error;
  }
  const question = `The media folder already has a file called ${file.name}.`;
  const answer = await choose("Replace it?", question, USE_OLD, REPLACE, KEEP_BOTH);
  if (answer === REPLACE) return send(file.name, true);
  if (answer === KEEP_BOTH) return send(freeName(file.name, await namesInUse()), false);
  return answer === USE_OLD ? file.name : undefined;
}

/**
 * "tape.mkv" becomes "tape-2.mkv".
 * @param {string} name
 * @param {string[]} inUse
 */
function freeName(name, inUse) {
  for (let number = 2; ; number += 1) {
    const numbered = name.replace(/(\.[^.]*)?$/, `-${number}$1`);
    if (!inUse.includes(numbered)) return numbered;
  }
}
