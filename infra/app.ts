// The CDK app behind `cdk deploy` in the checkout and `flashover deploy`. Its settings are context values.
import { App, Duration, Size } from "aws-cdk-lib";
import { Grant } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { Architecture, LayerVersion } from "aws-cdk-lib/aws-lambda";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { accessPointArn } from "../store/s3/bucket-names.js";
import type { BucketOrAccessPoint } from "./bucket-access.js";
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
    environment: { ...settings.env, [SETTINGS_VARIABLE]: encodeSettings(settings) },
  },
});

function locate(id: string, place: string): [bucket: BucketOrAccessPoint, keyPattern: string] {
  const [bucketName, ...folder] = place.split("/");
  const arn = accessPointArn(bucketName);
  return [
    arn ? { accessPointArn: arn } : Bucket.fromBucketName(stack, id, bucketName),
    [...folder, "*"].join("/"),
  ];
}

settings.read.forEach((place, i) => stack.flashover.grantRead(...locate(`Read${i}`, place)));
settings.write.forEach((place, i) => stack.flashover.grantReadWrite(...locate(`Write${i}`, place)));
settings.kmsKey.forEach((arn, i) => stack.flashover.grantKey(Key.fromKeyArn(stack, `Key${i}`, arn)));
settings.layer.forEach((arn, i) =>
  stack.flashover.function.addLayers(LayerVersion.fromLayerVersionArn(stack, `Layer${i}`, arn)),
);
for (const arn of settings.secret)
  Grant.addToPrincipal({
    grantee: stack.flashover,
    actions: ["secretsmanager:GetSecretValue"],
    resourceArns: [arn],
  });
