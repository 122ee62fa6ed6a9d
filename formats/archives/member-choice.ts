import { FlashoverError } from "../../base/errors.js";
import { globMatcher } from "../input/globs.js";
import { isHidden } from "../input/hidden-names.js";
import type { InputFile } from "../input/input-file.js";
import { tableAdvice, tableMarkedBy } from "../input/table-marks.js";

/** Windows' own notes on a folder. macOS's are hidden by their names, `__MACOSX` and `._file`. */
const JUNK = /(^|\/)(Thumbs\.db|desktop\.ini)$/i;

/** Excel, Word and their open counterparts keep documents as ZIP archives of XML. */
const OFFICE_PARTS = new Set(["[Content_Types].xml", "META-INF/manifest.xml"]);

const NAMES_IN_MESSAGES = 5;

/** Which members of one archive are read. */
export class MemberChoice {
  private readonly passedOver: string[] = [];
  private hasChosen = false;

  private constructor(
    private readonly file: InputFile,
    private readonly takesAnyFile: boolean,
    private readonly glob?: { text: string; matches(name: string): boolean },
  ) {}

  static async of(file: InputFile, takesAnyFile: boolean): Promise<MemberChoice> {
    const text = file.range.members;
    const glob = typeof text === "string" ? { text, matches: await globMatcher(text) } : undefined;
    return new MemberChoice(file, takesAnyFile, glob);
  }

  readonly isWanted = (name: string): boolean => {
    const names = name.split("/");
    if (!this.takesAnyFile) this.refuseWhatIsNotLooseFiles(name, names);
    const { glob } = this;
    const isVisible = (!names.some(isHidden) && !JUNK.test(name)) || glob?.text.split("/").some(isHidden);
    // A glob that matches a folder takes all that is under it.
    const isWanted =
      isVisible && (!glob || names.some((_, at) => glob.matches(names.slice(0, at + 1).join("/"))));
    if (isWanted) this.hasChosen = true;
    else if (this.passedOver.length < NAMES_IN_MESSAGES) this.passedOver.push(name);
    return isWanted === true;
  };

  /** Once every name has been seen: an error if a glob matched none, or a notice if all were hidden. */
  reportIfNone(notify: (notice: string) => void): void {
    if (this.hasChosen) return;
    const { file, glob, passedOver } = this;
    if (glob) {
      const held =
        passedOver.length > 0 ? `It holds names such as ${passedOver.join(", ")}` : "It holds no files";
      throw new FlashoverError(
        "NOT_FOUND",
        `No member of ${file.name} matches ${glob.text}. ${held}. Check the path.`,
      );
    }
    if (passedOver.length > 0) {
      notify(`Nothing was read from ${file.name}: it holds only hidden names, such as ${passedOver[0]}.`);
    }
  }

  private refuseWhatIsNotLooseFiles(name: string, names: string[]): void {
    if (!this.glob && OFFICE_PARTS.has(name)) {
      throw this.file.error(
        undefined,
        "it is an Excel workbook or another Office document. Export it as CSV or text.",
      );
    }
    const table = tableMarkedBy(names);
    if (table)
      throw this.file.error(
        undefined,
        `it must be unpacked, as it holds ${tableAdvice(table.kind, "folder")}`,
      );
  }
}
