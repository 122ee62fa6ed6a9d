import { FolderStore } from "./folder/folder-store.js";
import { isS3, type Store, type StoreUsage } from "./store.js";

/** A store for every kind of location, which counts into `usage`. It loads the AWS SDK only for S3. */
export function openStore(usage: StoreUsage): Store {
  const folder = new FolderStore(usage);
  let s3: Promise<Store> | undefined;
  const storeOf = async (location: string): Promise<Store> =>
    isS3(location) ? (s3 ??= import("./s3/s3-store.js").then(({ S3Store }) => new S3Store(usage))) : folder;

  return {
    read: async (location, options) => (await storeOf(location)).read(location, options),
    async *stream(location, options) {
      yield* (await storeOf(location)).stream(location, options);
    },
    put: async (location, bytes) => (await storeOf(location)).put(location, bytes),
    create(location) {
      const writer = storeOf(location).then((store) => store.create(location));
      return {
        write: async (bytes) => (await writer).write(bytes),
        close: async () => (await writer).close(),
        abort: async () => (await writer).abort(),
      };
    },
    stat: async (location) => (await storeOf(location)).stat(location),
    list: async (location, options) => (await storeOf(location)).list(location, options),
    copy: async (from, to) => (await storeOf(to)).copy(from, to),
    async delete(locations) {
      const remote = locations.filter(isS3);
      if (remote.length > 0) await (await storeOf(remote[0])).delete(remote);
      await folder.delete(locations.filter((location) => !isS3(location)));
    },
    deleteFolder: async (location) => (await storeOf(location)).deleteFolder(location),
  };
}
