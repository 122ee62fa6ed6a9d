/** Starts a line of the function's log that names the running step. It is all that a task which dies can say. */
export const STEP_MARK = "flashover step: ";
