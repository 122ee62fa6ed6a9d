check("refused: a socket, with its path and a remedy", () => {
  const config = { db: { socket: new net.Socket() } };
  const send = (x) => config.db.socket.write(x);
  refuses(
    (x) => send(x),
    /^map at \S+:\d+ uses send → config\.db\.socket, which is a live Socket.*mapPartitions/,
  );
});

check("refused: a server in another module", () =>
  refuses(() => settings.server.address(), /settings\.server, which is a live Server/),
);

check("refused: a promise", () => {
  const pending = Promise.resolve(1);
  refuses(async () => pending, /uses pending, which is a Promise.*Await it/);
});

check("refused: the context and an RDD", () => {
  const other = sc.range(0, 1);
  refuses(() => sc.range(0, 1), /uses sc, which is the SparkContext/);
  refuses(() => other.count(), /uses other, which is an RDD/);
});

check("refused: weak collections, running generators, timers and emitters", () => {
  const values = {
    weak: new WeakMap(),
    running: (function* () {})(),
    timer: setTimeout(() => {}),
    emitter: new EventEmitter(),
  };
  refuses(() => values.weak, /values\.weak, which is a WeakMap/);
  refuses(() => values.running, /values\.running, which is a Generator/);
  refuses(() => values.timer, /values\.timer, which is a live Timeout/);
  refuses(() => values.emitter, /values\.emitter, which is a live EventEmitter/);
});

check("refused: a computed import", () => refuses((name) => import(name), /computes what it loads/));

check("refused: eval", () => refuses((text) => eval(text), /calls eval/));

check("refused: the whole environment", () => {
  const { env } = process;
  refuses((name) => env[name], /whole environment/);
});

check("refused: a constant that is declared later", () => {
  refuses((x) => x * later, /uses later before it has a value/);
  const later = 2;
});

check("failures: the stack names the user's files and lines", async () => {
  const fs = process.getBuiltinModule("node:fs");
  const failing = sc.range(0, 1).map((x) => [fail(x)]); // PROGRAM CALLS
  const error = await failing.collect().catch((thrown) => thrown);
  const [first, second] = [...error.cause.stack.matchAll(/at (?:.*\()?(.*):(\d+):\d+/g)];
  const lineAt = ([, file, line]) => fs.readFileSync(file, "utf8").split("\n")[line - 1];
  assert.match(error.message, /helper failed on 0/);
  assert.match(lineAt(first), /HELPER THROWS/);
  // A REPL has no file.
  if (second[1].startsWith("REPL")) return;
  assert.match(lineAt(second), /PROGRAM CALLS/);
  assert.match(lineAt(/map at (.*):(\d+)/.exec(error.message)), /PROGRAM CALLS/);
});
