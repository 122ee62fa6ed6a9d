const LARGE_BYTES = 32 * 1024;

/**
 * Some versions of Node parse a package's `exports` again for each file that they load, which takes seconds for
 * date-fns. So in a large manifest, the entries that follow the commonest pattern become that pattern.
 */
export function slimManifest(bytes: Buffer): Buffer {
  if (bytes.length < LARGE_BYTES) return bytes;
  const manifest = JSON.parse(bytes.toString().trimStart()) as { exports?: unknown };
  const entries = Object.entries(manifest.exports ?? {});
  if (entries.length === 0 || entries.some(([key]) => key.includes("*") || !key.startsWith(".")))
    return bytes;

  const patternOf = ([key, target]: [string, unknown]): string =>
    JSON.stringify(target, (_, value: unknown) =>
      typeof value === "string" && key !== "." && value.startsWith(key)
        ? `./*${value.slice(key.length)}`
        : value,
    );
  const patterns = entries.map(patternOf);
  const counts = new Map<string, number>();
  for (const pattern of patterns) counts.set(pattern, (counts.get(pattern) ?? 0) + 1);
  const [[commonest, count]] = [...counts].sort((a, b) => b[1] - a[1]);
  if (count < entries.length / 2 || !commonest.includes("*")) return bytes;
  const others = entries.filter((_, index) => patterns[index] !== commonest);
  const exports = { ...Object.fromEntries(others), "./*": JSON.parse(commonest) as unknown };
  return Buffer.from(JSON.stringify({ ...manifest, exports }));
}
