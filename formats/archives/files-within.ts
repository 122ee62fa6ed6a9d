import { identify } from "../compression/decompress.js";
import type { InputFile } from "../input/input-file.js";
import { memberFile, openArchive } from "./archive.js";
import { MemberChoice } from "./member-choice.js";

/**
 * The members that a task would read, for a look at them by ranges. There are none if the file is no archive.
 * Each can be read until the next is asked for.
 */
export async function* filesWithin(file: InputFile): AsyncGenerator<InputFile> {
  if (!(await identify(file)).kind?.archive) return;
  const choice = await MemberChoice.of(file, false);
  for await (const member of (await openArchive(file)).members(choice.isWanted)) {
    if (member.refusal || member.isSymbolicLink) continue;
    const opened = memberFile(file, member, await member.storedAt?.());
    if (!member.storedAt) {
      if (member.size > file.maxRecordBytes) continue;
      // Each jump back would decompress it again.
      opened.prefetch();
    }
    yield opened;
  }
}
