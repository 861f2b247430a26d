// MIDI learn from the page. The studio runs under a real kernel in the virtual machine, where a USB
// gadget is the controller, and `snd-usb-audio` and ALSA's sequencer carry what it sends.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { gray, launch, User } from "./user.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const OWEGO = resolve(process.env.CARGO_TARGET_DIR ?? join(ROOT, "target"), "release/owego");

const browser = await launch();
after(() => browser.close());

const PIECE = `
[level]
type = "vca"
in = 0.7
gain = 0.5

[out]
in = "level"

[scenes.dim]
level.gain = 0.25
`;

/** Ports that are free just now. */
async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** Gives the link to the studio's page, and a function that has the controller send some bytes. */
async function startStudio(t) {
  const folder = mkdtempSync(join(tmpdir(), "owego-midi-"));
  writeFileSync(join(folder, "piece.toml"), PIECE);
  const [panel, cable] = await freePorts(2);
  // Vector instructions are slow under emulation.
  const flags = `--midi desk --simd baseline --threads 1 --panel 0.0.0.0:${panel}`.split(" ");
  const command = [join(ROOT, "tests/vm/controller"), "Desk", cable, OWEGO, "run"];
  const env = { ...process.env, VM_PORTS: `${panel}:${panel} ${cable}:${cable}` };
  const words = [...command, join(folder, "piece.toml"), ...flags];
  const machine = spawn(join(ROOT, "tests/vm/run"), words, { env });
  const closed = once(machine, "close");
  t.after(async () => {
    machine.kill();
    await closed;
    rmSync(folder, { recursive: true });
  });

  let log = "";
  const token = await new Promise((ready, fail) => {
    const hear = (text) => {
      log += text;
      const token = /\?token=\S+(?=\s)/.exec(log);
      if (token && log.includes("MIDI: listening to Desk")) ready(token[0]);
    };
    for (const stream of [machine.stdout, machine.stderr]) stream.on("data", hear);
    closed.then(() => fail(new Error(`the studio did not start: ${log}`)), fail);
  });
  const socket = connect({ port: cable, host: "127.0.0.1", noDelay: true });
  socket.on("error", (error) => t.diagnostic(`the controller's cable: ${error.message}`));
  await once(socket, "connect");
  return {
    link: `http://127.0.0.1:${panel}/${token}`,
    send: (...bytes) => socket.write(Uint8Array.from(bytes)),
  };
}

test("MIDI learn, through ALSA", async (t) => {
  const studio = await startStudio(t);
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const learn = user.find("MIDI learn");

  await t.test("Learn is called off in silence", async () => {
    await user.find("level.gain").click();
    await user.press("Learn");
    await user.press("Move one…");
    await learn.getByText("Learn").waitFor();
    assert.equal(await page.locator(".notices").textContent(), "");
  });

  await t.test("a knob learns the control that moves, and then follows it alone", async () => {
    await user.press("Learn");
    await learn.getByText("Move one…").waitFor();
    studio.send(0xb0, 21, 64);
    await page.getByText("level.gain now follows cc 21").waitFor();
    await learn.getByText("cc 21").waitFor();

    studio.send(0xb0, 21, 127, 0xb0, 21, 0, 0xb0, 22, 127);
    await user.reads("level.gain", "−2.00");
    // Twice the negative of 0.7.
    await user.sees("Program", [0.5, 0.5, gray(0.6)]);
    studio.send(0xb0, 21, 127);
    await user.reads("level.gain", "2.00");
    await user.sees("Program", [0.5, 0.5, gray(1)]);
  });

  await t.test("a scene learns a button, which then recalls it", async () => {
    await user.find("Edit scenes").click();
    const button = user.find("MIDI button for dim");
    await button.click();
    await button.getByText("Press one…").waitFor();
    studio.send(0x90, 60, 127, 0x80, 60, 0);
    await page.getByText("note 60 now recalls dim").waitFor();
    await page.keyboard.press("Escape");
    await user.reads("level.gain", "2.00");

    studio.send(0x90, 60, 127, 0x80, 60, 0);
    await user.reads("level.gain", "0.25");
    await user.sees("Program", [0.5, 0.5, gray(0.175)]);
  });
});
