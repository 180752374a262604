// Requests, and the message that tells of one that failed.

import { $ } from "./dom.js";

export const root = new URL("..", import.meta.url);
const faults = new Map();

export function complain(topic, text) {
  if (text) faults.set(topic, text);
  else faults.delete(topic);
  $("message").textContent = [...new Set(faults.values())].join(" ");
  $("message").hidden = !faults.size;
}

async function ask(name, query, body) {
  const address = new URL(`api/${name}?${new URLSearchParams(query)}`, root);
  const response = await fetch(address, body && { method: "POST", body }).catch(() => {
    throw new Error("seisrobust view has stopped. Start it again, and open its new address.");
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.error ?? `The request failed (${response.statusText}).`);
}

// Null after a failure, which is then shown until the same thing is asked for with success.
export async function get(name, query = {}, { read = (response) => response.json(), body } = {}) {
  try {
    const answer = await read(await ask(name, query, body));
    complain(name);
    return answer;
  } catch (error) {
    complain(name, error.message);
    return null;
  }
}

export function getGather(query) {
  async function read(response) {
    const bytes = await response.arrayBuffer();
    const length = new DataView(bytes).getUint32(0, true);
    const facts = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
    const [count, traces, samples] = facts.shape;
    const plane = (_, at) =>
      new Float32Array(bytes, 4 + length + 4 * at * traces * samples, traces * samples);
    const files = Array.from({ length: count }, plane);
    const rest = files.splice(facts.versions.length);
    const more = facts.step > 1 ? { differences: rest } : { gain: rest[0] };
    return { ...facts, traces, samples, files, ...more, starts: facts.versions.at(-1).starts };
  }
  return get("gather", query, { read });
}
