import { crc32 } from "node:zlib";

/** Where an attempt writes. S3 limits requests per prefix, so attempts are spread over 256 of them. */
export function attemptLocation(runDir: string, attemptId: string, suffix: string): string {
  const prefix = (crc32(attemptId) & 0xff).toString(16).padStart(2, "0");
  return `${runDir}/${prefix}/${attemptId}.${suffix}`;
}

/** The attempt that wrote `location`, if one did. Its reports count too. */
export function attemptOf(runDir: string, location: string): string | undefined {
  return /^.(?:[0-9a-f]{2}|reports).([^.]+)\./.exec(location.slice(runDir.length))?.[1];
}
