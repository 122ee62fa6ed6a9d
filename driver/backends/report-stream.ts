import type { TaskProgress } from "../../task-handler/progress/gauge.js";
import type { Printed } from "../../task-handler/protocol/reports.js";
import type { OnReport } from "./backend.js";

/** Puts one attempt's reports in order. A piece of its output may come twice, by different roads. */
export class ReportStream {
  /** How many characters of the output have been passed on. */
  chars = 0;
  private isAtLineStart = true;
  private latest: TaskProgress = { records: 0, bytes: 0, elapsedMs: 0 };

  constructor(private readonly onReport: OnReport | undefined) {}

  progress(progress: TaskProgress): void {
    if (progress.elapsedMs > this.latest.elapsedMs) this.onReport?.((this.latest = progress));
  }

  print({ from, text }: Printed): void {
    const missing = from - this.chars;
    if (missing + text.length <= 0) return;
    this.chars = from + text.length;
    const printed =
      missing > 0
        ? `… ${missing.toLocaleString("en-US")} characters did not reach the driver. The function's log in CloudWatch has them.\n${text}`
        : text.slice(-missing);
    this.isAtLineStart = printed.endsWith("\n");
    this.onReport?.({ ...this.latest, printed });
  }

  /** They begin a line of their own. */
  printLastWords(text: string): void {
    this.append(this.isAtLineStart ? text : `\n${text}`);
  }

  append(text: string): void {
    this.print({ from: this.chars, text });
  }
}
