// Reads a list of ITF values with Quint, and prints each as the Quint expression that it became.
import { json } from "node:stream/consumers";
import { ofItf } from "@informalsystems/quint/dist/src/itf.js";

/**
 * @param {ReturnType<typeof ofItf>[number]} expression
 * @returns {string}
 */
function print(expression) {
  switch (expression.kind) {
    case "app":
      return `${expression.opcode}(${expression.args.map(print).join(", ")})`;
    case "str":
      return `'${expression.value}'`;
    case "int":
    case "bool":
      return `${expression.value}`;
    default:
      throw new Error(`Quint read a ${expression.kind}, which is no value.`);
  }
}

const values = /** @type {Parameters<typeof ofItf>[0]["states"][number][string][]} */ (await json(process.stdin));
const states = ofItf({ vars: ["x"], states: values.map((x) => ({ x })) });
process.stdout.write(JSON.stringify(states.map((state) => print(state).slice("Rec('x', ".length, -1))));
