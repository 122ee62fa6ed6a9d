import type { PutObjectCommand, UploadPartCommand } from "@aws-sdk/client-s3";
import type { Sending } from "../network/uplink.js";

/** Has a command's body go out in slices, so that its progress shows. By then it has been signed as a whole. */
export function sliced<Command extends PutObjectCommand | UploadPartCommand>(
  command: Command,
  { sending }: { sending?: Sending },
): Command {
  (command as PutObjectCommand).middlewareStack.add(
    (next) => (args) => {
      const request = args.request as { body?: unknown };
      if (sending && request.body instanceof Uint8Array) request.body = sending.slices(request.body);
      return next(args);
    },
    { step: "deserialize", priority: "low" },
  );
  return command;
}
