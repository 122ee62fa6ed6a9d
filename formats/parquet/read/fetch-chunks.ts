import type { InputFile, Span } from "../../input/input-file.js";

/** Unwanted bytes between two chunks cost less than a request, up to about this many. */
const MAX_GAP_BYTES = 8 << 10;
/** The windows of all columns together. Each column holds one, and fetches the next. */
export const WINDOWS_BYTES = 16 << 20;
const MIN_WINDOW_BYTES = 128 << 10;
const MAX_WINDOW_BYTES = 4 << 20;

/**
 * Starts to fetch the chunks of one row group, which are then read side by side. Neighbours that are small
 * share a request, and a large chunk arrives a window at a time.
 */
export function fetchChunks(file: InputFile, chunks: readonly Span[]): AsyncIterable<Buffer>[] {
  const window = Math.min(
    MAX_WINDOW_BYTES,
    Math.max(MIN_WINDOW_BYTES, Math.floor(WINDOWS_BYTES / chunks.length)),
  );
  const requests: (Span & { bytes?: Promise<Buffer> })[] = [];
  const requestOf = new Map<Span, (typeof requests)[number]>();
  for (const chunk of chunks.toSorted((a, b) => a.from - b.from)) {
    const { from } = chunk;
    const to = Math.min(chunk.to, from + window);
    const last = requests.at(-1);
    if (last && from - last.to <= MAX_GAP_BYTES && to - last.from <= MAX_WINDOW_BYTES)
      last.to = Math.max(last.to, to);
    else requests.push({ from, to });
    requestOf.set(chunk, requests.at(-1)!);
  }
  return chunks.map((chunk) => {
    const request = requestOf.get(chunk)!;
    const offset = chunk.from - request.from;
    const first = (request.bytes ??= file.read(request.from, request.to)).then((bytes) =>
      bytes.subarray(offset, offset + Math.min(window, chunk.to - chunk.from)),
    );
    return windowsOf(file, chunk, window, early(first));
  });
}

async function* windowsOf(
  file: InputFile,
  { from, to }: Span,
  window: number,
  next: Promise<Buffer>,
): AsyncGenerator<Buffer> {
  while (from < to) {
    const bytes = await next;
    from += window;
    next = early(file.read(from, Math.min(to, from + window)));
    yield bytes;
  }
}

/** A failure is reported when the bytes' turn comes. */
function early(bytes: Promise<Buffer>): Promise<Buffer> {
  bytes.catch(() => {});
  return bytes;
}
