// node webpack.cjs OUTPUT [EXTERNAL...]
const webpack = require("webpack");

const [path, ...external] = process.argv.slice(2);
const externals = Object.fromEntries(external.map((name) => [name, `commonjs ${name}`]));
const output = { path, filename: "job.cjs", chunkFilename: "[id].cjs" };
webpack(
  { mode: "none", target: "node", entry: `${__dirname}/job.mjs`, output, externals },
  (error, stats) => {
    if (error || stats.hasErrors()) throw error ?? new Error(stats.toString("errors-only"));
  },
);
