import xterm from "@xterm/headless";

/** A terminal emulator, to see what a person would. */
export function emulateScreen(cols = 100, rows = 30) {
  const terminal = new xterm.Terminal({ cols, rows, convertEol: true, allowProposedApi: true });
  return {
    write: (data: string | Uint8Array) => terminal.write(data),
    resize: (columns: number) => terminal.resize(columns, rows),
    /** Every row, those scrolled away included. */
    async text() {
      await new Promise<void>((resolve) => terminal.write("", resolve));
      const { active } = terminal.buffer;
      const lines = Array.from({ length: active.length }, (_, row) =>
        active.getLine(row)!.translateToString(),
      );
      return lines
        .map((line) => line.trimEnd())
        .join("\n")
        .trimEnd();
    },
  };
}
