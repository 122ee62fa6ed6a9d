import { type LoggedOutput, parsePrintedLine } from "../../../task-handler/protocol/reports.js";

/** Parts the end of a function's log into what tasks printed, which says nothing of how they died, and the rest. */
export function splitLog(log: string): { output: LoggedOutput[]; lines: string[] } {
  const output: LoggedOutput[] = [];
  const lines: string[] = [];
  for (const [index, line] of log.split("\n").entries()) {
    const piece = parsePrintedLine(line);
    if (piece) output.push(piece);
    // The tail may begin in the middle of such a line.
    else if (index > 0 || !line.endsWith('"')) lines.push(line);
  }
  return { output, lines };
}
