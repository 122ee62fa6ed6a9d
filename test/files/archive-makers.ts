// Small archives for tests that need no other tool. test/interop reads those of real writers.
import { crc32, deflateRawSync } from "node:zlib";

export function tarEntry(name, content, type = "0") {
  const body = Buffer.from(content);
  const header = Buffer.alloc(512);
  header.write(name);
  header.write(body.length.toString(8).padStart(11, "0"), 124);
  header.write(`        ${type}`, 148);
  header.write("ustar\x0000", 257);
  header.write(
    `${header
      .reduce((sum, byte) => sum + byte, 0)
      .toString(8)
      .padStart(6, "0")}\0`,
    148,
  );
  return Buffer.concat([header, body, Buffer.alloc(-body.length & 511)]);
}

export function tarOf(files, ...extra) {
  const entries = Object.entries(files).map(([name, content]) => tarEntry(name, content));
  return Buffer.concat([...entries, ...extra, Buffer.alloc(1024)]);
}

export function zipOf(files, { method = 8, flags = 0 } = {}) {
  const [members, directory] = [[], []];
  let offset = 0;
  for (const [text, content] of Object.entries<string | Buffer>(files)) {
    const [name, plain] = [Buffer.from(text), Buffer.from(content)];
    const stored = method === 8 ? deflateRawSync(plain) : plain;
    const fields = Buffer.alloc(26);
    fields.writeUInt16LE(flags, 2);
    fields.writeUInt16LE(method, 4);
    [crc32(plain), stored.length, plain.length, name.length].forEach((value, at) =>
      fields.writeUInt32LE(value, 10 + 4 * at),
    );
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    members.push(Buffer.from("PK\x03\x04"), fields, name, stored);
    directory.push(Buffer.from("PK\x01\x02\0\0"), fields, place, name);
    offset += 30 + name.length + stored.length;
  }
  const end = Buffer.alloc(22);
  end.write("PK\x05\x06");
  end.writeUInt16LE(Object.keys(files).length, 10);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...members, ...directory, end]);
}
