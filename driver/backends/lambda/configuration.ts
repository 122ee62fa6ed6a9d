import {
  type FunctionConfiguration,
  GetFunctionConfigurationCommand,
  type LambdaClient,
} from "@aws-sdk/client-lambda";
import { FlashoverError } from "../../../base/errors.js";
import { because, within } from "../../../store/aws.js";
import { noPatience, type Wait } from "../../../store/network/outages.js";
import { causeOf, NoAnswer, troubleOf } from "../../../store/network/trouble.js";
import { type FunctionAddress, lastingError } from "./outcomes.js";

const QUICK_TRIES = 7;
const SILENT_TRIES = 2;
const BACKOFF_MS = { first: 50, longest: 4000 };
const PATIENCE_MS = 7000;

type Send = <T>(call: (client: LambdaClient) => Promise<T>) => Promise<T>;

/** A context's first request. It waits for a Lambda that says it cannot serve, but not for one that says nothing. */
export async function readConfiguration(
  send: Send,
  address: FunctionAddress,
  outages = noPatience(),
): Promise<FunctionConfiguration> {
  const command = new GetFunctionConfigurationCommand({ FunctionName: address.name });
  const calledOff = outages.signal.aborted ? undefined : outages.signal;
  let wait: Wait | undefined;
  let silences = 0;
  try {
    for (let tries = 1; ; tries++) {
      const overdue = new AbortController();
      const abortSignal = AbortSignal.any([overdue.signal, ...(calledOff ? [calledOff] : [])]);
      try {
        const sending = send((client) => client.send(command, { abortSignal }));
        const configuration = await within(PATIENCE_MS, sending, () => overdue.abort());
        wait?.end("recovered");
        return configuration;
      } catch (error) {
        calledOff?.throwIfAborted();
        const cause = overdue.signal.aborted ? new NoAnswer("it did not answer in time") : error;
        const lasting = lastingError(cause, "GetFunctionConfiguration", address);
        if (lasting) throw lasting;
        const trouble = troubleOf(cause);
        if (overdue.signal.aborted) silences++;
        if (trouble?.kind === "unavailable") outages.answered("Lambda");
        const waits =
          trouble &&
          outages.isWorthWaiting("Lambda", trouble) &&
          (wait ??= outages.startWait("Lambda")).failed(trouble);
        if (!waits && (tries >= QUICK_TRIES || silences >= SILENT_TRIES)) {
          const text = `Cannot reach Lambda in ${address.region} (${causeOf(cause)}). Check the network, AWS_REGION and AWS_ENDPOINT_URL.`;
          throw new FlashoverError("AWS_SETUP", text, because(cause));
        }
        await outages.pause(
          Math.random() * Math.min(BACKOFF_MS.first * 2 ** (tries - 1), BACKOFF_MS.longest),
        );
      }
    }
  } finally {
    wait?.end("abandoned");
  }
}
