export { FlashoverDriver, type FlashoverDriverProps } from "./fargate-driver.js";
export { Flashover, type FlashoverProps } from "./flashover.js";
export { FlashoverStack, type FlashoverStackProps } from "./stack.js";
