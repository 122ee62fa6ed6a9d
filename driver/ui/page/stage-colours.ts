/** As many as the style sheet has. Neighbouring stages differ, and a stage has one colour in all jobs. */
const COLOURS = 6;

/** The name of a CSS variable. */
export function colourOfStage(stageId: number): string {
  return `--stage-${stageId % COLOURS}`;
}
