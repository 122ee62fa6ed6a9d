// Loaded into every process of the TLS suite. It answers for the server's names itself and refuses all others,
// so that no resolver is ever asked and no address but loopback is given out.
const dns = require("node:dns");

const ADDRESS = "127.0.0.1";
const isOurs = (name) => name === ADDRESS || /(^|\.)localhost$/.test(name);

dns.lookup = (name, options, callback = options) => {
  if (!isOurs(name)) process.nextTick(callback, new Error(`The tests do not look up ${name}.`));
  else if (options.all) process.nextTick(callback, null, [{ address: ADDRESS, family: 4 }]);
  else process.nextTick(callback, null, ADDRESS, 4);
};
