// Running other programs, and waiting for what they do.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MS = 10 * 60_000;
const guard = readFileSync(new URL("../Ingestor.Dev/guard.js", import.meta.url), "utf8");

// Only what the tools need. The user's own network, storage and telemetry settings must not reach the apps under test.
const FOR_TOOLS =
  /^(PATH|HOME|USER|TMPDIR|LANG|LC_\w+|XDG_\w+|DOTNET_\w+|NUGET_\w+|NODE_\w+|NPM_\w+|SSL_\w+|\w+_PROXY)$/i;
const environment = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => FOR_TOOLS.test(name))),
  MSBUILDDISABLENODEREUSE: "1",
  UseSharedCompilation: "false",
};

/** @type {Set<Program>} */
const running = new Set();

/** A program that ends with this script, however that ends. */
export class Program {
  output = "";

  /**
   * @param {string[]} command
   * @param {string} folder
   * @param {Record<string, string>} [variables]
   */
  constructor(command, folder, variables = {}) {
    this.name = command.join(" ");
    this.guard = spawn(process.execPath, ["--input-type=module", "--eval", guard, "--", ...command], {
      cwd: folder,
      env: { ...environment, ...variables },
    });
    this.ended = once(this.guard, "close").finally(() => running.delete(this));
    for (const stream of [this.guard.stdout, this.guard.stderr])
      stream.setEncoding("utf8").on("data", (text) => (this.output += text));
    running.add(this);
  }

  /**
   * Asks again and again until there is an answer. Fails if the program ends first.
   * @template T
   * @param {string} what
   * @param {() => T | Promise<T>} ask
   * @returns {Promise<NonNullable<T>>}
   */
  async until(what, ask) {
    for (const deadline = Date.now() + PATIENCE_MS; running.has(this) && Date.now() < deadline; await sleep(500)) {
      const answer = await ask();
      if (answer) return answer;
    }
    throw new Error(`${this.name} never ${what}:\n${this.output}`);
  }

  async stop() {
    this.guard.stdin.destroy();
    await this.ended;
  }
}

/**
 * Runs a program to its end, and returns its output.
 * @param {ConstructorParameters<typeof Program>} how
 */
export async function run(...how) {
  const program = new Program(...how);
  const [code] = await program.ended;
  if (code !== 0) throw new Error(`${program.name} exited with ${code}:\n${program.output}`);
  return program.output;
}

export async function stopAll() {
  for (const program of [...running].reverse()) await program.stop();
}

/** @param {string} program */
export const isInstalled = (program) => spawnSync("sh", ["-c", `command -v ${program}`]).status === 0;

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return `${port}`;
}
