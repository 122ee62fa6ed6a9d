import type { InputFile } from "../input/input-file.js";
import { addVector, fetchVector } from "./deletion-vectors.js";
import { type EqualityFile, EqualityMatcher } from "./equality-deletes.js";
import { reading } from "./errors.js";
import { Positions } from "./positions.js";
import { scan } from "./scan.js";
import type { TableField } from "./schema.js";
import type { DataFormat } from "./snapshot.js";
import type { TablePiece, TableSplit } from "./split.js";

const POSITION_COLUMNS: TableField[] = [
  { name: "path", key: "path", storedNames: ["file_path"], type: { kind: "string" }, required: true },
  { name: "position", key: "position", storedNames: ["pos"], type: { kind: "integer" }, required: true },
];

/** Works out which rows of a split's pieces are deleted. */
export class DeletedRows {
  private readonly pending = new Map<TablePiece, Positions>();
  private readonly positionFilesRead = new Set<number>();
  private readonly equality = new EqualityMatcher();

  /** `files` has the file of each of the split's deletes, but for those that are inline. */
  constructor(
    private readonly split: TableSplit,
    private readonly files: (InputFile | undefined)[],
  ) {}

  /** Ask once for each piece. */
  async of(piece: TablePiece, data: InputFile): Promise<Positions> {
    const positions = this.positionsOf(piece);
    const equalities: EqualityFile[] = [];
    for (const index of piece.deletes) {
      const [deletes, file] = [this.split.deletes[index], this.files[index]!];
      if (deletes.kind === "equality") equalities.push({ ...deletes, file });
      else if (deletes.kind === "positions") await this.readPositions(index, file, deletes.format);
      else {
        const place = "bytes" in deletes ? "the log" : file.name;
        await reading(`the deletion vector of ${data.name}, in ${place}`, async () => {
          const bytes =
            "bytes" in deletes ? deletes.bytes : await fetchVector(file, deletes.offset, deletes.length);
          addVector(bytes, deletes.cardinality, positions);
        });
      }
    }
    await this.equality.mark({ file: data, format: piece.format }, piece.constants, equalities, positions);
    this.pending.delete(piece);
    return positions;
  }

  private positionsOf(piece: TablePiece): Positions {
    if (!this.pending.has(piece)) this.pending.set(piece, new Positions());
    return this.pending.get(piece)!;
  }

  /** Reads the file once, for all the pieces that it applies to. */
  private async readPositions(index: number, file: InputFile, format: DataFormat): Promise<void> {
    if (this.positionFilesRead.has(index)) return;
    this.positionFilesRead.add(index);
    const targets = new Map<unknown, Positions[]>();
    for (const piece of this.split.pieces.filter(({ deletes }) => deletes.includes(index))) {
      targets.set(piece.listedAs, [...(targets.get(piece.listedAs) ?? []), this.positionsOf(piece)]);
    }
    for await (const { rows } of scan(file, format, POSITION_COLUMNS, { constants: {} })) {
      for (const { path, position } of rows) {
        for (const positions of targets.get(path) ?? []) positions.add(Number(position));
      }
    }
  }
}
