import "./group-json.mjs";
