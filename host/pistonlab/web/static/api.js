// Requests to the server. A failure is an Error whose message can be shown.

import { byId } from "./dom.js";

const STARTED_AGAIN = 410;

let run;

export async function connect() {
  const setup = await get("setup");
  run = setup.run;
  return setup;
}

async function request(path, query, options, timeoutMs) {
  const search = new URLSearchParams(run ? { run, unit: byId("unit").value, ...query } : query);
  let response, body;
  try {
    response = await fetch(`/api/${path}?${search}`, { ...options, signal: AbortSignal.timeout(timeoutMs) });
    body = await response.text();
  } catch {
    const doubt = options.method ? " Check whether this was done before you repeat it." : "";
    throw new Error(`pistonlab does not answer.${doubt}`);
  }
  if (response.status === STARTED_AGAIN) location.reload();
  if (!response.ok) throw new Error(body);
  return JSON.parse(body);
}

export const get = (path, query = {}, timeoutMs = 120_000) => request(path, query, {}, timeoutMs);

export const post = (path, body) =>
  request(path, {}, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  }, 30_000);
