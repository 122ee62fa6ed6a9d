/** The text to compile in place of a shipped function's code. It differs only in its white space. */
export interface LaidOutScript {
  text: string;
  filename: string;
  lineOffset?: number;
  columnOffset?: number;
}

/** By the origin of each function. */
export type LaidOutScripts = Record<number, LaidOutScript>;

/** Where one attempt's time went, in milliseconds. */
export interface TaskProfile {
  spots: ProfiledSpot[];
  /** The time during which no function of the user's was on the stack. */
  rest: Record<RestOfProfile, number>;
}

export type RestOfProfile = "waiting" | "garbage" | "packages" | "flashover";

/** A line of a script, counted from 0. With `callee`, it is where the function starts that called that. */
export interface ProfiledSpot {
  origin: number;
  line: number;
  column?: number;
  callee?: string;
  ms: number;
}
