// The CDK app behind `cdk deploy` in the checkout and `flashover deploy`. Its settings are context values.
import { App, Duration, Size } from "aws-cdk-lib";
import { Architecture } from "aws-cdk-lib/aws-lambda";
import { Bucket, type IBucket } from "aws-cdk-lib/aws-s3";
import { encodeSettings, parseSettings, SETTINGS_VARIABLE, STACK_TAG, stackNameOf } from "./settings.js";
import { FlashoverStack } from "./stack.js";

const app = new App();
const settings = parseSettings((setting) => app.node.tryGetContext(setting));
const stack = new FlashoverStack(app, stackNameOf(settings.name), {
  tags: { [STACK_TAG]: "true" },
  flashover: {
    functionName: settings.name,
    memorySize: settings.memory,
    timeout: Duration.seconds(settings.timeout),
    ephemeralStorageSize: Size.mebibytes(settings.disk),
    architecture: settings.architecture === "arm64" ? Architecture.ARM_64 : Architecture.X86_64,
    environment: { [SETTINGS_VARIABLE]: encodeSettings(settings) },
  },
});

function locate(id: string, place: string): [bucket: IBucket, keyPattern: string] {
  const [bucketName, ...folder] = place.split("/");
  return [Bucket.fromBucketName(stack, id, bucketName), [...folder, "*"].join("/")];
}

settings.read.forEach((place, i) => stack.flashover.grantRead(...locate(`Read${i}`, place)));
settings.write.forEach((place, i) => stack.flashover.grantReadWrite(...locate(`Write${i}`, place)));
