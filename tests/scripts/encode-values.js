// Encodes XDR-JSON with Stellar's JavaScript SDK. Reads {type, values}; prints each value's base64 XDR.
import { json } from "node:stream/consumers";
import { xdr } from "@stellar/stellar-sdk";

const { type, values } = /** @type {{type: "ScVal", values: Parameters<typeof xdr.ScVal.fromJson>[0][]}} */ (
  await json(process.stdin)
);
process.stdout.write(JSON.stringify(values.map((value) => xdr[type].fromJson(value).toXdr("base64"))));
