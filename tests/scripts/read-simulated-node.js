// Reads a simulated node with Stellar's JavaScript SDK. Reads {url, contract, asset}; prints what the SDK made of it.
import { json } from "node:stream/consumers";
import { Asset, contract, rpc } from "@stellar/stellar-sdk";

const request = /** @type {{url: string, contract: string, asset: string}} */ (await json(process.stdin));
const server = new rpc.Server(request.url, { allowHttp: true });

const { oldestLedger } = await server.getHealth();
const first = await server.getEvents({ startLedger: oldestLedger, filters: [], limit: 5 });
const rest = await server.getEvents({ cursor: first.cursor, filters: [], limit: 10000 });
const wasm = await server.getContractWasmByContractId(request.contract);
const spec = await contract.Spec.fromWasm(wasm);
const [code, issuer] = request.asset.split(":");
const { passphrase } = await server.getNetwork();

process.stdout.write(
  JSON.stringify({
    ids: [...first.events, ...rest.events].map((event) => event.id),
    latest: (await server.getLatestLedger()).sequence,
    validWasm: WebAssembly.validate(new Uint8Array(wasm)),
    spec: spec.entries.flatMap((entry) => Object.keys(/** @type {object} */ (entry.toJson()))),
    assetContracts: [Asset.native(), new Asset(code, issuer)].map((asset) => asset.contractId(passphrase)),
  }),
);
