/** Why a value cannot be made again. The message continues "…, but". */
export class NotReplayable extends Error {}

/** The program changes the value, so no other way of finding its initialiser would help. */
export class Changed extends NotReplayable {}
