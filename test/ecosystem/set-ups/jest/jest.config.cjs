const presets = [["@babel/preset-env", { targets: { node: "current" } }], "@babel/preset-typescript"];
const transforms = { "babel-jest": ["babel-jest", { presets }], "ts-jest": "ts-jest" };

module.exports = {
  transform: { "\\.ts$": transforms[process.env.TRANSFORM] },
  testTimeout: 300_000,
  coverageReporters: ["text-summary"],
};
