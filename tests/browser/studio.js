// A running `owego run` in a folder of its own.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const OWEGO = join(process.env.CARGO_TARGET_DIR ?? join(ROOT, "target"), "release/owego");
const RIG = '[folders]\npatches = "patches"\nrecordings = "recordings"\n';

/** Long enough for a slow and busy machine. Only a failing test waits it out. */
export const TIMEOUT_MS = 60_000;

/** Runs `check` again and again until it throws nothing, and gives its result. */
export async function eventually(check) {
  const start = performance.now();
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() - start > TIMEOUT_MS) throw error;
      await sleep(30);
    }
  }
}

export class Studio {
  folder = mkdtempSync(join(tmpdir(), "owego-page-"));
  address = "127.0.0.1:0";
  #child;
  /** What it is told to play, and with which rig. */
  #files = [];

  /** A first `owego run` in an empty home folder, until the test is over. */
  static async fresh(test) {
    const studio = Studio.#lasting(test);
    await studio.start();
    return studio;
  }

  /** Plays `text` as the file patches/piece.toml until the test is over. */
  static async playing(test, text, ...flags) {
    const studio = Studio.#lasting(test);
    studio.#files = ["patches/piece.toml", "--rig", "rig.toml", "--threads", "1"];
    mkdirSync(join(studio.folder, "patches"));
    writeFileSync(join(studio.folder, "rig.toml"), RIG);
    writeFileSync(join(studio.folder, "patches/piece.toml"), text);
    await studio.start(...flags);
    return studio;
  }

  static #lasting(test) {
    const studio = new Studio();
    test.after(async () => {
      await studio.stop();
      rmSync(studio.folder, { recursive: true });
    });
    return studio;
  }

  /** A second start takes the address of the first. */
  async start(...flags) {
    const run = ["run", ...this.#files];
    const addresses = ["--panel", this.address, "--socket", "owego.sock"];
    // With no ALSA, it neither hears nor disturbs the controllers of whoever runs the tests.
    const env = { PATH: process.env.PATH, HOME: this.folder, ALSA_CONFIG_PATH: "/dev/null" };
    const options = { cwd: this.folder, env, stdio: ["ignore", "ignore", "pipe"] };
    this.#child = spawn(OWEGO, [...run, ...addresses, ...flags], options);
    let log = "";
    this.#child.stderr.on("data", (text) => (log += text));
    [this.link, this.address] = await eventually(() => {
      return /http:\/\/([\d.:]+)\/\S*(?=\s)/.exec(log) ?? assert.fail(`no link in: ${log}`);
    });
  }

  /** Starts it again with no patch named, so that the saved rig decides what plays. */
  async restartFromRig(...flags) {
    await this.stop();
    this.#files = this.#files.filter((word) => !word.startsWith("patches/"));
    await this.start(...flags);
  }

  /** Runs `owego render` in its folder. */
  render(...flags) {
    const env = { PATH: process.env.PATH, HOME: this.folder };
    return promisify(execFile)(OWEGO, ["render", ...flags], { cwd: this.folder, env });
  }

  async stop(signal = "SIGTERM") {
    if (this.#child?.kill(signal)) await once(this.#child, "exit");
  }

  /** Works the studio from outside the page. */
  async command(command) {
    const headers = { "Content-Type": "application/json" };
    const request = { method: "POST", headers, body: JSON.stringify(command) };
    const answer = await (await fetch(`http://${this.address}/api/command`, request)).json();
    assert.equal(answer.error, undefined);
    return answer.ok;
  }

  /** Waits until `pick` finds what is expected in the status. */
  async reports(pick, expected) {
    await eventually(async () =>
      assert.deepEqual(pick(await this.command({ command: "status" })), expected),
    );
  }

  async setting(target) {
    const [name, key] = target.split(".");
    const { modules } = await this.command({ command: "patch" });
    return modules.find((module) => module.name === name)?.controls[key];
  }

  /** Waits until one part of a control's setting is as expected. */
  async expect(target, expected, part = "value") {
    await eventually(async () => assert.equal((await this.setting(target))[part], expected));
  }

  /** Puts a file in the media folder, from outside the page. */
  async upload(path) {
    const request = { method: "PUT", body: readFileSync(path) };
    const answer = await fetch(`http://${this.address}/api/media/${basename(path)}`, request);
    assert.equal((await answer.json()).error, undefined);
  }

  /** Waits until an input plays something of this name, and gives what the rig says of it. */
  plays(input, label) {
    return eventually(async () => {
      const { inputs } = await this.command({ command: "rig" });
      const found = inputs.find(({ name }) => name === input);
      assert.equal(found?.label, label);
      return found;
    });
  }

  async drawsAField() {
    const count = async () => (await this.command({ command: "status" })).fields;
    const before = await count();
    await eventually(async () => assert.ok((await count()) > before + 1));
  }

  /** What the next run would recover from. */
  record() {
    const state = ".local/state/owego";
    const name = readdirSync(join(this.folder, state)).find((it) => it.endsWith(".json"));
    return this.read(join(state, name));
  }

  write(path, text) {
    writeFileSync(join(this.folder, path), text);
  }

  read(path) {
    return readFileSync(join(this.folder, path), "utf8");
  }
}
