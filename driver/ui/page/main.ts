/*! Includes Preact (Copyright (c) 2015-present Jason Miller) and dagre and graphlib (Copyright (c) 2012-2014 Chris Pettitt), each under the MIT License. */
import { h, render } from "preact";
import type { LogPiece } from "../../history/summary.js";
import { App } from "./app.js";
import "./styles/base.css";
import "./styles/run.css";
import "./styles/details.css";

const report = JSON.parse(document.getElementById("report")!.textContent) as LogPiece | null;
render(h(App, { report: report ?? undefined }), document.getElementById("app")!);
