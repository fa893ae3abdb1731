// Runs a program, and ends it with all of its descendants when standard input closes.
// The input closes however the owner ends, so not even kill -9 leaves anything behind.
import { spawn, spawnSync } from "node:child_process";

const GRACE_MS = 20_000;
const windows = process.platform === "win32";
const [program, ...args] = process.argv.slice(1);

// A process group of its own can be signalled as one, and keeps Ctrl+C away until the owner has decided what ends
// first.
const child = spawn(program, args, { stdio: ["ignore", "inherit", "inherit"], detached: !windows });

/** @param {NodeJS.Signals} signal */
function signalAll(signal) {
  if (child.pid === undefined) return;
  try {
    if (!windows) process.kill(-child.pid, signal);
    else if (child.exitCode === null) spawnSync("taskkill", ["/pid", `${child.pid}`, "/t", "/f"]);
  } catch {
    // They have all ended already.
  }
}

child.on("error", (error) => {
  console.error(`${program} cannot be started: ${error.message}`);
  process.exit(127);
});
child.on("exit", (code) => {
  signalAll("SIGKILL");
  process.exit(code ?? 1);
});
process.stdin.resume().on("close", () => {
  signalAll("SIGTERM");
  setTimeout(() => signalAll("SIGKILL"), GRACE_MS);
});
process
  .on("SIGINT", () => {})
  .on("SIGHUP", () => {})
  .on("SIGTERM", () => process.stdin.destroy());
