// Preloaded into the CDK and every other program under test. Records each TCP connection, and refuses any
// that is not to AWS_ENDPOINT_URL before a name is looked up or a packet is sent.
const { appendFileSync } = require("node:fs");
const { Socket } = require("node:net");

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const options = typeof first === "object" ? first : { port: first, host: second };
  if (options.path || Number.isNaN(Number(options.port))) return connect.apply(this, args);

  const target = `${typeof options.host === "string" ? options.host : "localhost"}:${options.port}`;
  appendFileSync(process.env.CONNECTION_LOG, `${target}\n`);
  if (target === new URL(process.env.AWS_ENDPOINT_URL).host) return connect.apply(this, args);
  throw new Error(`Refused a connection to ${target}`);
};
