import { badKey, deeper, partsOf } from "./key-parts.js";

// Each type starts from its own constant, so that 1, 1n, "1" and [1] do not collide by design.
const enum Salt {
  Undefined = 1,
  Null,
  False,
  True,
  Integer,
  Double,
  BigInt,
  String,
  Sequence,
  Bytes,
  Unordered,
}

const double = new DataView(new ArrayBuffer(8));

/**
 * The int32 that places a key, the same in every process. For int32s, doubles, 64-bit bigints, strings,
 * booleans and null it is Java's `hashCode`, so those keys land where Spark puts them.
 */
export function hashKey(key: unknown): number {
  if (typeof key === "string") {
    let hash = 0;
    for (let i = 0; i < key.length; i++) hash = (Math.imul(hash, 31) + key.charCodeAt(i)) | 0;
    return hash;
  }
  if (typeof key === "number") {
    if ((key | 0) === key) return key | 0;
    loadDouble(key);
    return double.getInt32(0) ^ double.getInt32(4);
  }
  if (typeof key === "boolean") return key ? 1231 : 1237;
  if (typeof key === "bigint") return Number(BigInt.asIntN(32, key ^ (key >> 32n)));
  return key === null || key === undefined ? 0 : finish(absorb(0, key, 0));
}

/** A well-mixed uint32 of a key's value. Different seeds give independent hashes. */
export function strongHash(key: unknown, seed: number): number {
  return finish(absorb(finish(seed), key, 0)) >>> 0;
}

/** As `strongHash`, but an int32, which V8 keeps unboxed. */
export function tableHash(key: unknown): number {
  const seed = 0x2f0b4c47;
  return finish(typeof key === "string" ? absorbString(seed, key) : absorb(seed, key, 0));
}

/** The table's hash of a packed key. */
export function hashWords(words: Int32Array, start: number, end: number): number {
  let hash = 0;
  for (let i = start; i < end; i++) hash = mix(hash, words[i]);
  return finish(hash);
}

function absorb(hash: number, key: unknown, depth: number): number {
  if (typeof key === "string") return absorbString(hash, key);
  if (typeof key === "number") {
    if ((key | 0) === key) return mix(mix(hash, Salt.Integer), key | 0);
    loadDouble(key);
    return mix(mix(mix(hash, Salt.Double), double.getInt32(0)), double.getInt32(4));
  }
  if (Array.isArray(key)) return absorbSequence(hash, key, deeper(depth, key));
  if (key === null) return mix(hash, Salt.Null);
  if (typeof key === "object") return absorbObject(hash, key, deeper(depth, key));
  if (typeof key === "boolean") return mix(hash, key ? Salt.True : Salt.False);
  if (typeof key === "bigint") return absorbString(mix(hash, Salt.BigInt), key.toString(16));
  if (key === undefined) return mix(hash, Salt.Undefined);
  throw badKey(
    key,
    `a ${typeof key} has no value to compare. Use strings, numbers, or arrays or objects of them`,
  );
}

function absorbString(hash: number, text: string): number {
  const length = text.length;
  hash = mix(hash, (length << 4) | Salt.String);
  let i = 1;
  for (; i < length; i += 2) hash = mix(hash, text.charCodeAt(i - 1) | (text.charCodeAt(i) << 16));
  return i === length ? mix(hash, text.charCodeAt(i - 1)) : hash;
}

function absorbSequence(hash: number, items: ArrayLike<unknown>, depth: number): number {
  hash = mix(hash, (items.length << 4) | Salt.Sequence);
  for (let i = 0; i < items.length; i++) hash = absorb(hash, items[i], depth);
  return hash;
}

function absorbObject(hash: number, key: object, depth: number): number {
  const parts = partsOf(key);
  // A sum does not depend on the order of its terms.
  let sum = 0;
  switch (parts.kind) {
    case "ordered":
      return absorbSequence(hash, parts.items, depth);
    case "bytes":
      return absorbBytes(hash, parts.bytes);
    case "fields":
      for (const name of Object.keys(parts.fields)) {
        sum = (sum + finish(absorb(absorbString(hash, name), parts.fields[name], depth))) | 0;
      }
      break;
    case "unordered":
      for (const item of parts.items) sum = (sum + finish(absorb(hash, item, depth))) | 0;
  }
  return mix(mix(hash, Salt.Unordered), sum);
}

function absorbBytes(hash: number, bytes: Uint8Array): number {
  const length = bytes.length;
  hash = mix(hash, (length << 4) | Salt.Bytes);
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    hash = mix(hash, bytes[i] | (bytes[i + 1] << 8) | (bytes[i + 2] << 16) | (bytes[i + 3] << 24));
  }
  for (; i < length; i++) hash = mix(hash, bytes[i]);
  return hash;
}

/** NaN has many bit patterns, and all are one key. */
function loadDouble(value: number): void {
  if (Number.isNaN(value)) double.setBigUint64(0, 0x7ff8n << 48n);
  else double.setFloat64(0, value);
}

/** The round of MurmurHash3. */
function mix(hash: number, word: number): number {
  word = Math.imul(word, 0xcc9e2d51);
  hash ^= Math.imul((word << 15) | (word >>> 17), 0x1b873593);
  return (Math.imul((hash << 13) | (hash >>> 19), 5) + (0xe6546b64 | 0)) | 0;
}

/** The finalizer of MurmurHash3: one-to-one on int32s, and every input bit reaches every output bit. */
export function finish(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
