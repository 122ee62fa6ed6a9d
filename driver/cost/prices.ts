/** US dollars. The option `prices` overrides any of them, for another region or a discount. */
export interface Prices {
  lambdaGbSecondArm64: number;
  lambdaGbSecondX86: number;
  lambdaInvocation: number;
  /** For each GB of ephemeral storage above the free 512 MB. */
  ephemeralStorageGbSecond: number;
  /** GET and HEAD. */
  s3Get: number;
  /** PUT, COPY and POST. */
  s3Put: number;
  s3List: number;
}

/** List prices in us-east-1, December 2026. */
export const defaultPrices: Readonly<Prices> = {
  lambdaGbSecondArm64: 0.0000133334,
  lambdaGbSecondX86: 0.0000166667,
  lambdaInvocation: 0.2 / 1_000_000,
  ephemeralStorageGbSecond: 0.0000000309,
  s3Get: 0.0004 / 1000,
  s3Put: 0.005 / 1000,
  s3List: 0.005 / 1000,
};
