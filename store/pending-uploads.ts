import type { ObjectWriter, WriteOptions } from "./store.js";

/** The ability to upload an object in one process, and to make it appear later from another. */
export interface PendingUploads {
  /** Throws before it takes a byte if the caller may not write there. */
  start(location: string, options?: WriteOptions): Promise<UploadWriter>;
  /** Makes the object appear, in place of any other. False if the upload has been aborted. */
  complete(upload: PendingUpload): Promise<boolean>;
  /** One that has been aborted or completed is left as it is. */
  abort(upload: UploadId): Promise<void>;
  /** The uploads at any depth of a folder, whoever started them. */
  list(folder: string): Promise<UploadId[]>;
}

export interface UploadId {
  location: string;
  id: string;
}

/** An upload that has all its bytes. It is plain JSON. */
export interface PendingUpload extends UploadId {
  /** What the store needs to complete it, in the store's own terms. */
  ticket: unknown;
}

export interface UploadWriter extends Omit<ObjectWriter, "close"> {
  /** Sends the last bytes, and leaves the object invisible. */
  suspend(): Promise<PendingUpload>;
}
