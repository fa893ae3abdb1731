// Writes the generated half of the XDR walker, into src/Shared/Stellar/Xdr or into the folder that is given.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { laterArms } from "./later-protocols.js";
import { readSchema } from "./schema.js";
import { typesSource, walkerSource } from "./walker-source.js";

const folder = process.argv[2] ?? fileURLToPath(new URL("../../src/Shared/Stellar/Xdr", import.meta.url));
const schema = readSchema();

for (const { union, ...arm } of laterArms) {
  const definition = schema.get(union);
  if (definition?.kind !== "union") throw new Error(`later-protocols.js adds to ${union}, which is no union.`);
  if (definition.arms.some((known) => known.value === arm.value)) {
    throw new Error(`The SDK now has arm ${arm.value} of ${union}. Delete it from later-protocols.js.`);
  }
  definition.arms.push(arm);
}

writeFileSync(join(folder, "XdrType.g.cs"), typesSource(schema));
writeFileSync(join(folder, "XdrWalker.g.cs"), walkerSource(schema));
