// Listens to the URL in its argument with a real EventSource. Prints a line of JSON for all that happens, and ends when
// the source closes.
import { EventSource } from "eventsource";

const source = new EventSource(process.argv[2]);

/** @param {Record<string, unknown>} line */
const print = (line) => process.stdout.write(`${JSON.stringify(line)}\n`);

for (const type of ["message", "gap", "position", "end"]) {
  source.addEventListener(type, (frame) =>
    print({ type, id: frame.lastEventId, data: frame.data ? JSON.parse(frame.data) : null }),
  );
}

source.addEventListener("error", (error) =>
  print({ type: source.readyState === EventSource.CLOSED ? "closed" : "lost", status: error.code }),
);
