import { closeSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { FlashoverError } from "../../base/errors.js";
import { type SpillArea, StoredTail } from "./stored-tail.js";

/**
 * Bytes that are written once and then read in any order. They go to the disk until it is full, and the rest
 * to the store. No descriptor stays open between calls, since a task may have thousands of files.
 */
export class SpillFile {
  size = 0;
  private diskBytes = 0;
  private overflow: StoredTail | undefined;
  private isRemoved = false;

  constructor(
    private readonly path: string,
    private readonly overflowLocation: string,
    private readonly area: SpillArea,
  ) {}

  async append(bytes: Buffer): Promise<void> {
    this.area.collectIfCrowded();
    this.size += bytes.length;
    const rest = this.overflow ? bytes : bytes.subarray(this.writeToDisk(bytes));
    if (rest.length > 0)
      await (this.overflow ??= new StoredTail(this.overflowLocation, this.area)).append(rest);
  }

  async finish(): Promise<void> {
    await this.overflow?.finish();
  }

  /** Synchronous, because a spilled group or partition reaches the user as a plain iterator. */
  read(start: number, end: number): Buffer {
    this.area.collectIfCrowded();
    const { diskBytes, overflow } = this;
    if (!overflow || end <= diskBytes) return this.readFromDisk(start, end);
    const tail = overflow.read(Math.max(0, start - diskBytes), end - diskBytes);
    return start < diskBytes ? Buffer.concat([this.readFromDisk(start, diskBytes), tail]) : tail;
  }

  async remove(): Promise<void> {
    if (this.isRemoved) return;
    this.isRemoved = true;
    rmSync(this.path, { force: true });
    this.area.freeDiskBytes += this.diskBytes;
    await this.overflow?.remove();
  }

  /** How many of the bytes the disk took. */
  private writeToDisk(bytes: Buffer): number {
    const room = Math.min(bytes.length, this.area.freeDiskBytes);
    let written = 0;
    try {
      withFile(this.path, "a", (file) => {
        while (written < room) written += writeSync(file, bytes, written, room - written);
      });
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "ENOSPC" && code !== "EDQUOT") throw error;
      this.area.freeDiskBytes = written;
    }
    this.area.freeDiskBytes -= written;
    this.diskBytes += written;
    return written;
  }

  private readFromDisk(start: number, end: number): Buffer {
    const bytes = Buffer.allocUnsafe(end - start);
    withFile(this.path, "r", (file) => {
      for (let done = 0; done < bytes.length;) {
        const count = readSync(file, bytes, done, bytes.length - done, start + done);
        if (count === 0) {
          throw new FlashoverError(
            "STORE_FAILED",
            `The spill file ${this.path} was cut short. Check that nothing else cleans that folder.`,
          );
        }
        done += count;
      }
    });
    return bytes;
  }
}

function withFile(path: string, flags: "a" | "r", use: (file: number) => void): void {
  const file = openSync(path, flags);
  try {
    use(file);
  } finally {
    closeSync(file);
  }
}
