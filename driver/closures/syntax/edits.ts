/** Replaces the text from `start` up to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Text with edits applied, which can tell where each of its characters came from. */
export class EditedText {
  readonly text: string;
  private readonly edits: Edit[] = [];

  /** An edit inside another is dropped. */
  constructor(original: string, edits: readonly Edit[]) {
    let text = "";
    let at = 0;
    const insertionsFirst = (a: Edit, b: Edit): number =>
      Number(b.end === b.start) - Number(a.end === a.start);
    for (const edit of edits.toSorted(
      (a, b) => a.start - b.start || insertionsFirst(a, b) || b.end - a.end,
    )) {
      if (edit.start < at) continue;
      text += original.slice(at, edit.start) + edit.text;
      at = edit.end;
      this.edits.push(edit);
    }
    this.text = text + original.slice(at);
  }

  originalOffset(offset: number): number {
    let shift = 0;
    for (const { start, end, text } of this.edits) {
      if (offset < start + shift) break;
      if (offset < start + shift + text.length) return start;
      shift += text.length - (end - start);
    }
    return offset - shift;
  }
}

export function insert(at: number, text: string): Edit {
  return { start: at, end: at, text };
}

export function replace({ start, end }: { start: number; end: number }, text: string): Edit {
  return { start, end, text };
}
