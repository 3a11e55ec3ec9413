// Converts Sparkplug B payloads with Eclipse Tahu, one a line:
//   node codec.js encode   JSON in, base64 out
//   node codec.js decode   base64 in, JSON out
import { readFileSync } from "node:fs";
import { decodePayload, encodePayload } from "sparkplug-payload/lib/sparkplugbpayload.js";

/**
 * Writes Tahu's 64-bit integers as plain numbers.
 * @param {string} _key
 * @param {any} value
 */
const plain = (_key, value) => (typeof value?.toNumber === "function" ? value.toNumber() : value);

/** @type {Record<string, ((line: string) => string) | undefined>} */
const directions = {
  encode: (line) => Buffer.from(encodePayload(JSON.parse(line))).toString("base64"),
  decode: (line) => JSON.stringify(decodePayload(Buffer.from(line, "base64")), plain),
};

const convert = directions[process.argv[2]];
if (!convert) {
  console.error("usage: node codec.js encode|decode < lines");
  process.exit(2);
}
for (const line of readFileSync(0, "utf8").split("\n").filter(Boolean)) {
  console.log(convert(line));
}
