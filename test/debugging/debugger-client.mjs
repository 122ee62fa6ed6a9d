// Does what an editor does: attaches, sets breakpoints by file and line, and says where it stops and what it sees.
const [address, url, lines, expression] = process.argv.slice(2);
const socket = new WebSocket(address);
const answers = new Map();
const scripts = new Map();
let nextId = 1;

const post = (method, params) =>
  new Promise((resolve) => {
    answers.set(nextId, resolve);
    socket.send(JSON.stringify({ id: nextId++, method, params }));
  });

async function paused({ callFrames: [{ location, callFrameId }] }) {
  const { result } = await post("Debugger.evaluateOnCallFrame", { callFrameId, expression });
  const { url, sourceMapURL, startLine, startColumn } = scripts.get(location.scriptId);
  const { lineNumber, columnNumber } = location;
  const inScript = {
    line: lineNumber - startLine + 1,
    column: columnNumber - (lineNumber === startLine ? startColumn : 0),
  };
  console.log(JSON.stringify({ url, line: lineNumber + 1, value: result.value, sourceMapURL, inScript }));
  await post("Debugger.resume");
}

socket.onmessage = ({ data }) => {
  const { id, result, method, params } = JSON.parse(data);
  answers.get(id)?.(result);
  if (method === "Debugger.scriptParsed") scripts.set(params.scriptId, params);
  if (method === "Debugger.paused") void paused(params);
};
socket.onopen = async () => {
  await post("Debugger.enable");
  for (const line of lines.split(","))
    await post("Debugger.setBreakpointByUrl", { url, lineNumber: line - 1, columnNumber: 0 });
  await post("Runtime.runIfWaitingForDebugger");
};
