// Reads a list of ITF traces with Quint, and prints the names of the variables that it found in each state of each.
import { json } from "node:stream/consumers";
import { ofItf } from "@informalsystems/quint/dist/src/itf.js";

const traces = /** @type {Parameters<typeof ofItf>[0][]} */ (await json(process.stdin));
const variables = traces.map((trace) =>
  ofItf(trace).map((state) =>
    state.kind === "app" ? state.args.flatMap((arg, i) => (i % 2 === 0 && arg.kind === "str" ? [arg.value] : [])) : [],
  ),
);
process.stdout.write(JSON.stringify(variables));
