// Finds contract ids in text. A string on the chain may only look like one, and the API refuses a list with such an id.

const CANDIDATE = /\bC[A-D][A-Z2-7]{54}\b/g;
const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** @param {string} text Each id in it is given once. */
export function contractIdsIn(text) {
  const candidates = new Set(text.match(CANDIDATE));
  return [...candidates].filter(hasValidChecksum);
}

/** @param {string} id Its last two bytes are the checksum of the others, the low byte first. */
function hasValidChecksum(id) {
  const bytes = fromBase32(id);
  const [low, high] = bytes.slice(-2);
  return crc16(bytes.slice(0, -2)) === high * 256 + low;
}

/** @param {string} text */
function fromBase32(text) {
  const groups = [...text].map((letter) => BASE32.indexOf(letter).toString(2).padStart(5, "0"));
  const bytes = groups.join("").match(/.{8}/g) ?? [];
  return bytes.map((bits) => parseInt(bits, 2));
}

/** @param {number[]} bytes Gives their CRC-16/XMODEM. */
function crc16(bytes) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) {
      const overflows = crc >= 0x8000;
      crc = (crc << 1) & 0xffff;
      if (overflows) crc ^= 0x1021;
    }
  }
  return crc;
}
