// Verifies deliveries as a receiver would. Reads {secret, deliveries: [{headers, body}]}; prints "ok" or the refusal
// for each.
import { json } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";

const { secret, deliveries } =
  /** @type {{secret: string, deliveries: {headers: Record<string, string>, body: string}[]}} */ (
    await json(process.stdin)
  );
const verdicts = deliveries.map(({ headers, body }) => {
  try {
    new Webhook(secret).verify(body, headers);
    return "ok";
  } catch (refusal) {
    return /** @type {Error} */ (refusal).message;
  }
});
process.stdout.write(JSON.stringify(verdicts));
