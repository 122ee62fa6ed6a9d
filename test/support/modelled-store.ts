// The driver's view of S3 in the model: each request takes time and is counted.

export function modelledStore(worldOf, { files, head, assumed, traffic }) {
  const inputs = files.map((size, i) => ({
    location: `s3://data/input/part-${String(i).padStart(5, "0")}`,
    size,
    version: "1",
    modifiedMs: 0,
  }));
  const sizeOf = (location) =>
    inputs[Number(location.split("input/part-")[1])]?.size ?? worldOf().uploaded.get(location)?.length;
  const call = (kind: "gets" | "puts" | "lists", ms = assumed.requestMs) => {
    const { sc, clock } = worldOf();
    sc.engine.meter.usage[kind]++;
    return clock.sleep(ms);
  };
  const read = async (location, { start = 0, end = 1 << 16 } = {}) => {
    await call("gets");
    return worldOf().uploaded.get(location) ?? Buffer.alloc(end - start, head);
  };
  return {
    read,
    async *stream(location, options) {
      yield await read(location, { end: Math.min(options?.end ?? Infinity, 1 << 16) });
    },
    async put(location, bytes) {
      await call("puts");
      worldOf().uploaded.set(location, bytes);
    },
    async stat(location) {
      await call("gets");
      return sizeOf(location) === undefined ? undefined : { location, size: sizeOf(location) };
    },
    async list(folder, { namePrefix = "" } = {}) {
      const objects = folder === "s3://data/input" && !namePrefix ? inputs : [];
      for (let listed = 0; listed === 0 || listed < objects.length; listed += 1000) await call("lists");
      return { objects, folders: [] };
    },
    async delete(locations) {
      await worldOf().clock.sleep(assumed.requestMs);
      for (const location of locations) worldOf().uploaded.delete(location);
    },
    pendingUploads: async () => ({
      async complete({ location }) {
        traffic.add("writes", location, worldOf().clock.now());
        await call("puts", assumed.completionMs);
        return true;
      },
      abort: () => worldOf().clock.sleep(assumed.requestMs),
      list: async () => (await call("lists"), []),
    }),
  };
}
